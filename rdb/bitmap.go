package rdb

import (
	"math/bits"

	"github.com/thaw/thaw/internal/codec"
)

// Redis 8.12 stores a bitmap as its length in bytes and a string that holds a
// portable 64-bit Roaring bitmap. Numbers are little-endian.
//
//	buckets (8) | for each: high 32 bits (4), cookie (4), [count (4)] or [run flags],
//	              count × (key (2), cardinality - 1 (2)), [count × offset (4)], containers
//
// A container covers 65536 bits, as a sorted array, a bitset or runs.
const (
	cookieNoRuns    = 12346
	cookieRuns      = 12347
	maxArrayMembers = 4096
	containerBytes  = 1 << 16 / 8

	maxBitmapBytes = 512 << 20 // Redis's limit for a string
	maxPlainBitmap = 1 << 10

	errBadBitmap = malformedError("a bitmap is malformed")
)

// bitmapValue returns the string that a bitmap stands for. A few bytes can
// describe half a gigabyte, so the string is made compressed and never held whole.
func bitmapValue(c *cursor) (Value, error) {
	size := c.length()
	if size > maxBitmapBytes {
		return Value{}, malformedError("a bitmap is longer than 512 MB, the limit for a string")
	}
	out := bitmapText{size: size}
	roaring := &cursor{b: c.string(nil)}
	for n := roaring.littleEndian(8); n > 0 && roaring.err == nil; n-- {
		out.readBucket(roaring)
	}
	if c.finish() != nil || roaring.finish() != nil {
		return Value{}, errBadBitmap
	}
	if size == 0 {
		return StringValue(nil), nil
	}
	out.lzf = codec.AppendLZFRun(out.lzf, 0, int(size-out.done))
	data := codec.AppendLen(codec.AppendLen([]byte{lzfMarker}, uint64(len(out.lzf))), size)
	v := Value{EncodingString, append(data, out.lzf...)}
	if size > max(maxPlainBitmap, 2*uint64(len(out.lzf))) {
		return v, nil
	}
	plain, err := v.Bytes(nil)
	return Value{EncodingString, codec.AppendString(nil, plain)}, err
}

// bitmapText is a string of a known size, of which done bytes have been compressed so far.
type bitmapText struct {
	size, done uint64
	lzf        []byte
}

func (t *bitmapText) readBucket(c *cursor) {
	high, cookie := c.littleEndian(4), c.littleEndian(4)
	var count int
	var runFlags []byte
	switch {
	case cookie&0xFFFF == cookieRuns:
		count = int(cookie>>16) + 1
		runFlags = c.take((count + 7) / 8)
	case cookie == cookieNoRuns:
		count = int(min(c.littleEndian(4), 1<<17))
	default:
		c.fail(errBadBitmap)
	}
	keys := cursor{b: c.take(4 * count)}
	if runFlags == nil || count >= 4 {
		c.skip(uint64(4 * count))
	}
	for i := 0; i < count && c.err == nil; i++ {
		start := (high<<16 | keys.littleEndian(2)) * containerBytes
		var text [containerBytes]byte
		c.roaringContainer(&text, int(keys.littleEndian(2))+1, runFlags != nil && runFlags[i/8]>>(i%8)&1 != 0)
		used := len(text)
		for used > 0 && text[used-1] == 0 {
			used--
		}
		if start < t.done || start+uint64(used) > t.size {
			c.fail(errBadBitmap)
			return
		}
		t.lzf = codec.AppendLZF(codec.AppendLZFRun(t.lzf, 0, int(start-t.done)), text[:used])
		t.done = start + uint64(used)
	}
}

// roaringContainer sets a container's bits in text, where bit 0 is the top one of the first byte.
func (c *cursor) roaringContainer(text *[containerBytes]byte, members int, isRuns bool) {
	switch {
	case isRuns:
		for n, floor := c.littleEndian(2), uint64(0); n > 0 && c.err == nil; n-- {
			first := c.littleEndian(2)
			last := first + c.littleEndian(2)
			if first < floor || last >= 8*containerBytes {
				c.fail(errBadBitmap)
				return
			}
			for bit := first; bit <= last; bit++ {
				text[bit/8] |= 0x80 >> (bit % 8)
			}
			floor = last + 1
		}
	case members <= maxArrayMembers:
		for range members {
			bit := c.littleEndian(2)
			text[bit/8] |= 0x80 >> (bit % 8)
		}
	default:
		for i, b := range c.take(containerBytes) {
			text[i] = bits.Reverse8(b)
		}
	}
}
