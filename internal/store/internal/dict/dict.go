package dict

import (
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/thaw/thaw/internal/pages"
)

// Entry is a key with its value.
type Entry struct {
	Key, Value []byte
	// ExpiresAt is a time in Unix milliseconds, or 0 for none. The table only
	// records it: an entry stays until Delete or RemoveExpired takes it out.
	ExpiresAt int64
}

// Dict is a hash table. Create one with New.
type Dict struct {
	// dir is indexed by the leading bits of a hash. A segment that is chosen by
	// fewer bits than the directory uses fills a run of neighbouring places.
	dir   []*segment
	shift uint8 // 64 minus the number of bits that index dir
	// The seed is random, and the hash is the runtime's, which resists chosen
	// collisions: keys that shared a hash could not be split apart.
	seed maphash.Seed
	// generation marks the segments that this table may change in place.
	generation uint64
	count      int
	expiring   int   // entries with an expiry time
	earliest   int64 // no entry expires before this
	deepest    int   // segments that fill a single place in dir
	size       int   // bytes in segments and blobs
}

// New returns an empty table with room for count entries whose keys and values
// take payload bytes in all. Both are estimates and may be 0; they are allocated
// at once, so they must not come unchecked from input.
func New(count, payload int) *Dict {
	total := payload + count*headerSize
	if count > 0 && payload/count > maxInline {
		total = count * (headerSize + blobRefSize)
	}
	depth := bits.Len(uint(total / presizedData))
	d := &Dict{
		dir:      make([]*segment, 1<<depth),
		shift:    uint8(64 - depth),
		seed:     maphash.MakeSeed(),
		earliest: never,
		deepest:  1 << depth,
	}
	room := total >> depth
	if depth > 0 {
		room += room / 16 // hashing does not share entries out exactly
	}
	// Page faults are most of the cost of filling a huge table, so its segments are cut from slabs
	// of huge pages. A slab stays until its last segment has been rebuilt.
	const worthSlabs, slabSize = 32 << 20, 16 << 20
	var slab []byte
	for i := range d.dir {
		if total < worthSlabs || room > maxData {
			d.dir[i] = d.newSegment(uint8(depth), count>>depth, newData(room))
			continue
		}
		if len(slab) < room {
			slab = pages.Huge[byte](room * min(slabSize/room, len(d.dir)-i))
		}
		d.dir[i], slab = d.newSegment(uint8(depth), count>>depth, slab[:0:room]), slab[room:]
	}
	return d
}

// Len returns the number of entries.
func (d *Dict) Len() int { return d.count }

// Size returns the bytes of memory that the table holds, counting in full what
// it shares with clones.
func (d *Dict) Size() int { return dictOverhead + 8*len(d.dir) + d.size }

// Clone returns an independent table that shares all segments with d until one
// of the two writes to them. It copies only the directory, about a byte per
// thousand bytes of entries. It may run while another goroutine reads d.
func (d *Dict) Clone() *Dict {
	d.generation++
	clone := *d
	clone.dir = slices.Clone(d.dir)
	return &clone
}

// Get returns the value of key.
func (d *Dict) Get(key []byte) (value []byte, ok bool) {
	e, ok := d.Find(key)
	return e.Value, ok
}

// Find returns the entry of key.
func (d *Dict) Find(key []byte) (Entry, bool) {
	h := d.hash(key)
	s := d.segment(h)
	i, found := s.find(h, key)
	if !found {
		return Entry{}, false
	}
	return s.entry(s.slots[i].offset()), true
}

// Put gives key a value and an expiry time, or zero for none, and reports whether the key is new.
func (d *Dict) Put(key, value []byte, expiresAt int64) (added bool) {
	return d.put(key, value, expiresAt, true)
}

// Add is Put without an expiry, but leaves an existing entry alone.
func (d *Dict) Add(key, value []byte) (added bool) { return d.put(key, value, 0, false) }

// Delete removes key and reports whether it was there.
func (d *Dict) Delete(key []byte) bool {
	h := d.hash(key)
	s := d.segment(h)
	i, found := s.find(h, key)
	if !found {
		return false
	}
	s = d.writable(s, h)
	d.unlink(s, i)
	if s.wasteful() {
		d.shrink(s, h)
	}
	return true
}

func (d *Dict) hash(key []byte) uint64 { return maphash.Bytes(d.seed, key) }

func (d *Dict) segment(h uint64) *segment { return d.dir[h>>d.shift] }

func (d *Dict) put(key, value []byte, expiresAt int64, replace bool) bool {
	h := d.hash(key)
	s := d.segment(h)
	i, found := s.find(h, key)
	if found {
		if !replace {
			return false
		}
		s = d.writable(s, h)
		if s.overwrite(s.slots[i].offset(), value, expiresAt) {
			d.noteExpiry(s, expiresAt)
			return false
		}
		d.unlink(s, i)
	}
	need := entrySize(key, value, expiresAt)
	if found || s.generation != d.generation || !s.fits(need) {
		s = d.makeRoom(h, need)
		i = s.vacancy(s.tag(h))
	}
	s.slots[i] = newSlot(s.tag(h), len(s.data))
	d.size += s.appendEntry(h, key, value, expiresAt)
	s.count++
	d.count++
	if expiresAt != 0 {
		d.expiring++
		d.noteExpiry(s, expiresAt)
	}
	return !found
}

// unlink removes the entry in slot i of a writable segment.
func (d *Dict) unlink(s *segment, i int) {
	offset := s.slots[i].offset()
	if s.header(offset).expires() {
		if d.expiring--; d.expiring == 0 {
			d.earliest = never
		}
	}
	d.size -= s.kill(offset)
	s.vacate(i)
	s.count--
	d.count--
}
