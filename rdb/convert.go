package rdb

import (
	"bytes"
	"math"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
)

// converter rewrites values for one version, reusing its buffers.
type converter struct {
	version Version
	it      Iterator
	builder Builder
	buf     []byte
}

// wholeValueNeeds are those without which nothing of a value can be written.
const wholeValueNeeds = needsModule | needsStream | needsArray | needsRateLimit | needsPathHash | needsFork

// passes reports whether v can be copied untouched. Before version 8 there were
// no 64-bit lengths, so a value in which their mark occurs is rewritten.
func (c *converter) passes(v Value) bool {
	const wideLength = 0x81
	return c.version.Has(v.Encoding) && (c.version >= 8 || bytes.IndexByte(v.Data, wideLength) < 0)
}

// lacks returns what the version is missing to hold v.
func (c *converter) lacks(v Value) Needs {
	if c.version.Has(v.Encoding) {
		return 0
	}
	return c.version.lacks(v.Needs())
}

// convert returns v's type byte and bytes in the version, less any details that
// it has no place for. The bytes are valid until the next call.
func (c *converter) convert(v Value) (typeByte byte, data []byte, err error) {
	switch t := v.Encoding.Type(); {
	case c.passes(v):
		return byte(v.Encoding), v.Data, nil
	case t == PathHash:
		return typeValkeyPathHash, v.Data, nil
	case t == String:
		s, err := v.Bytes(nil)
		c.buf = codec.AppendCompact(c.buf[:0], s)
		return byte(EncodingString), c.buf, err
	case t == Stream:
		s, nodes, err := decodeStream(v, false)
		e := c.version.streamEncoding()
		c.buf = s.appendTail(append(c.buf[:0], nodes...), e)
		return byte(e), c.buf, err
	case t == SortedSet && !c.version.Has(EncodingSortedSet):
		data, err = c.encodeElements(v, appendTextScored)
		return byte(EncodingSortedSetText), data, err
	case t == Hash && c.version.IsValkey() && v.anyExpiry():
		data, err = c.encodeElements(v, appendValkeyField)
		return typeValkeyHash, data, err
	}
	plain, err := c.builder.rebuild(&c.it, v, func(e *Element) bool {
		e.ExpiresAt = 0
		return true
	})
	return byte(plain.Encoding), plain.Data, err
}

// encodeElements returns the number of v's elements, followed by each as encode appends it.
func (c *converter) encodeElements(v Value, encode func([]byte, *Element) []byte) ([]byte, error) {
	c.buf = append(c.buf[:0], make([]byte, countRoom)...)
	n := 0
	for c.it.Reset(v); c.it.Next(); n++ {
		c.buf = encode(c.buf, &c.it.Element)
	}
	return withCount(c.buf, n), c.it.Err()
}

func appendValkeyField(dst []byte, e *Element) []byte {
	at := e.ExpiresAt
	if at == 0 {
		at = -1
	}
	return appendMillis(appendElement(dst, Hash, e), at)
}

func appendTextScored(dst []byte, e *Element) []byte {
	dst = codec.AppendString(dst, e.Member)
	switch {
	case math.IsInf(e.Score, 1):
		return append(dst, scorePlusInf)
	case math.IsInf(e.Score, -1):
		return append(dst, scoreMinusInf)
	}
	var buf [32]byte
	text := strconv.AppendFloat(buf[:0], e.Score, 'g', -1, 64)
	return append(append(dst, byte(len(text))), text...)
}
