package rdb

import (
	"encoding/binary"
	"math"

	"github.com/thaw/thaw/internal/codec"
)

const (
	errBadLength   = malformedError("a length has an unknown form")
	errBadLZF      = malformedError("a compressed string does not decompress")
	lzfMarker      = 0xC3
	firstIntMarker = 0xC0
)

// cursor reads the format's primitives from b. After the first error every
// read gives zero, so a decoder checks err once, and in each loop.
//
// With an input, the cursor goes on into the following pieces. It can then
// frame a record of any size in one pass, but only skip and read numbers.
type cursor struct {
	b   []byte
	pos int
	err error

	strict bool // compressed strings that are skipped must decompress

	in    *input
	index int   // which of in's pieces b is
	base  int64 // the offset of b[0] in the dump
	limit int64 // the offset that the cursor may not pass
}

func (c *cursor) offset() int64 { return c.base + int64(c.pos) }

// fail records err unless it is nil or an error came before. The position stays.
func (c *cursor) fail(err error) {
	if c.err == nil && err != nil {
		c.b, c.err = c.b[:c.pos], err
	}
}

// nextPiece moves to the start of the following piece, or fails.
func (c *cursor) nextPiece() bool {
	end := c.base + int64(len(c.b))
	if c.err != nil || c.in == nil || end >= c.limit {
		c.fail(ErrTruncated)
		return false
	}
	b, err := c.in.piece(c.index + 1)
	if err != nil {
		c.fail(err)
		return false
	}
	c.b, c.pos, c.index, c.base = b, 0, c.index+1, end
	return true
}

func (c *cursor) byte() byte {
	if c.pos == len(c.b) && !c.nextPiece() {
		return 0
	}
	c.pos++
	return c.b[c.pos-1]
}

// skip passes n bytes. If there are not that many it stays where it is.
func (c *cursor) skip(n uint64) {
	if n <= uint64(len(c.b)-c.pos) {
		c.pos += int(n)
		return
	}
	if c.in == nil || n > uint64(max(0, c.limit-c.offset())) {
		c.fail(ErrTruncated)
		return
	}
	ahead := *c
	for n > uint64(len(ahead.b)-ahead.pos) {
		n -= uint64(len(ahead.b) - ahead.pos)
		if !ahead.nextPiece() {
			c.fail(ahead.err)
			return
		}
	}
	ahead.pos += int(n)
	*c = ahead
}

// skipArray passes n things of the given size.
func (c *cursor) skipArray(n, size uint64) {
	if size != 0 && n > math.MaxInt64/size {
		c.fail(ErrTruncated)
	}
	c.skip(n * size)
}

// littleEndian reads an unsigned number of up to 8 bytes.
func (c *cursor) littleEndian(size int) (n uint64) {
	if size == 8 && c.pos+8 <= len(c.b) {
		c.pos += 8
		return binary.LittleEndian.Uint64(c.b[c.pos-8:])
	}
	for i := range size {
		n |= uint64(c.byte()) << (8 * i)
	}
	return n
}

func (c *cursor) millis() int64   { return int64(c.littleEndian(8)) }
func (c *cursor) double() float64 { return math.Float64frombits(c.littleEndian(8)) }

func (c *cursor) length() uint64 { return c.lengthFrom(c.byte()) }

// lengthFrom reads the rest of a length whose first byte has been read.
func (c *cursor) lengthFrom(first byte) uint64 {
	if first < 1<<6 {
		return uint64(first)
	}
	buf := [9]byte{first}
	for have := 1; c.err == nil; have++ {
		n, _, err := codec.ReadLen(buf[:have])
		if err == nil {
			return n
		}
		if err != codec.ErrShort { //nolint:errorlint // codec returns its errors bare
			c.fail(errBadLength)
		}
		buf[have] = c.byte()
	}
	return 0
}

// repeat reads a count and yields that many times, or until an error.
func (c *cursor) repeat(yield func() bool) {
	for n := c.length(); n > 0 && c.err == nil && yield(); n-- {
	}
}

func (c *cursor) skipLengths(n int) {
	for range n {
		c.length()
	}
}

func (c *cursor) skipString() {
	if size, err := codec.SkipString(c.b[c.pos:]); err == nil {
		if c.strict && !codec.IsWholeString(c.b[c.pos:c.pos+size]) {
			c.fail(errBadLZF)
			return
		}
		c.pos += size
		return
	}
	switch first := c.byte(); {
	case first == lzfMarker:
		stored, full := c.length(), c.length()
		if !codec.CanExpand(stored, full) {
			c.fail(errBadLZF)
		}
		c.skip(stored)
	case first >= firstIntMarker && first < lzfMarker:
		c.skip(1 << (first - firstIntMarker))
	default:
		c.skip(c.lengthFrom(first))
	}
}

// skipStrings passes n groups of each strings, every group followed by extra bytes.
func (c *cursor) skipStrings(n uint64, each, extra int) {
	for ; n > 0 && c.err == nil; n-- {
		for range each {
			if b, pos := c.b, c.pos; pos < len(b) && b[pos] < 1<<6 && pos+int(b[pos]) < len(b) {
				c.pos += 1 + int(b[pos])
			} else {
				c.skipString()
			}
		}
		if c.pos+extra <= len(c.b) {
			c.pos += extra
		} else {
			c.skip(uint64(extra))
		}
	}
}

// take returns the next n bytes. The cursor must have no input.
func (c *cursor) take(n int) []byte {
	start := c.pos
	c.skip(uint64(n))
	return c.b[start:c.pos]
}

// string reads a string. If it has to be decoded, that is done in *buf, which
// grows as needed; with a nil buf, in a new slice. The cursor must have no input.
func (c *cursor) string(buf *[]byte) []byte {
	rest := c.b[c.pos:]
	var scratch []byte
	if buf != nil {
		scratch = *buf
	}
	s, size, err := codec.ReadString(rest, scratch)
	if err != nil {
		c.skipString() // finds the better error, if the fault is in the framing
		c.fail(errBadLZF)
		return nil
	}
	if buf != nil && !codec.IsPlain(rest) {
		*buf = s
	}
	c.pos += size
	return s
}

// finish returns the cursor's error, or one if bytes are left over. Within a
// value that was framed whole, running out of bytes is damage and not a cut.
func (c *cursor) finish() error {
	switch {
	case c.err == ErrTruncated: //nolint:errorlint // the cursor sets it bare
		return malformedError("the value is shorter than its lengths say")
	case c.err == nil && c.pos < len(c.b):
		return malformedError("the value is longer than its lengths say")
	}
	return c.err
}

// since returns the bytes that c has passed since it was at start.
func (c *cursor) since(start *cursor) []byte {
	if c.index == start.index {
		return c.b[start.pos:c.pos]
	}
	return c.in.bytes(start.offset(), c.offset())
}
