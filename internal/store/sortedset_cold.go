package store

import (
	"math"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// coldScores is a sorted set that is still one member and score after another, in no known
// order. It gives its length, and answers one question by a pass over all of it; see readsCold.
type coldScores struct {
	data  []byte // nil once the set is open in another form
	count int
	asked bool
}

// stayCold opens a set that is too large to be packed without thawing it, if it can.
func (z *SortedSet) stayCold() bool {
	if !z.found || z.encoding != rdb.EncodingSortedSet {
		return false
	}
	n, size, _ := codec.ReadLen(z.bytes[z.valueAt:]) // loading has checked the framing
	if int(n) <= z.limits().ZSetMaxListpackEntries || !readsCold() {
		return false
	}
	z.large, z.small, z.plain = nil, packedSortedSet{}, coldScores{data: z.bytes[z.valueAt+size:], count: int(n)}
	return true
}

// warm opens a set that has stayed cold in earnest. A damaged one keeps its length, and yields nothing.
func (z *SortedSet) warm() {
	if z.plain.data == nil {
		return
	}
	count := z.plain.count
	z.db.locate(&z.cell, z.cell.key) // the command may have opened the key twice
	if err := z.open(); err != nil {
		z.plain.count, z.small.lp, z.small.err = count, emptyListpack, rdb.ErrMalformed
	}
}

// passCold shows visit each member, as an RDB string, with its score, until it returns false.
// If that is not the way to answer, it reports so, and the set is then open in another form.
func (z *SortedSet) passCold(visit func(stored []byte, score float64) bool) (passed bool) {
	if z.plain.data == nil || z.plain.asked {
		z.warm()
		return false
	}
	z.plain.asked = true
	data := z.plain.data
	for range z.plain.count {
		size := 1 + int(data[0])
		if data[0] >= 64 {
			size, _ = codec.SkipString(data)
		}
		score := decodeScore(data[size:])
		if math.IsNaN(score) {
			z.small.err = rdb.ErrMalformed
		}
		if !visit(data[:size], score) {
			break
		}
		data = data[size+scoreSize:]
	}
	return true
}

func (z *SortedSet) coldScore(member []byte) (score float64, found, passed bool) {
	buffer := z.db.store.borrow(max(len(member), maxDigits))
	passed = z.passCold(func(stored []byte, its float64) bool {
		var err error
		if _, found, err = storedEquals(stored, member, buffer); err != nil {
			z.small.err = err
		} else if found {
			score = its
		}
		return !found
	})
	return score, found, passed
}

func (z *SortedSet) coldRanks(lowest, highest float64) (from, to int, passed bool) {
	passed = z.passCold(func(_ []byte, score float64) bool {
		if score < lowest {
			from++
		}
		if score <= highest {
			to++
		}
		return true
	})
	return from, to, passed
}
