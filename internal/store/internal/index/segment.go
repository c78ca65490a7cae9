package index

import (
	"math"
	"slices"
)

// Never is the due time of a segment in which nothing expires.
const Never = math.MaxInt64

const (
	slotSize = 12
	minHomes = 4
	maxHomes = 4096 // bounds the work of growing, and of any sweep's step
)

// Segment holds the hashes that share a prefix, in ascending order. A slot
// stands at its home, which is proportional to the rest of its hash, or after
// it with no gap between. The last slot stays empty to end every probe.
type Segment struct {
	Slots []Slot
	// Due is no later than the first time at which something in the segment expires.
	Due int64

	homes int
	count int
	depth uint // bits in the prefix
}

// overflow is how many slots follow the last home.
func overflow(homes int) int { return min(homes/4, 48) + 2 }

// newSegment makes a segment of at least the given size, using all that the allocator hands out.
func newSegment(homes int, depth uint, due int64) *Segment {
	homes = max(homes, minHomes)
	slots := slices.Grow([]Slot(nil), homes+overflow(homes))
	slots = slots[:cap(slots)]
	return &Segment{Slots: slots, Due: due, homes: len(slots) - overflow(homes), depth: depth}
}

func (s *Segment) home(hash Hash) int {
	return int(uint64(uint32(hash)<<s.depth) * uint64(s.homes) >> 32)
}

// span is how many positions the segment covers.
func (s *Segment) span() uint64 { return End >> s.depth }

func (s *Segment) crowded() bool { return s.count >= s.homes-s.homes/10 }

func (s *Segment) sparse() bool { return s.count < s.homes/8 }

// Seek returns the place of the first slot with this hash, or of where it would go.
func (s *Segment) Seek(hash Hash) int {
	i := s.home(hash)
	for s.Slots[i].before(hash) {
		i++
	}
	return i
}

func (s *Segment) insert(at int, slot Slot) {
	run := s.Slots[at:]
	end := 0
	for !run[end].Empty() {
		end++
	}
	copy(run[1:], run[:end])
	run[0] = slot
	s.count++
	s.keepLastEmpty()
}

func (s *Segment) keepLastEmpty() {
	if n := len(s.Slots); !s.Slots[n-1].Empty() {
		s.Slots = append(make([]Slot, 0, n+overflow(s.homes)), s.Slots...)
		s.Slots = s.Slots[:cap(s.Slots)]
	}
}

func (s *Segment) remove(at int) {
	for next := &s.Slots[at+1]; !next.Empty() && s.home(next.Hash()) <= at; next = &s.Slots[at+1] {
		s.Slots[at] = *next
		at++
	}
	s.Slots[at] = Slot{}
	s.count--
}

// rebuild makes a segment, with room to grow, of runs of slots that are in order.
func rebuild(depth uint, due int64, runs ...[]Slot) *Segment {
	count := 0
	for _, run := range runs {
		for i := range run {
			if !run[i].Empty() {
				count++
			}
		}
	}
	s := newSegment(count*8/5, depth, due)
	s.count = count
	free := 0
	for _, run := range runs {
		free = s.fill(free, run)
	}
	return s
}

// fill places slots that are in order, from the first free place on, and returns the next.
func (s *Segment) fill(free int, run []Slot) int {
	for _, slot := range run {
		if !slot.Empty() {
			free = max(free, s.home(slot.Hash()))
			s.Slots[free] = slot
			if free++; free == len(s.Slots) {
				s.keepLastEmpty()
			}
		}
	}
	return free
}
