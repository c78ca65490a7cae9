package store

import (
	"math"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store/internal/dict"
	"github.com/thaw/thaw/rdb"
)

// EditSortedSet opens a key for changing. Save must follow any change.
func (db *DB) EditSortedSet(z *SortedSet, key []byte) error {
	if err := db.edit(&z.cell, key, rdb.SortedSet); err != nil {
		return err
	}
	if err := z.open(); err != nil {
		return err
	}
	if z.large != nil {
		z.table()
	}
	return z.Err()
}

// Save stores the changes, and deletes a key that has no members left. If the
// value has proved damaged, it stores nothing.
func (z *SortedSet) Save() error {
	switch {
	case z.small.err != nil || !z.changed:
	case z.Len() == 0:
		z.remove()
	case z.large != nil:
		z.putObject(z.large)
	default:
		z.putPacked(rdb.EncodingSortedSetListpack, z.small.lp)
	}
	return z.Err()
}

// Expect announces that up to n members are about to be added. If they alone
// exceed the limits, the set takes its large form at once.
func (z *SortedSet) Expect(n int) {
	if n > z.limits().ZSetMaxListpackEntries {
		z.outgrow()
	}
}

// outgrow takes the set beyond the limits for good.
func (z *SortedSet) outgrow() {
	z.unpack()
	z.large.withinLimits = false
}

func (z *SortedSet) unpack() {
	if z.large != nil {
		return
	}
	large := &sortedSet{scores: dict.New(z.Len(), len(z.small.lp)), withinLimits: true}
	for member, score := range z.Range(0, z.Len(), false) {
		if _, repeated := large.scores.Get(member); repeated {
			z.small.err = errRepeated
			break
		}
		large.insert(member, score, 0)
	}
	z.large = large
}

// Update gives a member the score that decide returns, unless decide declines.
// That score must not be NaN.
func (z *SortedSet) Update(member []byte, decide func(old float64, exists bool) (score float64, ok bool)) {
	var at int
	var old float64
	var expiresAt int64
	var exists bool
	if z.large == nil {
		at, old, exists = z.small.find(member)
	} else if e, ok := z.large.scores.Find(member); ok {
		old, expiresAt, exists = decodeScore(e.Value), e.ExpiresAt, true
	}
	score, ok := decide(old, exists)
	if !ok || exists && score == old || z.small.err != nil {
		return
	}
	if !exists && !z.limits().packsSortedSet(z.Len()+1, len(member)) {
		z.outgrow()
	} else if len(z.small.lp)+len(member) > largeValue { // too much to rewrite each time, whatever the limits
		z.unpack()
	}
	z.changed = true
	switch {
	case z.large != nil:
		if exists {
			z.large.order.Delete(old, member)
		}
		z.large.insert(member, score, expiresAt)
	case exists:
		z.small.cut(at, 1)
		fallthrough
	default:
		z.small.insert(member, score)
	}
}

// Remove deletes a member and reports whether it was there.
func (z *SortedSet) Remove(member []byte) (removed bool) {
	if z.large != nil {
		removed = z.large.remove(member)
	} else if at, _, ok := z.small.find(member); ok {
		z.small.cut(at, 1)
		removed = true
	}
	z.changed = z.changed || removed
	return removed
}

// RemoveRanks deletes a range of ranks, which must lie within Len.
func (z *SortedSet) RemoveRanks(from, to int) {
	switch {
	case from >= to:
		return
	case to-from == z.Len():
		z.large, z.small.lp, z.small.owned = nil, emptyListpack, false
	case z.large == nil:
		z.small.cut(z.small.seek(from), to-from)
	default:
		for range to - from {
			member, score := z.large.order.At(from)
			z.large.order.Delete(score, member)
			z.large.scores.Delete(member)
		}
	}
	z.changed = true
}

// PutSortedSet replaces a key of any type, and its expiry, by distinct members.
// It is fastest if they come in order, rising or falling. There must be at least one.
func (db *DB) PutSortedSet(key []byte, members []ScoredMember) {
	var b sortedSetBuilder
	for _, m := range members {
		b.add(m.Member, m.Score)
	}
	o, _ := b.finish(&db.store.limits) // the members are distinct
	var c cell
	db.lookup(&c, key)
	c.touch()
	if o.packable() {
		lp := o.pack()
		c.write(&header{key: key, encoding: rdb.EncodingSortedSetListpack}, codec.AppendLen(nil, uint64(len(lp))), lp, nil)
	} else {
		c.write(&header{key: key, encoding: thawed}, nil, nil, o)
	}
}

// dropExpired leaves out the members of a large set whose time has passed.
func (z *SortedSet) dropExpired() {
	s := z.db.store
	if !s.expired(z.large.nextExpiry()) {
		return
	}
	if s.mode != DeleteExpired {
		// They must read as missing and yet stay, so the command gets a copy without them.
		z.large = z.large.clone().(*sortedSet)
		z.large.removeExpired(s.now, math.MaxInt)
		return
	}
	z.own()
	_ = expireScoredMembers(&z.cell, math.MaxInt) // only thawing can fail
	z.large, _ = z.object.(*sortedSet)
}

func expireScoredMembers(c *cell, limit int) error {
	if c.object == nil {
		if err := c.thaw(); err != nil {
			return err
		}
	}
	o := c.object.(*sortedSet)
	members := o.removeExpired(c.db.store.now, limit)
	if o.order.Len() == 0 {
		c.remove()
	} else {
		c.putObject(o)
	}
	c.membersExpired(rdb.SortedSet, members)
	return nil
}
