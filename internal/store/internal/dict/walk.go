package dict

import (
	"iter"
	"math/rand/v2"
)

// cursorBits is the length of the hash prefix that a cursor holds. It stays
// under 53 for the clients that keep a cursor in a floating-point number.
const cursorBits = 48

// segments yields each segment once, with the lowest hash that belongs to it.
func (d *Dict) segments(yield func(uint64, *segment) bool) {
	for i := 0; i < len(d.dir); {
		s := d.dir[i]
		if !yield(uint64(i)<<d.shift, s) {
			return
		}
		i += 1 << (d.depth() - s.depth)
	}
}

// All yields every entry. The table must not change meanwhile. The order is
// arbitrary, but the same for each walk over an unchanged table.
func (d *Dict) All() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for _, s := range d.segments {
			for offset := range s.offsets {
				if !yield(s.entry(offset)) {
					return
				}
			}
		}
	}
}

// Scan visits about count entries from cursor on, and returns the cursor to go
// on from. A walk starts at 0 and is over when 0 is returned. A cursor is a
// position among the hashes, so an entry that is present throughout a walk is
// visited at least once however the table changes between calls. visit must not
// change the table.
func (d *Dict) Scan(cursor uint64, count int, visit func(Entry)) (next uint64) {
	h := cursor << (64 - cursorBits)
	for count = max(1, min(count, 2*d.count)); count > 0; {
		var visited int
		h, visited = d.segment(h).scan(h, count, visit)
		if h == 0 {
			break
		}
		count -= visited
	}
	return h >> (64 - cursorBits)
}

// scan visits about count entries with hashes from h up, and returns the first
// hash that it did not cover, which wraps to 0 after the last.
func (s *segment) scan(h uint64, count int, visit func(Entry)) (next uint64, visited int) {
	tag, n := s.tag(h), len(s.slots)
	first, end := s.home(tag), n
	if count < int(s.count) {
		end = min(n, first+count*n/int(s.count))
	}
	for i := first; i < first+n; i++ {
		sl := s.slots[i&(n-1)]
		if sl == 0 && i >= end-1 {
			break
		}
		if sl != 0 && sl.tag() >= tag && s.home(sl.tag()) < end {
			visit(s.entry(sl.offset()))
			visited++
		}
	}
	prefix := h &^ (^uint64(0) >> s.depth)
	return prefix + uint64(end)<<(64-tagBits+s.homeShift-s.depth), visited
}

// Random returns an entry chosen at random. The table must not be empty.
func (d *Dict) Random() Entry {
	s := d.dir[0]
	for len(d.dir) > 1 {
		// A hash picks a segment by its share of the hashes. Turning down the
		// sparser ones corrects that to its share of the entries.
		s = d.segment(rand.Uint64())
		if rand.Uint64N(3*uint64(d.count)) < 2*uint64(s.count)<<s.depth {
			break
		}
	}
	for {
		if sl := s.slots[rand.Uint32()&uint32(len(s.slots)-1)]; sl != 0 {
			return s.entry(sl.offset())
		}
	}
}
