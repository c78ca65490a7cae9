package dict

import "github.com/thaw/thaw/internal/pages"

// WarmBatch is the most keys that Warm takes.
const WarmBatch = 32

// Warm brings into the cache what adding some keys is about to touch. In a large table
// each addition would wait for three misses in turn; here those of all the keys overlap.
// The result means nothing: it only keeps the reads from being optimized away.
//
//go:noinline
func (d *Dict) Warm(keys [][]byte) (sum uint32) {
	var hashes [WarmBatch]uint64
	for i, key := range keys {
		hashes[i] = d.hash(key)
	}
	for _, h := range hashes[:len(keys)] {
		s := d.segment(h)
		sum += uint32(len(s.slots)) + uint32(s.generation)
	}
	for _, h := range hashes[:len(keys)] {
		s := d.segment(h)
		sum += uint32(s.slots[s.home(s.tag(h))])
		if free := s.data[len(s.data):cap(s.data)]; len(free) > 0 {
			sum += uint32(free[min(32, len(free)-1)])
		}
	}
	return sum
}

// Prefetch is Warm for keys that may be in the table already: it fetches their entries too.
func (d *Dict) Prefetch(keys [][]byte) {
	var hashes [WarmBatch]uint64
	for i, key := range keys {
		hashes[i] = d.hash(key)
		pages.Prefetch(d.segment(hashes[i]))
	}
	for _, h := range hashes[:len(keys)] {
		s := d.segment(h)
		pages.Prefetch(&s.slots[s.home(s.tag(h))])
	}
	for _, h := range hashes[:len(keys)] {
		s := d.segment(h)
		at := len(s.data)
		if i := s.home(s.tag(h)); s.slots[i] != 0 && s.slots[i].tag() == s.tag(h) {
			at = s.slots[i].offset()
		}
		if at < cap(s.data) {
			pages.Prefetch(&s.data[:at+1][at])
		}
	}
}
