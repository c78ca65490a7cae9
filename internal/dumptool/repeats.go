package dumptool

import (
	"slices"

	"github.com/thaw/thaw/rdb"
)

// repeatFinder learns whether any key comes twice, but not which. That lets it
// wait for the cache misses of its set in batches, and on another goroutine.
type repeatFinder struct {
	set            *keySet[struct{}]
	filling, other []keyHash
	distinct       chan bool // holds the verdict so far, except while other is being added
	warmth         uint32    // keeps the loads in addAll from being optimised away
}

func newRepeatFinder(set *keySet[struct{}]) *repeatFinder {
	f := &repeatFinder{set: set, distinct: make(chan bool, 1)}
	f.distinct <- true
	return f
}

func (f *repeatFinder) add(db int, key []byte) {
	const batch = 64 << 10
	if f.filling = append(f.filling, f.set.hash(db, key)); len(f.filling) == batch {
		distinct, full := <-f.distinct, f.filling
		f.filling, f.other = f.other[:0], full
		go func() { f.distinct <- distinct && f.addAll(full) }()
	}
}

func (f *repeatFinder) finish() error {
	if !<-f.distinct || !f.addAll(f.filling) {
		return rdb.ErrDuplicateKey
	}
	return nil
}

// addAll reports whether all of the keys are new.
func (f *repeatFinder) addAll(hashes []keyHash) bool {
	const overlap = 64
	var warmth uint32
	for some := range slices.Chunk(hashes, overlap) {
		for _, h := range some {
			if shard := f.set.shard(h); len(shard.slots) > 0 {
				warmth += shard.slots[shard.home(h)].low
			}
		}
		for _, h := range some {
			if _, added := f.set.add(h); !added {
				return false
			}
		}
	}
	f.warmth = warmth
	return true
}
