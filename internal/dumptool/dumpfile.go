package dumptool

import (
	"io"

	"github.com/thaw/thaw/internal/dumptool/jsonl"
	"github.com/thaw/thaw/rdb"
)

// dumpFile is a dump being written. Unless its version is fixed, that rises
// whenever the data needs it to.
type dumpFile struct {
	out    *output
	writer *rdb.Writer // nil until start
	losses *losses
	fixed  bool
	lacked rdb.Needs
	db     int // the last one that was given a size hint
	keys   int64
}

func (d *dumpFile) start(version rdb.Version) {
	d.db = -1
	d.writer = rdb.NewWriter(d.out, version, rdb.AllowLoss(func(loss *rdb.LossError) {
		if d.lacked |= loss.Lacks; loss.Whole && loss.Key != nil {
			d.keys--
		}
		d.losses.add(loss.Error())
	}))
}

// follows reports whether the records of one version are all valid in another.
func follows(next, current rdb.Version) bool {
	const lastShared = 11
	return next > current && (current <= lastShared || next.IsValkey() == current.IsValkey())
}

// raise moves to a later version if it can. What has been written is copied
// under a new header, which costs less than reading the inputs twice.
func (d *dumpFile) raise(next rdb.Version) error {
	const header, trailer = 9, 9
	if d.fixed || !d.out.pending || !follows(next, d.writer.Version()) {
		return nil
	}
	old := d.out
	defer old.discard()
	if err := d.writer.Close(); err != nil {
		return err
	}
	if err := old.Flush(); err != nil {
		return err
	}
	size, err := old.file.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	out, err := old.tool.create(old.path, true)
	if err != nil {
		return err
	}
	d.out = out
	d.start(next)
	_, err = io.Copy(rawWriter{d.writer}, io.NewSectionReader(old.file, header, size-header-trailer))
	return err
}

type rawWriter struct{ *rdb.Writer }

func (w rawWriter) Write(b []byte) (int, error) { return len(b), w.WriteRaw(b) }

func (d *dumpFile) meet(needs rdb.Needs) error {
	if version := d.writer.Version(); !version.Meets(needs) {
		return d.raise(needs.OldestVersion(version))
	}
	return nil
}

// key writes e. The hint is how many keys its database is expected to have.
func (d *dumpFile) key(e *rdb.Entry, hint int) error {
	if !d.fixed && (e.Extras != nil || !d.writer.Version().Has(e.Value.Encoding)) {
		if err := d.meet(e.Needs()); err != nil {
			return err
		}
	}
	if e.DB != d.db {
		if err := d.writer.SelectDB(e.DB, hint, 0); err != nil {
			return err
		}
		d.db = e.DB
	}
	d.keys++
	return d.writer.Write(e)
}

func (d *dumpFile) record(r *jsonl.Record) error {
	const firstWithAux = 7
	if err := d.meet(r.Needs()); err != nil {
		return err
	}
	switch {
	case r.Function != nil:
		return d.writer.WriteFunction(r.Function)
	case r.Module != nil:
		return d.writer.WriteModuleAux(*r.Module)
	case r.Command != nil:
		return d.writer.WriteCommand(r.DB, r.Command)
	case d.writer.Version() < firstWithAux:
		d.losses.add("RDB version 6 cannot hold a cached script")
	}
	return d.writer.WriteAux("lua", string(r.Script))
}
