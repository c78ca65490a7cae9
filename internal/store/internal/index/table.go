package index

import "math/rand/v2"

// Table is an index. Use New.
type Table struct {
	directory []*Segment // by the hash's top bits; a segment fills a run of entries
	shift     uint       // 32 less the directory's bits
	count     int
	slots     int
	version   uint64
}

// New returns an empty table.
func New() *Table {
	t := &Table{directory: make([]*Segment, 1), shift: 32}
	t.place(0, newSegment(minHomes, 0, Never))
	return t
}

// Len returns the number of keys.
func (t *Table) Len() int { return t.count }

// Size returns the bytes that the slots take.
func (t *Table) Size() int64 { return int64(t.slots) * slotSize }

// Version changes whenever slots move, which makes places and pointers to them stale.
func (t *Table) Version() uint64 { return t.version }

// Segment returns the segment that holds a hash.
func (t *Table) Segment(hash Hash) *Segment { return t.directory[uint64(hash)>>t.shift] }

// Home returns the slot where a look-up of hash begins, for callers that warm the cache.
func (t *Table) Home(hash Hash) *Slot {
	s := t.Segment(hash)
	return &s.Slots[s.home(hash)]
}

// From returns the segment at a position below End, its slots from that
// position on (empty ones among them), and the position of the next segment.
func (t *Table) From(position uint64) (s *Segment, slots []Slot, next uint64) {
	s = t.Segment(Hash(position))
	slots = s.Slots
	if position&(s.span()-1) != 0 {
		slots = slots[s.Seek(Hash(position)):]
	}
	return s, slots, position&^(s.span()-1) + s.span()
}

// Insert adds a slot at the place that Seek gave, or after slots of the same hash.
func (t *Table) Insert(at int, slot Slot) {
	s := t.Segment(slot.Hash())
	t.slots -= len(s.Slots)
	s.insert(at, slot)
	t.slots += len(s.Slots)
	t.count++
	t.version++
	if s.crowded() {
		t.grow(s, slot.Hash())
	}
}

// Remove deletes the slot at a place in hash's segment.
func (t *Table) Remove(hash Hash, at int) {
	s := t.Segment(hash)
	s.remove(at)
	t.count--
	t.version++
	if s.sparse() || s.count == 0 {
		t.shrink(s, hash)
	}
}

func (t *Table) grow(s *Segment, hash Hash) {
	start := uint64(hash) &^ (s.span() - 1)
	t.slots -= len(s.Slots)
	if s.homes < maxHomes*3/4 {
		t.place(start, rebuild(s.depth, s.Due, s.Slots))
		return
	}
	if s.depth == 32-t.shift {
		t.doubleDirectory()
	}
	middle := start + s.span()/2
	at := s.Seek(Hash(middle))
	t.place(start, rebuild(s.depth+1, s.Due, s.Slots[:at]))
	t.place(middle, rebuild(s.depth+1, s.Due, s.Slots[at:]))
}

func (t *Table) doubleDirectory() {
	doubled := make([]*Segment, 2*len(t.directory))
	for i := range doubled {
		doubled[i] = t.directory[i/2]
	}
	t.directory, t.shift = doubled, t.shift-1
}

// shrink resizes a segment, and joins it with its twin for as long as the two are small.
func (t *Table) shrink(s *Segment, hash Hash) {
	start := uint64(hash) &^ (s.span() - 1)
	t.slots -= len(s.Slots)
	for s.depth > 0 {
		twin := t.Segment(Hash(start ^ s.span()))
		if twin.depth != s.depth || twin.count+s.count > maxHomes/4 {
			break
		}
		t.slots -= len(twin.Slots)
		first, second := s, twin
		if start&s.span() != 0 {
			first, second = twin, s
		}
		start &^= s.span()
		s = rebuild(s.depth-1, min(s.Due, twin.Due), first.Slots, second.Slots)
	}
	if s.sparse() {
		s = rebuild(s.depth, s.Due, s.Slots)
	}
	t.place(start, s)
}

// place enters a segment in the directory.
func (t *Table) place(start uint64, s *Segment) {
	for i := start >> t.shift; i < (start+s.span())>>t.shift; i++ {
		t.directory[i] = s
	}
	t.slots += len(s.Slots)
}

// Trim gives back what Reserve took for keys that never came.
func (t *Table) Trim() {
	for position := uint64(0); position < End; {
		s, _, next := t.From(position)
		if s.sparse() {
			t.shrink(s, Hash(position))
			t.version++
		}
		position = next
	}
}

// Random returns a slot chosen nearly uniformly, or nil if the table is empty.
func (t *Table) Random() *Slot {
	for t.count > 0 {
		s := t.Segment(Hash(rand.Uint32()))
		for s.count > 0 {
			if slot := &s.Slots[rand.IntN(len(s.Slots))]; !slot.Empty() {
				return slot
			}
		}
	}
	return nil
}
