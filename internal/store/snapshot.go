package store

import (
	"slices"
	"sync"

	"github.com/thaw/thaw/internal/store/internal/arena"
	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/rdb"
)

// Snapshot is the store as it was at one moment. Taking one copies no key.
//
// While it is open, records from before that moment are not written over, and
// objects are cloned before they change. The snapshot walks the live index in
// hash order and picks out the old records; one that is replaced before the walk
// gets to it is set aside for the snapshot. So only what changes costs memory.
//
// Its methods take the store's lock themselves, briefly, and are for one goroutine.
type Snapshot struct {
	store *Store
	lock  sync.Locker
	epoch uint64
	views []*view
	// clock is a copy of the store's, by which to read access histories outside the lock.
	clock Store
}

// view is a snapshot's hold on one database.
type view struct {
	db     int
	census Census
	keys   *keyspace
	mark   arena.Mark
	chunks arena.View

	cursor    uint64 // the walk has taken the slots before this position
	displaced []relic
}

// relic is a key as a snapshot saw it.
type relic struct {
	slot   index.Slot
	object object
}

type unlocked struct{}

func (unlocked) Lock()   {}
func (unlocked) Unlock() {}

// Snapshot opens a snapshot, which must be closed. The lock is the one that guards
// the store, or nil if the caller will hold that for as long as the snapshot is open.
func (s *Store) Snapshot(lock sync.Locker) *Snapshot {
	if lock == nil {
		lock = unlocked{}
	}
	s.epoch++
	snapshot := &Snapshot{store: s, lock: lock, epoch: s.epoch, clock: Store{now: s.now, aging: s.aging}}
	for _, db := range s.dbs {
		if k := db.keys; k.table.Len() > 0 {
			v := &view{db: db.number, census: db.Census(), keys: k, mark: k.arena.Mark(), chunks: k.arena.View()}
			k.views, snapshot.views = append(k.views, v), append(snapshot.views, v)
		}
	}
	s.snapshots = append(s.snapshots, snapshot)
	return snapshot
}

// Len returns the number of keys. It needs no lock.
func (s *Snapshot) Len() (n int) {
	for _, v := range s.views {
		n += v.census.Keys
	}
	return n
}

// Close lets go of what the snapshot holds. Closing it again does nothing.
func (s *Snapshot) Close() {
	s.lock.Lock()
	defer s.lock.Unlock()
	for _, v := range s.views {
		v.release()
	}
	s.store.snapshots = slices.DeleteFunc(s.store.snapshots, func(other *Snapshot) bool { return other == s })
}

func (v *view) release() {
	if v.keys != nil {
		v.keys.views = slices.DeleteFunc(v.keys.views, func(other *view) bool { return other == v })
		v.keys, v.chunks, v.displaced = nil, nil, nil
	}
}

// keep is told of every slot that is about to change.
func (v *view) keep(slot *index.Slot) {
	if uint64(slot.Hash()) >= v.cursor && v.keys.arena.Predates(slot.Ref(), v.mark) {
		v.displaced = append(v.displaced, v.relic(slot))
	}
}

func (v *view) relic(slot *index.Slot) relic {
	found := relic{slot: *slot}
	if slot.Is(index.Special) {
		var r record
		if r.parse(v.chunks.Bytes(slot.Ref())); r.encoding == thawed {
			found.object = v.keys.objects.at(r.objectID()).object
		}
	}
	return found
}

// gather appends the view's keys from a position on, for a fraction of a
// millisecond, and returns the position reached. It takes every special slot, and the others that wanted picks.
func (v *view) gather(batch []relic, position uint64, wanted func(arena.Ref) bool) ([]relic, uint64) {
	const slotsAtOnce, specialsAtOnce = 16 << 10, 2 << 10 // reading a special slot's record may miss the cache
	for passed, specials := 0, 0; position < index.End && passed < slotsAtOnce && specials < specialsAtOnce; {
		_, slots, next := v.keys.table.From(position)
		position, passed = next, passed+len(slots)
		for i := range slots {
			switch slot := &slots[i]; {
			case slot.Empty(), !v.keys.arena.Predates(slot.Ref(), v.mark), !slot.Is(index.Special) && !wanted(slot.Ref()):
			case slot.Is(index.Special):
				batch = append(batch, v.relic(slot))
				specials++
			default:
				batch = append(batch, relic{slot: *slot})
			}
		}
	}
	return batch, position
}

// locked runs f under the lock, which a fault in a mapped dump must not leave held.
func (s *Snapshot) locked(f func()) {
	s.lock.Lock()
	defer s.lock.Unlock()
	f()
}

// Version returns the first version that holds every key:
// preferred itself, or else the oldest after it. If there is none, the error is an
// [rdb.LossError] that names a key. With exact, only preferred will do. It must come before Write.
func (s *Snapshot) Version(preferred rdb.Version, exact bool) (rdb.Version, error) {
	choice := versionChoice{version: preferred, floor: preferred, exact: exact}
	var batch []relic
	for _, v := range s.views {
		for position, last := uint64(0), false; !last; {
			s.locked(func() {
				// A key that is displaced meanwhile stays in the view's list, since the cursor does not move.
				if last = position == index.End || v.keys.special == 0; last {
					batch = append(batch[:0], v.displaced...)
				} else {
					batch, position = v.gather(batch[:0], position, func(arena.Ref) bool { return false })
				}
			})
			for i := range batch {
				if err := choice.hold(v, &batch[i]); err != nil {
					return 0, err
				}
			}
		}
	}
	return choice.version, nil
}

type versionChoice struct {
	version, floor rdb.Version
	exact          bool
	needs          rdb.Needs
}

func (c *versionChoice) meet(needs rdb.Needs) bool {
	const oldestInUse = 9
	if c.needs |= needs; c.version.Meets(c.needs) {
		return true
	}
	next := c.needs.OldestVersion(c.floor)
	if next == 0 {
		next = c.needs.OldestVersion(oldestInUse) // the floor was one of Valkey's
	}
	if next == 0 || c.exact {
		return false
	}
	c.version = next
	return true
}

func (c *versionChoice) hold(v *view, found *relic) error {
	if !found.slot.Is(index.Special) {
		return nil
	}
	var r record
	r.parse(v.chunks.Bytes(found.slot.Ref()))
	encoding := r.encoding
	if found.object != nil {
		encoding = found.object.encoding()
	}
	if r.extrasAt == 0 && (isOrdinary(encoding) || c.version.Has(encoding)) {
		return nil
	}
	entry := found.entry(v.db, &r, false)
	if needs := entry.Needs(); !c.meet(needs) {
		return &rdb.LossError{Version: c.version, Lacks: needs, DB: v.db, Key: slices.Clone(entry.Key), Name: entry.Value.TypeName(), Whole: true}
	}
	return nil
}
