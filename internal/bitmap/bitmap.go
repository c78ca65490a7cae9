package bitmap

import (
	"encoding/binary"
	"math/bits"
)

// Get returns the bit at offset.
func Get(b []byte, offset int64) byte {
	if offset/8 >= int64(len(b)) {
		return 0
	}
	return b[offset/8] >> (7 - offset%8) & 1
}

// Set sets the bit at offset, which must lie within b, to 0 or 1.
func Set(b []byte, offset int64, bit byte) {
	shift := 7 - offset%8
	b[offset/8] = b[offset/8]&^(1<<shift) | bit<<shift
}

// Count returns how many of the bits from first to last, both within b, are set.
func Count(b []byte, first, last int64) int64 {
	b = b[first/8 : last/8+1]
	before, after := b[0]>>(8-first%8), b[len(b)-1]<<(last%8+1)
	n := -bits.OnesCount8(before) - bits.OnesCount8(after)
	for ; len(b) >= 8; b = b[8:] {
		n += bits.OnesCount64(binary.LittleEndian.Uint64(b))
	}
	for _, c := range b {
		n += bits.OnesCount8(c)
	}
	return int64(n)
}

// Find returns the offset of the first bit from first to last, both within b, that equals
// bit, or -1.
func Find(b []byte, bit byte, first, last int64) int64 {
	other := uint64(bit) - 1 // a word with no bit that we look for
	for at := first; at <= last; {
		switch {
		case at%8 == 0 && at+64 <= last && binary.LittleEndian.Uint64(b[at/8:]) == other:
			at += 64
		case Get(b, at) == bit:
			return at
		default:
			at++
		}
	}
	return -1
}
