package codec

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
)

// A string is a length and that many bytes, or opens with one of these.
const (
	stringInt8  = 0xC0 // then a little-endian integer that stands for its decimal text
	stringInt16 = 0xC1
	stringInt32 = 0xC2
	stringLZF   = 0xC3 // then the compressed length, the full length and LZF data

	minCompressible = 21 // Redis never compresses anything shorter
)

// IsPlain reports whether the string that b opens with is stored as it is, so
// that [ReadString] returns a part of b and leaves its buffer alone.
func IsPlain(b []byte) bool { return len(b) > 0 && b[0] < stringInt8 }

// IsCompressed reports whether a compressed string starts at b[at]. Its stored and full lengths follow that byte.
func IsCompressed(b []byte, at int) bool { return at < len(b) && b[at] == stringLZF }

// ReadString decodes the string that b opens with, and says how many bytes it
// took. A plain string is returned as a part of b. An integer or a compressed
// string is decoded into buf[:0], or into a new slice if buf is too small.
func ReadString(b, buf []byte) (s []byte, size int, err error) {
	if len(b) > 0 && b[0] < len14 {
		if size = 1 + int(b[0]); size <= len(b) {
			return b[1:size:size], size, nil
		}
	}
	start, size, full, err := frameString(b)
	if err != nil {
		return nil, 0, err
	}
	switch b[0] {
	case stringInt8, stringInt16, stringInt32:
		return strconv.AppendInt(buf[:0], SignedLE(b[start:size]), 10), size, nil
	case stringLZF:
		s = slices.Grow(buf[:0], full)[:full]
		if !decompress(s, b[start:size]) {
			return nil, 0, ErrMalformed
		}
		return s, size, nil
	}
	return b[start:size:size], size, nil
}

// SkipString returns the number of bytes taken by the string that b opens with.
func SkipString(b []byte) (size int, err error) {
	if len(b) > 0 && b[0] < len14 && int(b[0]) < len(b) {
		return 1 + int(b[0]), nil
	}
	_, size, _, err = frameString(b)
	return size, err
}

// IsWholeString reports whether b is one string that [ReadString] can decode, without decoding it.
func IsWholeString(b []byte) bool {
	start, end, full, err := frameString(b)
	return err == nil && end == len(b) && (b[0] != stringLZF || expandedSize(b[start:end]) == full)
}

// StringLen returns the length that the string at the start of b has once
// decoded, without decoding it.
func StringLen(b []byte) (int, error) {
	start, size, full, err := frameString(b)
	if err == nil && b[0] >= stringInt8 && b[0] <= stringInt32 {
		return Integer(SignedLE(b[start:size])).Len(), nil
	}
	return full, err
}

// frameString finds a string's payload, b[start:end], and the decoded length
// of a plain or compressed one.
func frameString(b []byte) (start, end, full int, err error) {
	if len(b) == 0 {
		return 0, 0, 0, ErrShort
	}
	var stored, decoded uint64
	switch b[0] {
	case stringInt8, stringInt16, stringInt32:
		start, stored = 1, 1<<(b[0]-stringInt8)
	case stringLZF:
		var first, second int
		if stored, first, err = ReadLen(b[1:]); err != nil {
			return 0, 0, 0, err
		}
		if decoded, second, err = ReadLen(b[1+first:]); err != nil {
			return 0, 0, 0, err
		}
		if !CanExpand(stored, decoded) {
			return 0, 0, 0, ErrMalformed
		}
		start = 1 + first + second
	default:
		if stored, start, err = ReadLen(b); err != nil {
			return 0, 0, 0, err
		}
		decoded = stored
	}
	if stored > uint64(len(b)-start) {
		return 0, 0, 0, ErrShort
	}
	return start, start + int(stored), int(decoded), nil
}

// AppendString appends s in the plain form, which can be read in place.
func AppendString(dst, s []byte) []byte {
	return append(AppendLen(dst, uint64(len(s))), s...)
}

// appendInt appends the decimal text of n, in the integer form if it fits.
func appendInt(dst []byte, n int64) []byte {
	switch n {
	case int64(int8(n)):
		return append(dst, stringInt8, byte(n))
	case int64(int16(n)):
		return binary.LittleEndian.AppendUint16(append(dst, stringInt16), uint16(n))
	case int64(int32(n)):
		return binary.LittleEndian.AppendUint32(append(dst, stringInt32), uint32(n))
	}
	var text [20]byte
	return AppendString(dst, strconv.AppendInt(text[:0], n, 10))
}

// AppendCompact appends s as Redis would save it: as an integer if it is one,
// compressed if that saves space, and otherwise plain.
func AppendCompact(dst, s []byte) []byte {
	if len(s) < minCompressible || len(s) > math.MaxInt32 {
		if n, ok := ParseInt(s); ok {
			return appendInt(dst, n)
		}
		return AppendString(dst, s)
	}
	// Compress behind room for the longest header, then close the gap.
	start := len(dst)
	header := 1 + 2*LenSize(uint64(len(s)))
	dst = slices.Grow(dst, header+len(s))
	packed := dst[start+header : start+header+len(s)-4]
	n := compress(packed, s)
	if n == 0 {
		return AppendString(dst, s)
	}
	dst = AppendLen(append(dst, stringLZF), uint64(n))
	dst = AppendLen(dst, uint64(len(s)))
	return append(dst, packed[:n]...)
}

// ParseInt parses s if it is exactly how a 64-bit integer prints: no sign but
// a minus, no leading zeros, no spaces. Only such strings are stored as integers.
func ParseInt(s []byte) (int64, bool) {
	digits := s
	if len(s) > 1 && s[0] == '-' {
		digits = s[1:]
	}
	if len(digits) == 0 || len(digits) > 19 || digits[0] == '0' && len(s) > 1 {
		return 0, false
	}
	var n uint64
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, false
		}
		n = n*10 + uint64(c-'0')
	}
	if len(digits) < len(s) && n <= 1<<63 {
		return -int64(n), true
	}
	if n > math.MaxInt64 {
		return 0, false
	}
	return int64(n), true
}

// SignedLE decodes all of b, 1 to 8 bytes, as a signed little-endian integer.
func SignedLE(b []byte) int64 {
	var n int64
	for i := len(b) - 1; i >= 0; i-- {
		n = n<<8 | int64(b[i])
	}
	unused := uint(64 - 8*len(b))
	return n << unused >> unused
}

// appendLE appends the low width bytes of n, little-endian.
func appendLE(dst []byte, n int64, width int) []byte {
	for range width {
		dst = append(dst, byte(n))
		n >>= 8
	}
	return dst
}
