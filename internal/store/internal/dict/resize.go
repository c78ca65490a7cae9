package dict

import "slices"

func (d *Dict) depth() uint8 { return 64 - d.shift }

// newSegment returns a segment with room for count entries in size bytes. It is
// counted in the table's size, but not yet in the directory.
func (d *Dict) newSegment(depth uint8, count int, data []byte) *segment {
	s := &segment{data: data, depth: depth, generation: d.generation, earliest: never}
	s.reindex(count)
	d.size += s.size()
	return s
}

// install points the directory at s for all the hashes that share its prefix with h.
func (d *Dict) install(s *segment, h uint64) {
	run := 1 << (d.depth() - s.depth)
	first := int(h>>d.shift) &^ (run - 1)
	for i := range run {
		d.dir[first+i] = s
	}
}

// writable returns s, the segment of h, or a copy of it if a clone may share it.
// Slots and entries keep their places.
func (d *Dict) writable(s *segment, h uint64) *segment {
	if s.generation == d.generation {
		return s
	}
	return d.unshare(s, h)
}

func (d *Dict) unshare(s *segment, h uint64) *segment {
	own := *s
	own.generation = d.generation
	own.slots = slices.Clone(s.slots)
	own.data = append(make([]byte, 0, cap(s.data)), s.data...)
	own.blobs = slices.Clone(s.blobs)
	d.install(&own, h)
	return &own
}

// makeRoom returns the segment of h, writable and with room for an entry of n bytes.
func (d *Dict) makeRoom(h uint64, n int) *segment {
	for {
		s := d.segment(h)
		full := len(s.data)+n > maxData
		switch {
		case s.fits(n):
			return d.writable(s, h)
		case full && s.live()+n > splitData:
			d.split(s, h)
		case full || int(s.dead) > len(s.data)/4:
			d.rebuild(h, s.depth, withSlack(s.live()+n), s)
		default:
			d.grow(d.writable(s, h), n)
		}
	}
}

func (d *Dict) grow(s *segment, n int) {
	d.size -= s.size()
	s.grow(n)
	d.size += s.size()
}

// move copies the live entries of a retired segment to their new segments,
// which are already in the directory.
func (d *Dict) move(from *segment) {
	d.size -= from.size()
	for offset, header := range from.offsets {
		var h uint64
		if header.isBlob() {
			h, _, _ = from.blobRef(offset)
		} else {
			h = d.hash(from.key(offset))
		}
		s := d.segment(h)
		if !s.fits(header.size()) {
			d.grow(s, header.size())
		}
		s.slots[s.vacancy(s.tag(h))] = newSlot(s.tag(h), len(s.data))
		s.appendMoved(from, offset, header)
		s.count++
		if header.expires() {
			s.earliest = min(s.earliest, from.expiry(offset, header))
		}
	}
}

// rebuild replaces the given segments, which together cover the hashes that
// share depth bits with h, by one with size bytes of room and no dead space.
func (d *Dict) rebuild(h uint64, depth uint8, size int, old ...*segment) *segment {
	count := 1
	for _, s := range old {
		count += int(s.count)
	}
	s := d.newSegment(depth, count, newData(size))
	d.install(s, h)
	for _, from := range old {
		d.move(from)
	}
	return s
}

// split replaces s, the segment of h, by its two halves.
func (d *Dict) split(s *segment, h uint64) {
	if s.depth == d.depth() {
		d.doubleDirectory()
	}
	if s.depth+1 == d.depth() {
		d.deepest += 2
	}
	for _, half := range [2]uint64{h, h ^ 1<<(63-s.depth)} {
		d.install(d.newSegment(s.depth+1, int(s.count)*5/8, newData(withSlack(s.live()/2))), half)
	}
	d.move(s)
}

// shrink drops the dead space of s, the segment of h, and merges it with its
// other half for as long as the two are small.
func (d *Dict) shrink(s *segment, h uint64) {
	for s.depth > 0 {
		other := d.segment(h ^ 1<<(64-s.depth))
		live := s.live() + other.live()
		if other.depth != s.depth || live >= mergeData {
			break
		}
		if s.depth == d.depth() {
			d.deepest -= 2
		}
		s = d.rebuild(h, s.depth-1, withSlack(live), s, other)
		if d.deepest == 0 {
			d.halveDirectory()
		}
	}
	if s.dead > 0 {
		d.rebuild(h, s.depth, withSlack(s.live()), s)
	}
}

func (d *Dict) doubleDirectory() {
	dir := make([]*segment, 2*len(d.dir))
	for i, s := range d.dir {
		dir[2*i], dir[2*i+1] = s, s
	}
	d.dir, d.shift, d.deepest = dir, d.shift-1, 0
}

func (d *Dict) halveDirectory() {
	dir := make([]*segment, len(d.dir)/2)
	d.shift++
	for i := range dir {
		dir[i] = d.dir[2*i]
		if dir[i].depth == d.depth() {
			d.deepest++
		}
	}
	d.dir = dir
}
