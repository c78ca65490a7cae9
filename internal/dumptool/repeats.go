package dumptool

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/thaw/thaw/internal/pages"
)

// repeatFinder proves that no key comes twice, without the cache miss that a
// keySet takes for each. It sorts hashes into piles as they come, and at the end
// looks through one pile at a time, which fits in the cache.
type repeatFinder struct {
	seed  uint64
	open  [piles][]uint64 // the newest of each pile; these stay in the cache
	full  [piles][][]uint64
	spare []uint64 // where full blocks are put, one after another
}

const piles, pileBlock = 256, 56

func newRepeatFinder() *repeatFinder {
	f, room := &repeatFinder{seed: rand.Uint64()}, make([]uint64, piles*pileBlock)
	for pile := range f.open {
		f.open[pile] = room[pile*pileBlock:][:0:pileBlock]
	}
	return f
}

func (f *repeatFinder) add(db int, key []byte) {
	const blocksAtOnce = 16 << 10
	hash := xxh3.HashSeed(key, f.seed) + uint64(db)*goldenRatio
	pile := hash >> 56
	open := append(f.open[pile], hash)
	if len(open) == pileBlock {
		if len(f.spare) == 0 {
			f.spare = pages.Huge[uint64](blocksAtOnce * pileBlock)
		}
		f.full[pile] = append(f.full[pile], append(f.spare[:0], open...))
		open, f.spare = open[:0], f.spare[pileBlock:]
	}
	f.open[pile] = open
}

// distinct reports whether all keys differ. When it says no, there is a small chance that they do.
func (f *repeatFinder) distinct() bool {
	var table []uint64
	for pile, open := range f.open {
		size := 4 << bits.Len(uint(len(f.full[pile])*pileBlock+len(open)))
		table = slices.Grow(table[:0], size)[:size]
		clear(table)
		for _, block := range append(f.full[pile], open) {
			for _, hash := range block {
				slot := int(hash) & (size - 1)
				for table[slot] != 0 && table[slot] != hash {
					slot = (slot + 1) & (size - 1)
				}
				if table[slot] == hash {
					return false
				}
				table[slot] = hash
			}
		}
	}
	return true
}
