package store

import (
	"bytes"
	"hash/maphash"

	"github.com/thaw/thaw/internal/store/internal/arena"
	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/rdb"
)

// keyspace is the content of one database. A flush replaces it whole, which
// leaves the old one intact for any snapshot that is still reading it.
type keyspace struct {
	table   *index.Table
	arena   arena.Arena
	objects objects
	views   []*view // of the open snapshots

	// large has the sizes of cold collections too big to walk, or to thaw, while others wait.
	large map[arena.Ref]int
	// damaged has the values that the sweep could not decode, so that it does not try again and again.
	damaged map[index.Hash]bool

	expiring    int     // keys with an expiry
	expirySum   float64 // of those, for their average
	subexpiring int     // keys with members that expire
	special     int     // slots with that flag

	due         int64  // no later than any segment's
	sweepAt     uint64 // where the search for expired keys goes on
	sweepDue    int64  // the earliest time that it has left behind
	compactAt   uint64
	compacting  bool
	compactWait int64 // the dead bytes at which it is worth trying again
}

func newKeyspace() *keyspace {
	return &keyspace{table: index.New(), damaged: map[index.Hash]bool{}, due: index.Never, sweepDue: index.Never}
}

func (s *Store) sum(key []byte) uint64 { return maphash.Bytes(s.seed, key) }

func (s *Store) hash(key []byte) index.Hash { return index.HashOf(s.sum(key)) }

// find returns a key's slot and its place, parsing its record into r. Without one it returns where the key would go.
func (k *keyspace) find(s *Store, key []byte, hash index.Hash, r *record) (*index.Slot, int) {
	segment := k.table.Segment(hash)
	at := segment.Seek(hash)
	for ; segment.Slots[at].Hash() == hash; at++ {
		slot := &segment.Slots[at]
		r.parse(k.arena.Bytes(slot.Ref()))
		if bytes.Equal(r.key(s.keyBuffer), key) {
			return slot, at
		}
	}
	return nil, at
}

// sizeOf returns the size of the record at ref, in bounded time.
func (k *keyspace) sizeOf(ref arena.Ref, r *record) int {
	if len(k.large) > 0 {
		if size, ok := k.large[ref]; ok {
			return size
		}
	}
	return r.size()
}

// memberExpiry returns when the first of a value's members expires, or zero.
func (k *keyspace) memberExpiry(r *record, size int) int64 {
	switch {
	case r.encoding == thawed:
		return k.objects.at(r.objectID()).due
	case isOrdinary(r.encoding):
		return 0
	}
	return rdb.Value{Encoding: r.encoding, Data: r.bytes[r.valueAt:size]}.EarliestExpiry()
}

// isOrdinary reports whether every RDB version can hold any value of this encoding, rewritten if need be.
func isOrdinary(e rdb.Encoding) bool {
	const ordinary uint64 = 0b111111 | 0b111111<<9 | 0b111<<16 | 1<<20 // 0 to 5, 9 to 14, 16 to 18, and 20
	return ordinary>>e&1 != 0
}

// enter counts a record that is about to get a slot, and returns the slot's flags.
func (k *keyspace) enter(ref arena.Ref, r *record, size int, hash index.Hash) (flags index.Flags) {
	if r.expiresAt != 0 {
		k.countExpiry(r.expiresAt)
		k.schedule(hash, r.expiresAt)
		flags |= index.Timed
	}
	if !isOrdinary(r.encoding) || r.extrasAt != 0 {
		k.special++
		flags |= index.Special
		if due := k.memberExpiry(r, size); due != 0 {
			k.subexpiring++
			k.schedule(hash, due)
			flags |= index.Timed
		}
	}
	if size > largeValue && r.encoding != thawed && kindOf(r.encoding.Type()).thaw != nil {
		if k.large == nil {
			k.large = map[arena.Ref]int{}
		}
		k.large[ref] = size
	}
	return flags
}

func (k *keyspace) countExpiry(expiresAt int64) {
	k.expiring++
	k.expirySum += float64(expiresAt)
	k.due = min(k.due, expiresAt)
}

// leave undoes enter for a slot that is about to be replaced or removed, and
// hands its record to the snapshots that have yet to write it.
func (k *keyspace) leave(slot *index.Slot, r *record, size int) {
	for _, v := range k.views {
		v.keep(slot)
	}
	if r.expiresAt != 0 {
		k.expirySum -= float64(r.expiresAt)
		if k.expiring--; k.expiring == 0 {
			k.expirySum = 0
		}
	}
	if slot.Is(index.Special) {
		k.special--
		delete(k.damaged, slot.Hash())
		if k.memberExpiry(r, size) != 0 {
			k.subexpiring--
		}
		if r.encoding == thawed {
			k.objects.remove(r.objectID())
		}
	}
	if size > largeValue {
		delete(k.large, slot.Ref())
	}
}

// schedule makes sure that the sweep looks at hash's segment by the given time.
func (k *keyspace) schedule(hash index.Hash, due int64) {
	segment := k.table.Segment(hash)
	segment.Due, k.due, k.sweepDue = min(segment.Due, due), min(k.due, due), min(k.sweepDue, due)
}

// canOverwrite reports whether a record's bytes are ours alone to change.
func (k *keyspace) canOverwrite(ref arena.Ref) bool {
	if n := len(k.views); n > 0 && k.arena.Predates(ref, k.views[n-1].mark) {
		return false
	}
	return !k.arena.Origin(ref).InFile()
}
