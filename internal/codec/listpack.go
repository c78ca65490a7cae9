package codec

import "encoding/binary"

// Listpack is a packed sequence of items. Numbers are little-endian.
//
//	size (4) | count (2; 65535 means "walk to count") | entry ... | 0xFF
//
// An entry is one of these, followed by its own size written backwards:
//
//	0xxxxxxx                 0 to 127
//	10xxxxxx                 string, 6-bit length
//	110xxxxx xxxxxxxx        signed 13 bits
//	1110xxxx xxxxxxxx        string, 12-bit length
//	0xF0, 4 bytes            string, 32-bit length
//	0xF1 to 0xF4             signed integer of 2, 3, 4 or 8 bytes
//
// Entries are addressed by byte offset, from First up to End:
//
//	for off := lp.First(); off < lp.End(); {
//		item, next, err := lp.At(off)
//		...
//		off = next
//	}
//
// The methods need a value that came from [NewListpack] or [OpenListpack].
type Listpack []byte

const (
	listpackHeader = 6
	listpackEnd    = 0xFF
	unknownCount   = 65535
)

// NewListpack returns an empty listpack in buf[:0].
func NewListpack(buf []byte) Listpack {
	return append(buf[:0], listpackHeader+1, 0, 0, 0, 0, 0, listpackEnd)
}

// OpenListpack checks that b has a listpack's header and end mark. It does
// not look at the entries; [Listpack.Check] does.
func OpenListpack(b []byte) (Listpack, error) {
	if len(b) <= listpackHeader || uint64(binary.LittleEndian.Uint32(b)) != uint64(len(b)) || b[len(b)-1] != listpackEnd {
		return nil, ErrMalformed
	}
	return b, nil
}

// First returns the offset of the first entry, which equals End if there is none.
func (Listpack) First() int { return listpackHeader }

// End returns the offset just past the last entry.
func (lp Listpack) End() int { return len(lp) - 1 }

// Len returns the number of entries. From 65535 up it has to walk them.
func (lp Listpack) Len() int {
	if n := lp.headerCount(); n != unknownCount {
		return n
	}
	n, _ := lp.walk()
	return n
}

func (lp Listpack) headerCount() int { return int(binary.LittleEndian.Uint16(lp[4:])) }

func (lp Listpack) walk() (n int, err error) {
	for off := lp.First(); off < lp.End(); n++ {
		if off, err = lp.Next(off); err != nil {
			break
		}
	}
	return n, err
}

// Check verifies every entry, in both directions, and the count.
func (lp Listpack) Check() error {
	n := 0
	for off := lp.First(); off < lp.End(); n++ {
		next := lp.NextShort(off)
		if next == 0 {
			if next = lp.NextChecked(off); next == 0 {
				return ErrMalformed
			}
		}
		off = next
	}
	if count := lp.headerCount(); count != n && count != unknownCount {
		return ErrMalformed
	}
	return nil
}

// pointsBack reports whether the entry that frame says ends at next has the right size after it.
func (lp Listpack) pointsBack(off, next int) bool {
	if size := next - off - 1; size < 128 {
		return size > 0 && int(lp[next-1]) == size
	}
	prev, err := lp.Prev(next)
	return err == nil && prev == off
}

// shortSizes gives the size of an entry whose first byte tells it, or else 0.
var shortSizes = func() (sizes [256]uint8) {
	for c := range 0xE0 {
		sizes[c] = [...]uint8{1, 1, 1 + uint8(c&0x3f), 2}[c>>6]
	}
	copy(sizes[0xF1:], []uint8{3, 4, 5, 9})
	return sizes
}()

// NextShort is NextChecked for an integer or a string of under 64 bytes, and is
// small enough to be inlined. For any other entry it returns 0. Off must be before End.
func (lp Listpack) NextShort(off int) int {
	size := shortSizes[lp[off]]
	end := off + int(size)
	if size == 0 || end+1 >= len(lp) || lp[end] != size {
		return 0
	}
	return end + 1
}

// NextChecked is Next that also verifies the size written backwards. It returns 0 for a malformed entry.
func (lp Listpack) NextChecked(off int) int {
	if _, _, next := lp.frame(off); lp.pointsBack(off, next) {
		return next
	}
	return 0
}

// ShortString returns the entry between two offsets if it is a string of under 64 bytes.
func (lp Listpack) ShortString(off, next int) (s []byte, ok bool) {
	return lp[off+1 : next-1 : next-1], lp[off]&0xC0 == 0x80
}

