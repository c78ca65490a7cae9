package rdb

import (
	"encoding/binary"

	"github.com/thaw/thaw/internal/codec"
)

// A ziplist is the container that Redis used before 7.0:
//
//	size (4) | offset of the last entry (4) | count (2; 65535 means "walk") | entry ... | 0xFF
//
// An entry opens with the size of the one before it, as one byte or as 254
// and four more, and goes on with one of these:
//
//	00xxxxxx, 01xxxxxx xxxxxxxx, 0x80 and 4 bytes   string; the length is big-endian
//	0xFE, 0xC0, 0xF0, 0xD0, 0xE0                    signed integer of 1, 2, 3, 4, 8 bytes
//	0xF1 to 0xFD                                    0 to 12
const (
	ziplistHeader = 10
	containerEnd  = 0xFF
	longSize      = 254 // in ziplists and zipmaps: four little-endian bytes follow
)

func validZiplist(b []byte, strict bool) bool {
	if len(b) <= ziplistHeader || uint64(binary.LittleEndian.Uint32(b)) != uint64(len(b)) || b[len(b)-1] != containerEnd {
		return false
	}
	if !strict {
		return true
	}
	n, last, pos := 0, ziplistHeader, ziplistHeader
	for ; pos < len(b)-1; n++ {
		_, previous, next := ziplistEntry(b, pos)
		if next == 0 || previous != uint64(pos-last) {
			return false
		}
		last, pos = pos, next
	}
	count := int(binary.LittleEndian.Uint16(b[8:]))
	return (count == n || count == 0xFFFF) && uint64(binary.LittleEndian.Uint32(b[4:])) == uint64(last)
}

// ziplistEntry reads the entry at pos. If it is malformed, next is 0.
func ziplistEntry(b []byte, pos int) (item codec.Item, previous uint64, next int) {
	c := cursor{b: b[:len(b)-1], pos: pos}
	previous = c.containerSize()
	width := 0
	switch first := c.byte(); {
	case first <= 0x80:
		item.Bytes = c.take(int(c.lengthFrom(first)))
	case first >= 0xF1 && first <= 0xFD:
		item = codec.Integer(int64(first - 0xF1))
	case first == 0xFE:
		width = 1
	case first == 0xC0:
		width = 2
	case first == 0xF0:
		width = 3
	case first == 0xD0:
		width = 4
	case first == 0xE0:
		width = 8
	default:
		c.fail(ErrMalformed)
	}
	if width > 0 {
		item = codec.Integer(codec.SignedLE(c.take(width)))
	}
	if c.err != nil {
		return codec.Item{}, 0, 0
	}
	return item, previous, c.pos
}

// containerSize reads a size as ziplists and zipmaps write it.
func (c *cursor) containerSize() uint64 {
	n := c.byte()
	switch n {
	case longSize:
		return c.littleEndian(4)
	case containerEnd:
		c.fail(ErrMalformed)
	}
	return uint64(n)
}
