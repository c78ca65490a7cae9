package dumptool

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/digest"
	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/jsonl"
	"github.com/thaw/thaw/rdb"
)

// Diff lists what the second input adds to the first, changes and removes. It
// returns [ErrDifferent] if there is anything.
func (t *Tool) Diff() error {
	if err := checkInputs(t.Inputs); err != nil {
		return err
	}
	d := &comparison{keys: newKeySet[fingerprint](), names: spool{tool: t}}
	d.digester.Seed = d.keys.seed
	defer d.names.discard()
	err := t.write(listing, func(out *bufio.Writer) error {
		d.out = out
		return d.run(t)
	})
	if d.added+d.changed+d.removed == 0 || err != nil && !IsClosedPipe(err) {
		return err
	}
	if err == nil {
		t.note("%s added, %s changed, %s removed", display.Number(d.added), display.Number(d.changed), display.Number(d.removed))
	}
	return ErrDifferent
}

// fingerprint is what is remembered of a key, in 32-bit parts so that its slot needs no padding.
type fingerprint struct {
	value  [2]uint32
	expiry uint32
}

// A slot's mark is the key's type, and this once the second input has had the key.
const markMatched = 1 << 15

type comparison struct {
	out      *bufio.Writer
	digester digest.Digester
	keys     *keySet[fingerprint]
	names    spool // of the first input's keys, to name those that turn out to be removed
	waiting  int64 // how many of them have not been matched
	records  [2]map[string]string

	added, changed, removed int64
}

func (d *comparison) run(t *Tool) error {
	for side, key := range []func(*input, *rdb.Entry) error{d.remember, d.compare} {
		d.records[side] = map[string]string{}
		v := visitor{key: key, begin: func(in *input) error {
			if side == 0 {
				d.keys.expect(in.SizeHint())
			}
			return nil
		}}
		if !t.Filter.isSet() {
			v.record = func(r *jsonl.Record) error {
				rememberRecord(d.records[side], r)
				return nil
			}
		}
		if err := t.scan(t.Inputs[side:side+1], v); err != nil {
			return err
		}
	}
	d.compareRecords()
	return d.listRemoved()
}

func (d *comparison) fingerprint(in *input, e *rdb.Entry) (fingerprint, error) {
	sum, err := d.digester.Value(e.Value)
	if err != nil {
		return fingerprint{}, in.here().fault(e, err)
	}
	if _, metadata := codec.SplitExtras(e.Extras); len(metadata) > 0 {
		sum = digest.MixBytes(sum, metadata)
	}
	f := fingerprint{value: [2]uint32{uint32(sum), uint32(sum >> 32)}}
	if !e.ExpiresAt.IsZero() {
		f.expiry = max(1, uint32(digest.Mix(d.keys.seed, uint64(e.ExpiresAt.UnixMilli()))))
	}
	return f, nil
}

func (d *comparison) remember(in *input, e *rdb.Entry) (err error) {
	slot, added := d.keys.add(d.keys.hash(e.DB, e.Key))
	if !added {
		return in.here().fault(e, rdb.ErrDuplicateKey)
	}
	if slot.value, err = d.fingerprint(in, e); err != nil {
		return err
	}
	slot.mark = uint16(e.Type)
	d.waiting++
	var header [2 * binary.MaxVarintLen64]byte
	if err := d.names.add(binary.AppendUvarint(binary.AppendUvarint(header[:0], uint64(e.DB)), uint64(len(e.Key)))); err != nil {
		return err
	}
	return d.names.add(e.Key)
}

func (d *comparison) compare(in *input, e *rdb.Entry) error {
	now, err := d.fingerprint(in, e)
	if err != nil {
		return err
	}
	slot, added := d.keys.add(d.keys.hash(e.DB, e.Key))
	was, wasType, repeated := slot.value, rdb.Type(slot.mark), slot.mark&markMatched != 0
	slot.mark |= markMatched
	switch {
	case repeated:
		return in.here().fault(e, rdb.ErrDuplicateKey)
	case added:
		d.added++
		return d.line('+', e.DB, e.Key, e.Type.String())
	}
	d.waiting--
	what := "value"
	switch {
	case wasType != e.Type:
		what = fmt.Sprintf("%s, was %s", e.Type, wasType)
	case was == now:
		return nil
	case was.value == now.value:
		what = "expiry"
	case was.expiry != now.expiry:
		what = "value and expiry"
	}
	d.changed++
	return d.line('~', e.DB, e.Key, what)
}

func (d *comparison) line(sign byte, db int, key []byte, what string) error {
	_, err := fmt.Fprintf(d.out, "%c %d %s (%s)\n", sign, db, display.Text(key), what)
	return err
}

func (d *comparison) listRemoved() error {
	names := bufio.NewReader(d.names.reader())
	var key []byte
	for d.waiting > 0 {
		db, dbErr := binary.ReadUvarint(names)
		size, sizeErr := binary.ReadUvarint(names)
		key = slices.Grow(key[:0], int(size))[:size]
		_, keyErr := io.ReadFull(names, key)
		if err := errors.Join(dbErr, sizeErr, keyErr); err != nil {
			return fmt.Errorf("reading the temporary list of keys: %w", err)
		}
		if slot := d.keys.find(d.keys.hash(int(db), key)); slot != nil && slot.mark&markMatched == 0 {
			d.waiting, d.removed = d.waiting-1, d.removed+1
			if err := d.line('-', int(db), key, rdb.Type(slot.mark).String()); err != nil {
				return err
			}
		}
	}
	return nil
}

// rememberRecord notes the records that are data. Cached scripts are not, and
// modules keep their own bookkeeping in theirs.
func rememberRecord(records map[string]string, r *jsonl.Record) {
	switch {
	case r.Function != nil:
		records[libraryLabel(r.Function)] = string(r.Function)
	case r.Command != nil:
		command := bytes.Join(r.Command, []byte(" "))
		records[fmt.Sprintf("command in database %d: %s", r.DB, display.Short(command))] += string(command)
	}
}

func (d *comparison) compareRecords() {
	all := maps.Clone(d.records[0])
	maps.Copy(all, d.records[1])
	for _, label := range slices.Sorted(maps.Keys(all)) {
		was, inFirst := d.records[0][label]
		now, inSecond := d.records[1][label]
		switch {
		case !inFirst:
			d.added++
			fmt.Fprintln(d.out, "+", label)
		case !inSecond:
			d.removed++
			fmt.Fprintln(d.out, "-", label)
		case was != now:
			d.changed++
			fmt.Fprintln(d.out, "~", label)
		}
	}
}
