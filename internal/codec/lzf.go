package codec

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// LZF data is a run of these, where n is a length and d a distance back, less one:
//
//	000nnnnn                     n+1 literal bytes follow
//	nnnddddd dddddddd            copy n+2 bytes
//	111ddddd nnnnnnnn dddddddd   copy n+9 bytes
const (
	maxLiteral   = 32
	maxMatch     = 264
	maxDistance  = 1 << 13
	maxExpansion = maxMatch / 3
)

// CanExpand reports whether LZF data of one size could decompress to another,
// which bounds what a compressed string can make its reader allocate.
func CanExpand(stored, full uint64) bool { return full > 0 && full/maxExpansion <= stored }

// decompress reports whether src expands to exactly len(dst) bytes.
func decompress(dst, src []byte) bool {
	in, out := 0, 0
	for in < len(src) {
		control := int(src[in])
		in++
		if control < maxLiteral {
			n := control + 1
			switch {
			case in+maxLiteral <= len(src) && out+maxLiteral <= len(dst):
				// A fixed-size copy is cheaper than an exact one; the excess is overwritten later.
				*(*[16]byte)(dst[out:]) = [16]byte(src[in:])
				*(*[16]byte)(dst[out+16:]) = [16]byte(src[in+16:])
			case in+n <= len(src) && out+n <= len(dst):
				copy(dst[out:], src[in:in+n])
			default:
				return false
			}
			in, out = in+n, out+n
			continue
		}
		n := control>>5 + 2
		if n == 9 && in < len(src) {
			n += int(src[in])
			in++
		}
		if in == len(src) {
			return false
		}
		from := out - (control&31<<8 | int(src[in])) - 1
		in++
		end := out + n
		if from < 0 || end > len(dst) {
			return false
		}
		if n <= 16 && out-from >= n && out+16 <= len(dst) {
			*(*[16]byte)(dst[out:]) = [16]byte(dst[from:])
			out = end
		}
		for out < end { // an overlapping match doubles each time round
			out += copy(dst[out:end], dst[from:out])
		}
	}
	return out == len(dst)
}

// expandedSize returns how many bytes src decompresses to, or -1 if it does not.
func expandedSize(src []byte) int {
	in, out := 0, 0
	for in+1 < len(src) {
		control := int(src[in])
		if control < maxLiteral {
			in, out = in+control+2, out+control+1
			continue
		}
		n := control>>5 + 2
		if n == 9 {
			in++
			n += int(src[in])
		}
		if in+1 == len(src) || control&31<<8|int(src[in+1]) >= out {
			return -1
		}
		in, out = in+2, out+n
	}
	if in != len(src) {
		return -1
	}
	return out
}

// AppendLZF appends s as bare LZF data, even if that is longer than s. Pieces of
// LZF data can be joined, so a long string can be compressed a part at a time.
func AppendLZF(dst, s []byte) []byte {
	room := len(s) + len(s)/maxLiteral + 4
	dst = slices.Grow(dst, room)
	return dst[:len(dst)+compress(dst[len(dst):len(dst)+room], s)]
}

// AppendLZFRun appends bare LZF data that stands for n copies of b.
func AppendLZFRun(dst []byte, b byte, n int) []byte {
	for first := true; n > 0; first = false {
		if size := min(n, maxMatch); size >= 9 && !first {
			dst, n = append(dst, 7<<5, byte(size-9), 0), n-size
		} else {
			dst, n = append(dst, 0, b), n-1
		}
	}
	return dst
}

// compress writes src to dst as LZF and returns the size, or 0 if it does not fit.
func compress(dst, src []byte) int {
	// Clearing the table would dominate for short inputs, so its size follows theirs.
	switch {
	case len(src) <= 256:
		var table [1 << 8]int32
		return compressWith(table[:], dst, src)
	case len(src) <= 4096:
		var table [1 << 10]int32
		return compressWith(table[:], dst, src)
	}
	var table [1 << 12]int32
	return compressWith(table[:], dst, src)
}

// compressWith keeps in table the last position of each three-byte sequence, by hash.
func compressWith(table []int32, dst, src []byte) int {
	shift := uint(32 - bits.TrailingZeros(uint(len(table))))
	out, pending := 0, 0 // src[pending:at] has found no match
	for at := 0; at+4 <= len(src); {
		three := binary.LittleEndian.Uint32(src[at:]) << 8
		slot := &table[three*0x9E3779B1>>shift]
		from := int(*slot)
		*slot = int32(at)
		distance := at - from - 1
		if uint(distance) >= maxDistance || binary.LittleEndian.Uint32(src[from:])<<8 != three {
			at += 1 + (at-pending)>>6 // hurry through data that does not compress
			continue
		}
		n, limit := 3, min(maxMatch, len(src)-at)
		for n < limit && src[from+n] == src[at+n] {
			n++
		}
		if out = putLiterals(dst, out, src[pending:at]); out < 0 || out+3 > len(dst) {
			return 0
		}
		dst[out] = byte(min(n-2, 7)<<5 | distance>>8)
		if n >= 9 {
			out++
			dst[out] = byte(n - 9)
		}
		dst[out+1] = byte(distance)
		out += 2
		at += n
		pending = at
	}
	return max(0, putLiterals(dst, out, src[pending:]))
}

// putLiterals writes s at dst[out:] and returns where it ends, or -1 if it does not fit.
func putLiterals(dst []byte, out int, s []byte) int {
	if out+len(s)+(len(s)+maxLiteral-1)/maxLiteral > len(dst) {
		return -1
	}
	for len(s) > 0 {
		n := min(len(s), maxLiteral)
		dst[out] = byte(n - 1)
		out += 1 + copy(dst[out+1:], s[:n])
		s = s[n:]
	}
	return out
}
