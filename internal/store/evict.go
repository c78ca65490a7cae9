package store

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/thaw/thaw/internal/store/internal/index"
)

// Eviction says which keys go first when memory is short.
type Eviction struct {
	Order        EvictionOrder
	ExpiringOnly bool // spare the keys that have no expiry
	Samples      int  // keys to look at in each database, for each one evicted
}

// EvictionOrder ranks the keys that may be evicted.
type EvictionOrder uint8

// The orders.
const (
	AtRandom      EvictionOrder = iota
	LeastUsed                   // least recently or least frequently, as the store's Aging has it
	SoonestExpiry               // needs ExpiringOnly
)

// victim is a sampled key. The best of earlier samples stay on as candidates, which brings the choice close to exact.
type victim struct {
	db    int
	hash  index.Hash
	ref   uint64
	score uint64 // the highest goes first
}

const victimPool = 16

// Evict removes one key and returns it, or reports that none may go.
func (s *Store) Evict(policy Eviction) (db int, key []byte, ok bool) {
	for s.sample(policy) {
		for len(s.victims) > 0 {
			v := s.victims[len(s.victims)-1]
			s.victims = s.victims[:len(s.victims)-1]
			k := s.dbs[v.db].keys
			segment := k.table.Segment(v.hash)
			slot := &segment.Slots[segment.Seek(v.hash)]
			for at := segment.Seek(v.hash); slot.Hash() == v.hash && slot.Ref() != v.ref; slot = &segment.Slots[at] {
				at++
			}
			if slot.Hash() != v.hash {
				continue
			}
			// A candidate that was used, or made persistent, since it was sampled is spared.
			if score, eligible := s.score(k, slot, policy); !eligible || policy.Order != AtRandom && score < v.score {
				continue
			}
			var c cell
			c.parse(k.arena.Bytes(v.ref))
			s.dbs[v.db].locate(&c, c.record.key(nil))
			c.remove()
			return v.db, c.key, true
		}
	}
	return 0, nil, false
}

// sample adds candidates from every database, and reports whether any has keys that may go.
func (s *Store) sample(policy Eviction) (some bool) {
	if policy.Order == AtRandom {
		s.victims, policy.Samples = s.victims[:0], 1
	}
	for _, db := range s.dbs {
		k := db.keys
		if k.table.Len() == 0 || policy.ExpiringOnly && k.expiring == 0 {
			continue
		}
		some = true
		for range max(policy.Samples, 1) {
			slot := k.table.Random()
			if policy.ExpiringOnly && !slot.Is(index.Timed) {
				slot = k.nextTimed(uint64(slot.Hash()))
			}
			if score, eligible := s.score(k, slot, policy); eligible {
				s.nominate(victim{db.number, slot.Hash(), slot.Ref(), score})
			}
		}
	}
	return some
}

func (s *Store) nominate(v victim) {
	at, _ := slices.BinarySearchFunc(s.victims, v.score, func(v victim, score uint64) int { return cmp.Compare(v.score, score) })
	if s.victims = slices.Insert(s.victims, at, v); len(s.victims) > victimPool {
		s.victims = slices.Delete(s.victims, 0, 1)
	}
}

func (s *Store) score(k *keyspace, slot *index.Slot, policy Eviction) (score uint64, eligible bool) {
	var r record
	if policy.ExpiringOnly {
		if r.parse(k.arena.Bytes(slot.Ref())); r.expiresAt == 0 {
			return 0, false
		}
	}
	switch {
	case policy.Order == AtRandom:
		return rand.Uint64(), true
	case policy.Order == SoonestExpiry:
		return math.MaxInt64 - uint64(r.expiresAt), true
	case s.aging.ByFrequency:
		return uint64(255 - s.frequency(slot.Access())), true
	}
	return uint64(s.idle(slot.Access())), true
}

// nextTimed returns the first Timed slot from a position on, going round. There must be one.
func (k *keyspace) nextTimed(position uint64) *index.Slot {
	for {
		_, slots, next := k.table.From(position)
		for i := range slots {
			if slots[i].Is(index.Timed) {
				return &slots[i]
			}
		}
		position = next % index.End
	}
}
