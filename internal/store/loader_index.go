package store

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/thaw/thaw/internal/pages"
	"github.com/thaw/thaw/internal/store/internal/arena"
	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/rdb"
)

// pendingKey waits to enter the index, so that the cache misses of a group can overlap.
type pendingKey struct {
	slot   index.Slot
	offset int64
}

const pendingKeys = 64

// source says where in the dump a block, or a rewritten record, began.
type source struct {
	ref    arena.Ref
	offset int64
}

func (l *Loader) noteSource(ref arena.Ref, offset int64) {
	if l.stage != nil {
		l.sources = append(l.sources, source{ref, offset})
	}
}

// insert enters keys a group at a time. Staging is several times faster, but works only while the dump's size hint holds.
func (l *Loader) insert(slot index.Slot, offset int64) error {
	if l.stage != nil {
		if err := l.settle(); err != nil {
			return err
		}
	}
	pages.Prefetch(l.keys.table.Home(slot.Hash()))
	if l.pending = append(l.pending, pendingKey{slot, offset}); len(l.pending) < pendingKeys {
		return nil
	}
	return l.flush()
}

// settle ends the staging, and looks for a repeated key among those whose hashes are the same.
func (l *Loader) settle() error {
	k := l.keys
	var earlier, later record
	for _, hash := range l.stage.Settle() {
		segment := k.table.Segment(hash)
		tied := segment.Slots[segment.Seek(hash):]
		for i := 1; tied[i].Hash() == hash; i++ {
			later.parse(k.arena.Bytes(tied[i].Ref()))
			for j := range i {
				if earlier.parse(k.arena.Bytes(tied[j].Ref())); bytes.Equal(earlier.key(nil), later.key(nil)) {
					return l.stagedRepeat(tied[i].Ref(), &later)
				}
			}
		}
	}
	l.counts.Keys += int64(k.table.Len())
	l.stage, l.sources = nil, nil
	return nil
}

// stagedRepeat works out where a repeated key stood in the dump, and how many came before it.
func (l *Loader) stagedRepeat(ref arena.Ref, r *record) error {
	slices.SortFunc(l.sources, func(a, b source) int { return cmp.Compare(a.ref, b.ref) })
	offsetOf := func(ref arena.Ref) int64 {
		after, _ := slices.BinarySearchFunc(l.sources, ref+1, func(s source, ref arena.Ref) int { return cmp.Compare(s.ref, ref) })
		return l.sources[after-1].offset + int64(ref-l.sources[after-1].ref)
	}
	offset := offsetOf(ref)
	for position := uint64(0); position < index.End; {
		var slots []index.Slot
		_, slots, position = l.keys.table.From(position)
		for i := range slots {
			if !slots[i].Empty() && offsetOf(slots[i].Ref()) < offset {
				l.counts.Keys++
			}
		}
	}
	return l.fault(offset, r.key(nil), r.encoding.Type(), rdb.ErrDuplicateKey)
}

// flush makes every key so far findable.
func (l *Loader) flush() error {
	if l.stage != nil {
		return l.settle()
	}
	pending := l.pending
	l.pending = pending[:0]
	for i := range pending {
		slot := &pending[i].slot
		segment := l.keys.table.Segment(slot.Hash())
		at := segment.Seek(slot.Hash())
		if segment.Slots[at].Hash() == slot.Hash() {
			if repeated, err := l.checkRepeat(&pending[i]); err != nil {
				return err
			} else if repeated {
				continue
			}
		}
		l.keys.table.Insert(at, *slot)
		l.counts.Keys++
	}
	return nil
}

// checkRepeat looks at a key whose hash the index has already, and drops it if it may.
func (l *Loader) checkRepeat(p *pendingKey) (repeated bool, err error) {
	k := l.keys
	var r, earlier record
	r.parse(k.arena.Bytes(p.slot.Ref()))
	key := r.key(nil)
	first, _ := k.find(l.built, key, p.slot.Hash(), &earlier)
	if first == nil {
		return false, nil
	}
	for _, dump := range l.loaded {
		if k.arena.Predates(first.Ref(), dump.marks[l.db]) {
			return true, l.fault(p.offset, key, r.encoding.Type(), fmt.Errorf("%s has the same key in database %d", dump.name, l.db))
		}
	}
	if !l.options.SkipRepeats {
		return true, l.fault(p.offset, key, r.encoding.Type(), rdb.ErrDuplicateKey)
	}
	size := k.sizeOf(p.slot.Ref(), &r)
	k.leave(&p.slot, &r, size)
	if k.arena.Free(p.slot.Ref(), size) {
		l.block.first = nil
	}
	l.counts.Repeated++
	return true, nil
}
