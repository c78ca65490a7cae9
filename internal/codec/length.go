package codec

import (
	"encoding/binary"
	"math"
)

// A length takes one of these forms. Numbers are big-endian.
//
//	00xxxxxx            6 bits
//	01xxxxxx xxxxxxxx   14 bits
//	0x80, 4 bytes       32 bits
//	0x81, 8 bytes       64 bits
const (
	len14 = 0x40
	len32 = 0x80
	len64 = 0x81
)

// ReadLen decodes the length that b opens with, and says how many bytes it took.
func ReadLen(b []byte) (n uint64, size int, err error) {
	switch {
	case len(b) == 0:
	case b[0] < len14:
		return uint64(b[0]), 1, nil
	case b[0] < len32:
		if len(b) >= 2 {
			return uint64(b[0]&0x3f)<<8 | uint64(b[1]), 2, nil
		}
	case b[0] == len32:
		if len(b) >= 5 {
			return uint64(binary.BigEndian.Uint32(b[1:])), 5, nil
		}
	case b[0] == len64:
		if len(b) >= 9 {
			return binary.BigEndian.Uint64(b[1:]), 9, nil
		}
	default:
		return 0, 0, ErrMalformed
	}
	return 0, 0, ErrShort
}

// AppendLen appends n in its shortest form.
func AppendLen(dst []byte, n uint64) []byte {
	switch {
	case n < 1<<6:
		return append(dst, byte(n))
	case n < 1<<14:
		return append(dst, len14|byte(n>>8), byte(n))
	case n <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, len32), uint32(n))
	}
	return binary.BigEndian.AppendUint64(append(dst, len64), n)
}

// LenSize returns the number of bytes that [AppendLen] writes for n.
func LenSize(n uint64) int {
	switch {
	case n < 1<<6:
		return 1
	case n < 1<<14:
		return 2
	case n <= math.MaxUint32:
		return 5
	}
	return 9
}

// ShortLen reads a length below 16,384 at b[at], and returns where it ends. For anything else end is 0.
func ShortLen(b []byte, at int) (n, end int) {
	switch {
	case at+1 >= len(b) || b[at] >= len32:
		return 0, 0
	case b[at] < len14:
		return int(b[at]), at + 1
	}
	return int(b[at]-len14)<<8 | int(b[at+1]), at + 2
}
