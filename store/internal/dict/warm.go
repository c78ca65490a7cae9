package dict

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
