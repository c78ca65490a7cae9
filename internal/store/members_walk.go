package store

import (
	"math/rand/v2"

	"github.com/thaw/thaw/internal/store/internal/dict"
)

// Visitor is given a field's name and value, or a set's member and nil, and
// returns whether to go on. The slices are valid during the call, in which the
// hash or set must not be changed.
type Visitor func(name, value []byte) bool

// Each visits every field or member. A small value keeps the order that Redis gives it.
func (o *openMembers) Each(visit Visitor) {
	s := o.db.store
	o.content.each(s.borrow(digitsSize), func(e member) bool {
		return s.expired(e.ExpiresAt) || visit(e.Key, e.Value)
	})
}

// Scan visits about count fields or members from a cursor on, or all those of a
// small value, whatever visit returns. It returns the cursor to go on from, which
// is zero at the end. What is there from the first call to the last is visited at least once.
func (o *openMembers) Scan(cursor uint64, count int, visit Visitor) uint64 {
	if o.content.table == nil {
		o.Each(func(name, value []byte) bool { return visit(name, value) || true })
		return 0
	}
	s := o.db.store
	return o.content.table.Scan(cursor, count, func(e member) {
		if !s.expired(e.ExpiresAt) {
			visit(e.Key, e.Value)
		}
	})
}

// Draw visits count fields or members, each chosen at random from all of them.
func (o *openMembers) Draw(count int, visit Visitor) {
	o.dropExpired()
	m, n := &o.content, o.Len()
	if n == 0 {
		return
	}
	var places []int // for many draws from a listpack, which is slow to seek in
	if m.table == nil && count > 4 {
		for place, end := m.bounds(); place < end; _, place = m.at(place, o.digitBuffer()) {
			places = append(places, place)
		}
	}
	for range count {
		var e member
		switch {
		case m.table != nil:
			e = m.table.Random()
		case places != nil:
			e, _ = m.at(places[rand.IntN(n)], o.digitBuffer())
		default:
			e, _ = m.at(m.seek(rand.IntN(n)), o.digitBuffer())
		}
		if !visit(e.Key, e.Value) {
			return
		}
	}
}

// Sample visits count different fields or members chosen at random, or all if there are no more.
func (o *openMembers) Sample(count int, visit Visitor) {
	o.dropExpired()
	switch left := o.Len(); {
	case count <= 1:
		o.Draw(count, visit)
	case o.content.table != nil && count < left/8:
		for seen := dict.New(count, 0); seen.Len() < count; {
			if e := o.content.table.Random(); seen.Add(e.Key, nil) && !visit(e.Key, e.Value) {
				return
			}
		}
	default:
		// Taking each with the odds of wanted to left makes every choice equally likely.
		o.Each(func(name, value []byte) bool {
			chosen := rand.IntN(left) < count
			if left--; !chosen {
				return true
			}
			count--
			return visit(name, value) && count > 0
		})
	}
}
