package store

import (
	"math"
	"slices"

	"github.com/thaw/thaw/internal/store/internal/arena"
	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/rdb"
)

// add stores an entry's record, and enters its key.
func (l *Loader) add(entry *rdb.Entry) error {
	k, sum := l.keys, l.built.sum(entry.Key)
	hash, encoding := index.HashOf(sum), entry.Value.Encoding
	var expiresAt int64
	if !entry.ExpiresAt.IsZero() {
		expiresAt = max(entry.ExpiresAt.UnixMilli(), 1)
	}

	var ref arena.Ref
	var stored []byte
	block, start, end, inPlace := entry.InPlace()
	if inPlace {
		if &block[0] != l.block.first {
			*l.block = adoptedBlock{&block[0], k.arena.Adopt(block, l.origin)}
			l.noteSource(l.block.at, entry.Offset-int64(start))
		}
		ref, stored = l.block.at+arena.Ref(start), block[start:end]
		k.arena.Keep(ref, len(stored))
	} else {
		h := header{key: entry.Key, extras: entry.Extras, expiresAt: expiresAt, encoding: encoding}
		ref, stored = k.arena.Alloc(h.size() + len(entry.Value.Data))
		copy(stored[len(h.append(stored[:0])):], entry.Value.Data)
		l.noteSource(ref, entry.Offset)
	}

	r := record{expiresAt: expiresAt, encoding: encoding} // enough for the usual key, whose bytes may be mapped
	if !isOrdinary(encoding) || len(entry.Extras) > 0 {
		r.parse(stored)
	}
	flags := k.enter(ref, &r, len(stored), hash)
	if inPlace && flags&index.Special == 0 {
		k.arena.Extend(ref, len(stored), runKind(encoding, entry.Idle >= 0 || entry.Frequency >= 0))
	}
	access := l.built.accessOf(entry.Idle, entry.Frequency)
	if l.stage != nil && l.stage.Add([]index.Key{{Sum: sum, Ref: ref, Flags: flags, Access: access}}) > 0 {
		return nil
	}
	return l.insert(index.NewSlot(hash, flags, ref, access), entry.Offset)
}

// skim stages the usual keys after an entry that has just been added. They need neither their
// records, which may be mapped, nor their segments, and the arena takes them all as one run.
func (l *Loader) skim(reader *rdb.Reader, last *rdb.Entry, policy *rdb.ExpiryPolicy) {
	_, _, start, inPlace := last.InPlace()
	if l.stage == nil || !inPlace {
		return
	}
	first, asItIs := l.block.at+arena.Ref(start), untouchedAfter(policy)
	size, kinds := 0, uint64(0)
	reader.Skim(func(found []rdb.Sketch) int {
		keys := l.usualKeys(found, first+arena.Ref(size), asItIs)
		keys = keys[:l.stage.Add(keys)]
		for i := range keys {
			f := &found[i]
			if f.ExpiresAt > 0 {
				l.keys.countExpiry(f.ExpiresAt)
				l.stage.Schedule(index.HashOf(keys[i].Sum), f.ExpiresAt)
			}
			size, kinds = size+f.Size, kinds|runKind(f.Encoding, f.Idle >= 0 || f.Frequency >= 0)
		}
		return len(keys)
	})
	if size > 0 {
		l.keys.arena.Keep(first, size)
		l.keys.arena.Extend(first, size, kinds)
	}
}

// usualKeys turns sketches, whose records start at ref, into keys to stage. It stops at one that needs more care.
func (l *Loader) usualKeys(found []rdb.Sketch, ref arena.Ref, asItIs int64) []index.Key {
	l.batch = slices.Grow(l.batch[:0], len(found))
	keys, usualAccess := l.batch[:len(found)], l.built.newAccess()
	for i := range found {
		f := &found[i]
		// Unsigned, "no expiry" is later than any. Keys with and without one come in no order, so a branch on that would be slow.
		if !isOrdinary(f.Encoding) || f.Size > largeValue || uint64(f.ExpiresAt) <= uint64(asItIs) {
			keys = keys[:i]
			break
		}
		var flags index.Flags
		if f.ExpiresAt > 0 {
			flags = index.Timed
		}
		keys[i] = index.Key{Ref: ref, Flags: flags, Access: usualAccess}
		if f.Idle >= 0 || f.Frequency >= 0 {
			keys[i].Access = l.built.accessOf(f.Idle, f.Frequency)
		}
		ref += arena.Ref(f.Size)
	}
	for i := range keys {
		keys[i].Sum = l.built.sum(found[i].Key)
	}
	return keys
}

// untouchedAfter returns the time after which a policy, which may be nil, leaves a key's expiry alone.
func untouchedAfter(policy *rdb.ExpiryPolicy) int64 {
	switch {
	case policy == nil:
		return 0
	case policy.Mode == rdb.HonorExpiry:
		return max(policy.Now.UnixMilli(), 0)
	}
	return math.MaxInt64
}
