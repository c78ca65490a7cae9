package codec

import (
	"encoding/binary"
	"slices"
)

// Intset is a sorted array of distinct integers. Numbers are little-endian.
//
//	width (4; holds 2, 4 or 8) | count (4) | signed integers of that width
//
// The methods need a value that came from [NewIntset] or [OpenIntset].
type Intset []byte

const intsetHeader = 8

// NewIntset returns an empty intset in buf[:0].
func NewIntset(buf []byte) Intset { return append(buf[:0], 2, 0, 0, 0, 0, 0, 0, 0) }

// OpenIntset checks that b's header agrees with its size. It does not check
// the order; [Intset.Check] does.
func OpenIntset(b []byte) (Intset, error) {
	if len(b) < intsetHeader {
		return nil, ErrMalformed
	}
	width, count := uint64(binary.LittleEndian.Uint32(b)), uint64(binary.LittleEndian.Uint32(b[4:]))
	if width != 2 && width != 4 && width != 8 || width*count != uint64(len(b)-intsetHeader) {
		return nil, ErrMalformed
	}
	return b, nil
}

// Check verifies that the members ascend.
func (s Intset) Check() error {
	for i := 1; i < s.Len(); i++ {
		if s.At(i-1) >= s.At(i) {
			return ErrMalformed
		}
	}
	return nil
}

func (s Intset) width() int { return int(s[0]) }

// Len returns the number of members.
func (s Intset) Len() int { return int(binary.LittleEndian.Uint32(s[4:])) }

// At returns the member at index i, which must be below Len.
func (s Intset) At(i int) int64 {
	switch s.width() {
	case 2:
		return int64(int16(binary.LittleEndian.Uint16(s[intsetHeader+2*i:])))
	case 4:
		return int64(int32(binary.LittleEndian.Uint32(s[intsetHeader+4*i:])))
	}
	return int64(binary.LittleEndian.Uint64(s[intsetHeader+8*i:]))
}

// Find returns the index that n has, or would have once inserted.
func (s Intset) Find(n int64) (index int, found bool) {
	low, high := 0, s.Len()
	for low < high {
		if mid := int(uint(low+high) >> 1); s.At(mid) < n {
			low = mid + 1
		} else {
			high = mid
		}
	}
	return low, low < s.Len() && s.At(low) == n
}

// Insert adds n, and reports whether it was new.
func (s Intset) Insert(n int64) (Intset, bool) {
	i, found := s.Find(n)
	if found {
		return s, false
	}
	if n != int64(int32(n)) {
		s = s.widen(8)
	} else if n != int64(int16(n)) {
		s = s.widen(4)
	}
	at := intsetHeader + i*s.width()
	s = resizeGap(s, at, at, s.width())
	appendLE(s[:at], n, s.width())
	binary.LittleEndian.PutUint32(s[4:], uint32(s.Len()+1))
	return s, true
}

// Remove deletes n, and reports whether it was there.
func (s Intset) Remove(n int64) (Intset, bool) {
	i, found := s.Find(n)
	if !found {
		return s, false
	}
	at := intsetHeader + i*s.width()
	s = resizeGap(s, at, at+s.width(), 0)
	binary.LittleEndian.PutUint32(s[4:], uint32(s.Len()-1))
	return s, true
}

// widen makes every member at least width bytes wide.
func (s Intset) widen(width int) Intset {
	if width <= s.width() {
		return s
	}
	size := intsetHeader + width*s.Len()
	s = slices.Grow(s, size+width-len(s))[:size]
	for i := s.Len() - 1; i >= 0; i-- { // backwards, so that nothing unread is overwritten
		appendLE(s[:intsetHeader+i*width], s.At(i), width)
	}
	s[0] = byte(width)
	return s
}
