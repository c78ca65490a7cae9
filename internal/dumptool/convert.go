package dumptool

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"sort"
	"strconv"
	"strings"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/jsonl"
	"github.com/thaw/thaw/internal/slot"
	"github.com/thaw/thaw/internal/version"
	"github.com/thaw/thaw/rdb"
)

// DumpOptions say what dumps to write.
type DumpOptions struct {
	Version rdb.Version // 0 for that of the inputs, or a later one if the data needs it
	Split   int         // if above 0, write this many dumps, each for a range of cluster slots
}

// MaxSplit bounds [DumpOptions.Split], since every dump is open at once.
const MaxSplit = 1000

// Convert merges the input dumps into a new one.
func (t *Tool) Convert(options DumpOptions) error { return t.convert(options, false) }

// Import makes a dump of what [Tool.JSON] wrote.
func (t *Tool) Import(options DumpOptions) error { return t.convert(options, true) }

type conversion struct {
	*Tool
	DumpOptions
	losses    losses
	files     []*dumpFile
	lastSlots []int       // of each file
	source    rdb.Version // of the current input
	otherDBs  bool        // some key is not in database 0
	keyDBOnly bool        // some key has expiries that Redis will not see
}

func (t *Tool) convert(options DumpOptions, fromJSON bool) error {
	c := &conversion{Tool: t, DumpOptions: options, losses: losses{tool: t}}
	defer func() {
		for _, file := range c.files {
			file.out.discard()
		}
	}()
	if err := c.createFiles(); err != nil {
		return err
	}
	// Values are validated because the new checksum will vouch for them.
	err := t.scan(t.Inputs, visitor{
		begin: c.begin, key: c.key, record: c.record, losses: &c.losses, json: fromJSON, validate: true, unique: true,
	})
	if err != nil {
		return err
	}
	if err := c.losses.verdict(c.remedy()); err != nil {
		return err
	}
	return c.commit()
}

func (c *conversion) createFiles() error {
	if c.Split > 0 && c.Output == "-" {
		return errors.New("--split writes several files, so -o must be a file's name")
	}
	first := 0
	for i := range max(c.Split, 1) {
		// These are the ranges that redis-cli --cluster create gives to so many primaries.
		path, last := c.Output, int(math.Round(float64(i+1)*slot.Count/float64(max(c.Split, 1))))-1
		if extension := filepath.Ext(path); c.Split > 0 {
			path = fmt.Sprintf("%s-%d-%d%s", strings.TrimSuffix(path, extension), first, last, extension)
		}
		out, err := c.create(path, true)
		if err != nil {
			return err
		}
		c.files = append(c.files, &dumpFile{out: out, losses: &c.losses, fixed: c.Version != 0})
		c.lastSlots, first = append(c.lastSlots, last), last+1
	}
	return nil
}

func (c *conversion) begin(in *input) error {
	if in.index > 0 {
		return c.follow(in.Info().Version)
	}
	c.source = in.Info().Version
	target := c.Version
	if target == 0 {
		target = c.source.NearestWritable()
	}
	// The date is the data's, so that expiries can still be shifted later. Fields about
	// replication are left out: no replica may continue from what has been edited.
	written := in.written()
	if written.IsZero() || c.Expiry != nil && *c.Expiry == rdb.ShiftExpiry {
		written = c.Now
	}
	aux := []rdb.AuxField{{Name: "thaw-ver", Value: version.Release}, {Name: "ctime", Value: strconv.FormatInt(written.Unix(), 10)}}
	for _, field := range in.Info().Aux {
		if field.Name == "redis-ver" || field.Name == "valkey-ver" || field.Name == "redis-bits" {
			aux = append(aux, field)
		}
	}
	for _, file := range c.files {
		file.start(target)
		for _, field := range aux {
			if err := file.writer.WriteAux(field.Name, field.Value); err != nil {
				return err
			}
		}
	}
	return nil
}

// follow raises the outputs to an input's version.
func (c *conversion) follow(source rdb.Version) error {
	c.source = source
	for _, file := range c.files {
		if err := file.raise(source.NearestWritable()); err != nil {
			return err
		}
	}
	return nil
}

func (c *conversion) fileFor(key []byte) *dumpFile {
	if len(c.files) == 1 {
		return c.files[0]
	}
	return c.files[sort.SearchInts(c.lastSlots, slot.Of(key))]
}

func (c *conversion) key(in *input, e *rdb.Entry) error {
	if source := in.Info().Version; source != c.source {
		if err := c.follow(source); err != nil {
			return err
		}
	}
	hint := in.SizeHint() / len(c.files)
	if c.Filter.isSet() {
		hint = 0
	}
	c.otherDBs = c.otherDBs || e.DB != 0
	c.keyDBOnly = c.keyDBOnly || e.Value.Encoding == rdb.EncodingSortedSetExpiry
	return c.fileFor(e.Key).key(e, hint)
}

func (c *conversion) record(r *jsonl.Record) error {
	if len(r.Command) > 1 {
		return c.fileFor(r.Command[1]).record(r)
	}
	for _, file := range c.files {
		if err := file.record(r); err != nil {
			return err
		}
	}
	return nil
}

func (c *conversion) remedy() string {
	var lacked rdb.Needs
	for _, file := range c.files {
		lacked |= file.lacked
	}
	if v := lacked.OldestVersion(rdb.OldestWritable); v != 0 && lacked != 0 {
		return fmt.Sprintf("use --rdb-version %s, or ", v)
	}
	return ""
}

// commit puts the files in place only when all of them are whole.
func (c *conversion) commit() error {
	for _, file := range c.files {
		if err := file.writer.Close(); err != nil {
			return err
		}
		if err := file.out.seal(); err != nil {
			return err
		}
	}
	for _, file := range c.files {
		if err := file.out.commit(); err != nil {
			return err
		}
		if file.out.pending {
			c.note("wrote %s: %s, RDB version %s", file.out.path, display.Count(file.keys, "key"), file.writer.Version())
		}
	}
	if c.keyDBOnly {
		c.note("some sorted sets' members have expiries, which only KeyDB and Thaw load; other servers keep those members for ever")
	}
	if c.Split > 0 && c.otherDBs {
		c.note("some keys are not in database 0, the only one that Redis Cluster has; --db 0 leaves them out")
	}
	return nil
}
