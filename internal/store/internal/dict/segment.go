package dict

import (
	"bytes"
	"math/bits"
	"slices"
)

const (
	offsetBits = 14
	tagBits    = 17

	maxData      = 1 << offsetBits // bytes of entries in a segment
	presizedData = maxData * 7 / 8 // the most that New plans for
	splitData    = maxData * 3 / 4 // a full segment with more live bytes splits
	mergeData    = maxData / 4     // two halves with fewer live bytes merge
	minSlots     = 8

	// Sizes of the structures themselves, for Size.
	dictOverhead    = 96
	segmentOverhead = 112
	blobOverhead    = 24
)

// A slot of a segment's index is 0 when vacant, or else
//
//	| tag: the 17 hash bits after those that chose the segment | 1 | offset: 14 bits |
//
// The tag's leading bits are the slot's home, from which it is found by linear
// probing. The index is therefore roughly in hash order, which Scan relies on.
type slot uint32

func newSlot(tag uint32, offset int) slot { return slot(tag)<<(offsetBits+1) | maxData | slot(offset) }
func (s slot) tag() uint32                { return uint32(s >> (offsetBits + 1)) }
func (s slot) offset() int                { return int(s & (maxData - 1)) }

// A segment holds the entries whose hashes share their first depth bits.
type segment struct {
	slots      []slot // a power of two, at most three quarters full
	data       []byte
	count      int32
	depth      uint8
	homeShift  uint8 // turns a tag into its home
	generation uint64
	dead       int32 // bytes of data in removed entries
	earliest   int64 // no entry expires before this
	blobs      [][]byte
}

// newBuffer returns an empty slice with all the capacity that the allocator
// would give to n bytes anyway.
func newBuffer(n int) []byte { return slices.Grow([]byte(nil), n) }

func newData(n int) []byte {
	data := newBuffer(min(n, maxData))
	return data[:0:min(cap(data), maxData)]
}

// size returns the segment's memory without its blobs.
func (s *segment) size() int { return segmentOverhead + 4*len(s.slots) + cap(s.data) }

func (s *segment) live() int { return len(s.data) - int(s.dead) }

func (s *segment) tag(h uint64) uint32 { return uint32(h << (s.depth & 63) >> (64 - tagBits)) }

func (s *segment) home(tag uint32) int { return int(tag >> (s.homeShift & 31)) }

// find returns the slot of key, or else the vacant slot where it would go.
func (s *segment) find(h uint64, key []byte) (i int, found bool) {
	tag, slots := s.tag(h), s.slots
	for i = s.home(tag); slots[i] != 0; i = (i + 1) & (len(slots) - 1) {
		if slots[i].tag() == tag && bytes.Equal(s.key(slots[i].offset()), key) {
			return i, true
		}
	}
	return i, false
}

// vacancy returns the slot where a new entry with this tag goes.
func (s *segment) vacancy(tag uint32) int {
	i := s.home(tag)
	for s.slots[i] != 0 {
		i = (i + 1) & (len(s.slots) - 1)
	}
	return i
}

// vacate empties slot i, moving back the slots that had probed past it.
func (s *segment) vacate(i int) {
	mask := len(s.slots) - 1
	for j := (i + 1) & mask; s.slots[j] != 0; j = (j + 1) & mask {
		if (j-s.home(s.slots[j].tag()))&mask >= (j-i)&mask {
			s.slots[i], i = s.slots[j], j
		}
	}
	s.slots[i] = 0
}

func (s *segment) slotsFull() bool { return 4*int(s.count) >= 3*len(s.slots) }

// fits reports whether an entry of n bytes can be added without allocating.
func (s *segment) fits(n int) bool { return len(s.data)+n <= cap(s.data) && !s.slotsFull() }

// wasteful reports whether enough has been removed to make shrinking worthwhile.
func (s *segment) wasteful() bool {
	return int(s.dead) > s.live() && (s.dead >= 256 || s.count == 0 && s.depth > 0)
}

// reindex sizes the slots for count entries.
func (s *segment) reindex(count int) {
	old := s.slots
	width := bits.Len(uint(max(count+count/3, minSlots-1)))
	s.slots, s.homeShift = make([]slot, 1<<width), uint8(tagBits-width)
	for _, sl := range old {
		if sl != 0 {
			s.slots[s.vacancy(sl.tag())] = sl
		}
	}
}

// grow makes room for an entry of n bytes, which must not take the data past maxData.
func (s *segment) grow(n int) {
	if s.slotsFull() {
		s.reindex(int(s.count) + 1)
	}
	if need := len(s.data) + n; need > cap(s.data) {
		s.data = append(newData(withSlack(need)), s.data...)
	}
}

// withSlack returns the capacity to give to n bytes of data that may grow.
func withSlack(n int) int { return n + n/3 + 32 }

// offsets yields the offset and header of each live entry.
func (s *segment) offsets(yield func(int, header) bool) {
	for offset := 0; offset < len(s.data); {
		h := s.header(offset)
		if !h.dead() && !yield(offset, h) {
			return
		}
		offset += h.size()
	}
}
