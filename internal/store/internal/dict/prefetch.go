package dict

import "github.com/thaw/thaw/internal/pages"

// PrefetchBatch is the most keys that Prefetch takes.
const PrefetchBatch = 32

// Prefetch brings into the cache what finding or adding some keys is about to touch. In a large
// table each would wait for three misses in turn; here those of all the keys overlap.
func (d *Dict) Prefetch(keys [][]byte) {
	var hashes [PrefetchBatch]uint64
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
