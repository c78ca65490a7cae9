package rdb

import (
	"encoding/binary"
	"math"

	"github.com/thaw/thaw/internal/codec"
)

// Builder makes a list, set, sorted set or hash from its elements, in a plain
// encoding. It does not look for repeated members. Call Reset first.
type Builder struct {
	typ      Type
	n        int
	buf      []byte  // room for the count, then the elements without their expiries
	expiries []int64 // by element, up to the last that has one
	earliest int64
}

const countRoom = 9

var (
	plainEncodings  = [...]Encoding{List: EncodingList, Set: EncodingSet, SortedSet: EncodingSortedSet, Hash: EncodingHash}
	expiryEncodings = [...]Encoding{Set: EncodingSetExpiry, SortedSet: EncodingSortedSetExpiry, Hash: EncodingHashExpiry}
)

// Reset starts a value of type t, which must be a collection. It reuses the
// bytes of the value built before.
func (b *Builder) Reset(t Type) {
	*b = Builder{typ: t, buf: append(b.buf[:0], make([]byte, countRoom)...), expiries: b.expiries[:0]}
}

// Add appends a copy of e. What the type has no use for is ignored, and an
// expiry beyond the year 10889, which Redis would refuse, is brought back to it.
func (b *Builder) Add(e *Element) {
	b.buf = appendElement(b.buf, b.typ, e)
	if e.ExpiresAt != 0 && b.typ != List {
		at := min(max(e.ExpiresAt, 1), maxElementExpiry)
		b.expiries = append(append(b.expiries, make([]int64, b.n-len(b.expiries))...), at)
		b.earliest = sooner(b.earliest, at)
	}
	b.n++
}

func appendElement(dst []byte, t Type, e *Element) []byte {
	dst = codec.AppendString(dst, e.Member)
	switch t {
	case Hash:
		return codec.AppendString(dst, e.Value)
	case SortedSet:
		return binary.LittleEndian.AppendUint64(dst, math.Float64bits(e.Score))
	}
	return dst
}

// Value returns what has been built. It is valid until the next Reset.
func (b *Builder) Value() Value {
	plain := Value{plainEncodings[b.typ], withCount(b.buf, b.n)}
	if b.earliest == 0 {
		return plain
	}
	data := make([]byte, 0, 8+len(plain.Data)+b.n+8*len(b.expiries))
	data = codec.AppendLen(appendMillis(data, b.earliest), uint64(b.n))
	var it Iterator
	it.Reset(plain)
	for i := 0; it.Next(); i++ {
		var t uint64
		if i < len(b.expiries) && b.expiries[i] != 0 {
			t = uint64(b.expiries[i]-b.earliest) + 1
		}
		data = appendElement(codec.AppendLen(data, t), b.typ, &it.Element)
	}
	return Value{expiryEncodings[b.typ], data}
}

// withCount writes n at the end of the countRoom bytes that buf opens with, and returns buf from there.
func withCount(buf []byte, n int) []byte {
	start := countRoom - codec.LenSize(uint64(n))
	codec.AppendLen(buf[:start], uint64(n))
	return buf[start:]
}

// rebuild makes a plain copy of v from the elements that edit accepts, as edit leaves them.
func (b *Builder) rebuild(it *Iterator, v Value, edit func(*Element) bool) (Value, error) {
	b.Reset(v.Encoding.Type())
	for it.Reset(v); it.Next(); {
		if e := &it.Element; edit(e) {
			b.Add(e)
		}
	}
	if err := it.Err(); err != nil {
		return Value{}, err
	}
	return b.Value(), nil
}

func appendMillis(dst []byte, ms int64) []byte {
	return binary.LittleEndian.AppendUint64(dst, uint64(ms))
}
