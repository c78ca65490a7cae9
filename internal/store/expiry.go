package store

import (
	"slices"

	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/rdb"
)

// ExpiryMode says what becomes of keys and members whose time has passed.
type ExpiryMode uint8

// The modes.
const (
	DeleteExpired ExpiryMode = iota // as a primary does
	HideExpired                     // they read as missing but stay, until a replica's primary deletes them
	KeepExpired                     // nothing expires, so that a replayed command finds what the original found
)

// SetExpiryMode changes the mode.
func (s *Store) SetExpiryMode(mode ExpiryMode) { s.mode = mode }

// ExpiryMode returns the mode.
func (s *Store) ExpiryMode() ExpiryMode { return s.mode }

// expired reports whether something with this expiry counts as gone. It may be removed only under DeleteExpired.
func (s *Store) expired(expiresAt int64) bool {
	return expiresAt != 0 && expiresAt < s.now && s.mode != KeepExpired
}

// SetExpiry changes or removes a key's expiry, and reports whether the key exists.
func (db *DB) SetExpiry(key []byte, expiresAt int64) bool {
	var c cell
	db.lookup(&c, key)
	c.touch()
	if c.found && c.expiresAt != expiresAt {
		// Changing a cold record's header copies it, which a big value should suffer only once.
		const worthThawing = 16 << 10
		if c.object == nil && c.kind() == rdb.String && c.size() > worthThawing {
			s := String{c}
			_ = s.Edit(func(value []byte) []byte { return value }) // a damaged value just stays cold
			c = s.cell
		}
		c.copyTo(&c, expiresAt)
	}
	return c.found
}

func (c *cell) expire() {
	c.remove()
	c.db.store.stats.ExpiredKeys++
	c.db.store.observer.KeyExpired(c.db.number, c.key)
}

// membersExpired reports members that have been removed from the cell's value, after it was written back.
func (c *cell) membersExpired(t rdb.Type, members [][]byte) {
	if len(members) > 0 {
		c.db.store.stats.ExpiredFields += int64(len(members))
		c.db.store.observer.MembersExpired(c.db.number, c.key, t, members, !c.found)
	}
}

// SweepExpired does one bounded step of removing what has expired. It reports
// whether the step found so much that the next should follow at once.
//
// Each segment of the index knows when it is next due, so the sweep reads only
// those that have work, and finds a lone expired key among millions promptly.
func (s *Store) SweepExpired() (again bool) {
	if s.mode != DeleteExpired {
		return false
	}
	const budget, costOfRemoval = 24_000, 8 // in records read; about half a millisecond
	read, removed := 0, 0
	for range s.dbs {
		db := s.dbs[s.nextSwept]
		for k := db.keys; k.due < s.now; {
			if read+removed*costOfRemoval >= budget {
				s.nextSwept = (s.nextSwept + 1) % len(s.dbs)
				return removed > read/50
			}
			if k.sweepAt == 0 {
				k.sweepDue = index.Never
			}
			segment, _, next := k.table.From(k.sweepAt)
			if segment.Due < s.now {
				r, n := db.sweep(segment)
				read, removed = read+r, removed+n
			} else {
				k.sweepDue = min(k.sweepDue, segment.Due)
			}
			if k.sweepAt = next % index.End; k.sweepAt == 0 {
				k.due = k.sweepDue
			}
		}
		s.nextSwept = (s.nextSwept + 1) % len(s.dbs)
	}
	return false
}

// sweep removes what has expired in one segment and learns when that is next due.
func (db *DB) sweep(segment *index.Segment) (read, removed int) {
	const membersAtOnce = 1000
	k, s := db.keys, db.store
	for i := range segment.Slots {
		if slot := &segment.Slots[i]; slot.Is(index.Timed) {
			warm(k.arena.Bytes(slot.Ref()))
			read++
		}
	}

	// Removal moves slots, so the keys are gathered first.
	var due [][]byte
	var r record
	segment.Due = index.Never
	for i := range segment.Slots {
		slot := &segment.Slots[i]
		if !slot.Is(index.Timed) {
			continue
		}
		r.parse(k.arena.Bytes(slot.Ref()))
		if at := k.dueTime(slot, &r); at < s.now {
			due = append(due, r.key(nil))
		} else {
			segment.Due = min(segment.Due, at)
		}
	}
	k.sweepDue = min(k.sweepDue, segment.Due)

	var c cell
	for _, key := range due {
		s.scratchUsed = 0
		removed++
		if db.lookup(&c, key); !c.found {
			continue
		}
		before := s.stats.ExpiredFields
		if removed < 4*membersAtOnce && !db.RequestThaw(key) {
			c.own()
			if kindOf(c.kind()).expireMembers(&c, membersAtOnce) != nil {
				k.damaged[c.hash] = true
			}
		}
		removed += int(s.stats.ExpiredFields - before)
		if db.locate(&c, key); c.found {
			next := k.dueTime(c.slot, &c.record)
			if next < s.now && before == s.stats.ExpiredFields {
				next = s.now + 100 // no progress now, so no spinning
			}
			k.schedule(c.hash, next)
		}
	}
	return read, removed
}

// dueTime returns the first time at which a key or one of its members expires.
func (k *keyspace) dueTime(slot *index.Slot, r *record) int64 {
	due := int64(index.Never)
	if r.expiresAt != 0 {
		due = r.expiresAt
	}
	if slot.Is(index.Special) && !k.damaged[slot.Hash()] {
		if at := k.memberExpiry(r, k.sizeOf(slot.Ref(), r)); at != 0 {
			due = min(due, at)
		}
	}
	return due
}

// HasExpired reports whether SweepExpired may have work left.
func (s *Store) HasExpired() bool {
	return s.mode == DeleteExpired && slices.ContainsFunc(s.dbs, func(db *DB) bool { return db.keys.due < s.now })
}
