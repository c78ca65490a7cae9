package dumptool

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/thaw/thaw/internal/pages"
)

// keyHash stands for a database and a key. With 80 random bits, the chance that
// any two of a billion keys are confused is under one in a million.
type keyHash struct {
	high, low uint32
	rest      uint16
}

// keySlot is a key's place in a keySet. It takes 12 bytes and those of T.
type keySlot[T any] struct {
	value     T
	high, low uint32 // low is never 0 in a slot that is used
	rest      uint16
	mark      uint16
}

const (
	maxMark     = math.MaxUint16
	goldenRatio = 0x9E3779B97F4A7C15 // its multiples differ in many bits
)

// keySet remembers keys without their names. It is split into shards so that
// growing never needs room for two copies of it.
type keySet[T any] struct {
	seed   uint64
	shards [16]keyShard[T]
}

type keyShard[T any] struct {
	slots []keySlot[T]
	used  int
}

func newKeySet[T any]() *keySet[T] { return &keySet[T]{seed: rand.Uint64()} }

func (s *keySet[T]) hash(db int, key []byte) keyHash {
	h := xxh3.Hash128Seed(key, s.seed)
	h.Lo += uint64(db) * goldenRatio
	return keyHash{uint32(h.Lo >> 32), max(uint32(h.Lo), 1), uint16(h.Hi)}
}

// expect makes room in an empty set for n keys. A dump's word is not taken for more than 8 million.
func (s *keySet[T]) expect(n int) {
	each := min(n, 8<<20) * 3 / 2 / len(s.shards)
	if each == 0 || slices.ContainsFunc(s.shards[:], func(shard keyShard[T]) bool { return shard.slots != nil }) {
		return
	}
	slots := pages.Huge[keySlot[T]](each * len(s.shards))
	for i := range s.shards {
		s.shards[i].slots = slots[i*each:][:each]
	}
}

func (s *keySet[T]) shard(h keyHash) *keyShard[T] { return &s.shards[h.low%uint32(len(s.shards))] }

// add returns the key's slot, which is valid until the next add, and whether it is new.
func (s *keySet[T]) add(h keyHash) (slot *keySlot[T], added bool) {
	shard := s.shard(h)
	if shard.used*5/4 >= len(shard.slots)-1 {
		shard.resize(16 + len(shard.slots)*3/2)
	}
	if slot = shard.probe(h); slot.low != 0 {
		return slot, false
	}
	slot.high, slot.low, slot.rest = h.high, h.low, h.rest
	shard.used++
	return slot, true
}

// find returns the key's slot, or nil.
func (s *keySet[T]) find(h keyHash) *keySlot[T] {
	if shard := s.shard(h); shard.used > 0 {
		if slot := shard.probe(h); slot.low != 0 {
			return slot
		}
	}
	return nil
}

func (s *keyShard[T]) home(h keyHash) int { return int(uint64(h.high) * uint64(len(s.slots)) >> 32) }

// probe returns the slot that has h, or the free one where it belongs.
func (s *keyShard[T]) probe(h keyHash) *keySlot[T] {
	for i := s.home(h); ; i++ {
		if i == len(s.slots) {
			i = 0
		}
		if slot := &s.slots[i]; slot.low == 0 || slot.low == h.low && slot.high == h.high && slot.rest == h.rest {
			return slot
		}
	}
}

func (s *keyShard[T]) resize(n int) {
	old := s.slots
	s.slots = pages.Huge[keySlot[T]](n)
	for _, slot := range old {
		if slot.low != 0 {
			*s.probe(keyHash{slot.high, slot.low, slot.rest}) = slot
		}
	}
}
