package store

import (
	"sync/atomic"
	"time"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store/internal/arena"
	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/rdb"
)

// WriteOptions says how a snapshot's keys are written.
type WriteOptions struct {
	// Compress compresses the strings that commands wrote. Those from a dump stay as they came.
	Compress bool
	// Access records each key's idle time or frequency, whichever the store's Aging keeps.
	Access bool
	// Progress, if not nil, counts the keys written.
	Progress *atomic.Int64
}

// Write writes every key to w, which it does not close. A snapshot can be written once.
func (s *Snapshot) Write(w *rdb.Writer, options WriteOptions) error {
	out := relicWriter{w: w, options: options, clock: &s.clock}
	out.encoder = encoder{compress: options.Compress, drain: func(b []byte) { _ = w.WriteRaw(b) }} // the error is w's to keep
	for e := range out.copyable {
		out.copyable[e] = rdb.Encoding(e) != thawed && w.Version().Has(rdb.Encoding(e))
	}
	for _, v := range s.views {
		if err := s.writeView(v, &out); err != nil {
			return err
		}
		s.locked(v.release)
	}
	return nil
}

// writeView writes the keys that the index has to find, and then those that still lie as their dump had them.
func (s *Snapshot) writeView(v *view, out *relicWriter) error {
	if err := out.w.SelectDB(v.db, v.census.Keys, v.census.Expiring); err != nil {
		return err
	}
	kinds, left := out.copyableKinds(), v.census.Keys
	scattered := func(ref arena.Ref) bool { return !v.chunks.InRuns(ref, kinds) }
	var batch, displaced []relic
	for done := false; !done; {
		s.locked(func() {
			displaced, v.displaced = v.displaced, displaced[:0]
			batch, v.cursor = v.gather(batch[:0], v.cursor, scattered)
			done = v.cursor == index.End
		})
		for _, found := range displaced {
			if found.slot.Is(index.Special) || scattered(found.slot.Ref()) {
				batch = append(batch, found)
			}
		}
		if err := out.writeAll(v, batch); err != nil {
			return err
		}
		left -= out.count(len(batch))
	}
	for run := range v.chunks.Runs(kinds) {
		if err := out.w.WriteRaw(run); err != nil {
			return err
		}
	}
	out.count(left)
	return nil
}

type relicWriter struct {
	w        *rdb.Writer
	options  WriteOptions
	clock    *Store
	copyable [256]bool // by encoding
	encoder  encoder
}

// firstWithAccess is the first version that has opcodes for idle time and frequency.
const firstWithAccess = 9

// copyableKinds returns the kinds of record that can be written as they are.
func (out *relicWriter) copyableKinds() (kinds uint64) {
	if out.options.Access {
		return 0
	}
	for e := range rdb.Encoding(32) {
		if out.copyable[e] {
			kinds |= 1 << e
		}
	}
	if out.w.Version() >= firstWithAccess {
		kinds |= withRareOpcodes
	}
	return kinds
}

func (out *relicWriter) count(keys int) int {
	if out.options.Progress != nil {
		out.options.Progress.Add(int64(keys))
	}
	return keys
}

func (out *relicWriter) writeAll(v *view, batch []relic) error {
	// In hash order every record is a cache miss. Touching a group first lets the misses overlap.
	const group = 64
	for ; len(batch) > 0; batch = batch[min(group, len(batch)):] {
		some := batch[:min(group, len(batch))]
		for i := range some {
			record := v.chunks.Bytes(some[i].slot.Ref())
			warm(record)
			warm(record[min(128, len(record)-1):])
		}
		for i := range some {
			if err := out.write(v, &some[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (out *relicWriter) write(v *view, found *relic) error {
	var r record
	ref := found.slot.Ref()
	r.parse(v.chunks.Bytes(ref))
	if out.options.Access || r.extrasAt != 0 || r.hasRareOpcodes() && out.w.Version() < firstWithAccess {
		return out.convert(v.db, found, &r)
	}
	e := &out.encoder
	switch {
	case found.object != nil && out.copyable[found.object.encoding()]:
		h := header{key: r.key(nil), expiresAt: r.expiresAt, encoding: found.object.encoding()}
		e.buffer = h.append(e.buffer)
		found.object.encode(e)
	case !out.copyable[r.encoding]:
		return out.convert(v.db, found, &r)
	case e.compress && v.chunks.Origin(ref) == arena.Written && isOneString(r.encoding) && codec.IsPlain(r.bytes[r.valueAt:]):
		value, _, _ := codec.ReadString(r.bytes[r.valueAt:], nil)
		e.raw(r.bytes[:r.valueAt])
		e.string(value)
	default:
		return out.w.WriteRaw(r.bytes[:r.size()])
	}
	e.flush()
	return out.w.WriteRaw(nil)
}

// isOneString reports whether a value of this encoding is a single RDB string.
func isOneString(e rdb.Encoding) bool {
	const oneString uint64 = 1 | 0b11111<<9 | 0b11<<16 | 1<<20 // 0, 9 to 13, 16, 17 and 20
	return oneString>>e&1 != 0
}

// convert leaves a key to the writer's general path.
func (out *relicWriter) convert(db int, found *relic, r *record) error {
	entry := found.entry(db, r, out.options.Compress)
	switch {
	case !out.options.Access:
	case out.clock.aging.ByFrequency:
		entry.Frequency = int64(out.clock.frequency(found.slot.Access()))
	default:
		entry.Idle = int64(out.clock.idle(found.slot.Access()))
	}
	return out.w.Write(&entry)
}

func (found *relic) entry(db int, r *record, compress bool) rdb.Entry {
	entry := rdb.Entry{DB: db, Key: r.key(nil), Extras: r.extras()}
	if r.expiresAt != 0 {
		entry.ExpiresAt = time.UnixMilli(r.expiresAt)
	}
	if found.object != nil {
		entry.Value = freeze(found.object, compress)
	} else {
		entry.Value = rdb.Value{Encoding: r.encoding, Data: r.bytes[r.valueAt:r.size()]}
	}
	return entry
}