// frame locates the entry at off: its payload is lp[start:end]. If there is
// no whole entry there, next is 0.
func (lp Listpack) frame(off int) (start, end, next int) {
	if off < listpackHeader || off >= lp.End() {
		return 0, 0, 0
	}
	var n int
	switch c := lp[off]; {
	case c < 0x80:
		start = off + 1
	case c < 0xC0:
		start, n = off+1, int(c&0x3f)
	case c < 0xE0:
		start, n = off+1, 1
	case c < 0xF0:
		start, n = off+2, int(c&0x0f)<<8|int(lp[off+1])
	case c == 0xF0 && off+5 < len(lp):
		start, n = off+5, int(min(uint64(binary.LittleEndian.Uint32(lp[off+1:])), uint64(len(lp))))
	case c >= 0xF1 && c <= 0xF3:
		start, n = off+1, int(c-0xF1)+2
	case c == 0xF4:
		start, n = off+1, 8
	default:
		return 0, 0, 0
	}
	end = start + n
	if next = end + backSize(end-off); next >= len(lp) {
		return 0, 0, 0
	}
	return start, end, next
}

// At returns the entry at off and the offset of the one after it.
func (lp Listpack) At(off int) (item Item, next int, err error) {
	start, end, next := lp.frame(off)
	if next == 0 {
		return Item{}, 0, ErrMalformed
	}
	switch c := lp[off]; {
	case c < 0x80:
		return Integer(int64(c)), next, nil
	case c&0xE0 == 0xC0:
		return Integer((int64(c)<<8 | int64(lp[start])) << 51 >> 51), next, nil
	case c > 0xF0:
		return Integer(SignedLE(lp[start:end])), next, nil
	}
	return Item{Bytes: lp[start:end:end]}, next, nil
}

// Next returns the offset of the entry after the one at off.
func (lp Listpack) Next(off int) (int, error) {
	if _, _, next := lp.frame(off); next != 0 {
		return next, nil
	}
	return 0, ErrMalformed
}

// Prev returns the offset of the entry before off, which must be past First.
// Prev(End()) is the last entry.
func (lp Listpack) Prev(off int) (int, error) {
	if off > lp.End() {
		return 0, ErrMalformed
	}
	size := 0
	for shift := 0; shift < 35 && off > listpackHeader; shift += 7 {
		off--
		size |= int(lp[off]&0x7f) << shift
		if lp[off] < 0x80 {
			if size <= 0 || off-size < listpackHeader {
				break
			}
			return off - size, nil
		}
	}
	return 0, ErrMalformed
}

// shortEntrySize is the size of an entry by its first byte, or 0 if that alone does not tell.
var shortEntrySize = func() (sizes [256]uint8) {
	sample := make(Listpack, 128)
	for c := range sizes {
		sample[listpackHeader] = byte(c)
		if _, _, next := sample.frame(listpackHeader); next != 0 && (c < 0xE0 || c > 0xF0) {
			sizes[c] = uint8(next - listpackHeader)
		}
	}
	return sizes
}()

// Skip returns the offset n entries after off, or before it if n is negative.
// It is an error to pass First or End.
func (lp Listpack) Skip(off, n int) (_ int, err error) {
	for ; n > 0 && err == nil; n-- {
		if off >= listpackHeader && off < len(lp) {
			if size := int(shortEntrySize[lp[off]]); size != 0 && off+size < len(lp) {
				off += size
				continue
			}
		}
		off, err = lp.Next(off)
	}
	for ; n < 0 && err == nil; n++ {
		off, err = lp.Prev(off)
	}
	return off, err
}

// Seek returns the offset of entry number index, from 0 to Len, walking from the nearer end.
func (lp Listpack) Seek(index int) (int, error) {
	if n := lp.headerCount(); n != unknownCount && index > n/2 {
		return lp.Skip(lp.End(), index-n)
	}
	return lp.Skip(lp.First(), index)
}

// Find returns the offset of the first entry that equals s, or -1. It looks at
// the first of every stride entries: 1 for a set, 2 for a hash's fields.
func (lp Listpack) Find(s []byte, stride int) (int, error) {
	number, isNumber := ParseInt(s)
	for off, skip := lp.First(), 0; off < lp.End(); skip-- {
		var start, end, next int
		c := lp[off]
		if c&0xC0 == 0x80 && off+int(c&0x3f)+2 < len(lp) {
			start, end = off+1, off+1+int(c&0x3f)
			next = end + 1
		} else if start, end, next = lp.frame(off); next == 0 {
			return -1, ErrMalformed
		}
		if skip <= 0 {
			skip = stride
			if c&0xC0 == 0x80 || c >= 0xE0 && c <= 0xF0 {
				if string(lp[start:end]) == string(s) {
					return off, nil
				}
			} else if isNumber {
				if item, _, _ := lp.At(off); item.Int == number {
					return off, nil
				}
			}
		}
		off = next
	}
	return -1, nil
}

// backSize returns how many bytes the backward form of size takes. The odd
// limits are the format's.
func backSize(size int) int {
	switch {
	case size <= 127:
		return 1
	case size < 16383:
		return 2
	case size < 2097151:
		return 3
	case size < 268435455:
		return 4
	}
	return 5
}
