package rdb

import "github.com/thaw/thaw/internal/codec"

// Value is a key's value as a dump stores it. It is self-contained: the reader
// has already rewritten forks' dialects, templated hashes and bitmaps.
type Value struct {
	Encoding Encoding
	Data     []byte // exactly the value's bytes, after the key
}

// StringValue returns a string's value in new bytes, compressed if that saves space.
func StringValue(s []byte) Value { return Value{EncodingString, codec.AppendCompact(nil, s)} }

// TypeName returns what the TYPE command reports: for a module's value, the
// name of the module's type, such as "ReJSON-RL".
func (v Value) TypeName() string {
	if v.Encoding == EncodingModule {
		c := cursor{b: v.Data}
		return moduleName(c.length())
	}
	if t := v.Encoding.Type(); t != Module {
		return t.String()
	}
	return sketchNames[v.Encoding]
}

// Bytes returns a string's content, or the container that is the whole of a
// listpack, ziplist, zipmap or intset encoding. The result is a part of v.Data
// if it is stored as it is. Otherwise it is decoded into *buf, which is grown
// to fit and can be used again, or into a new slice if buf is nil.
func (v Value) Bytes(buf *[]byte) ([]byte, error) {
	if l := encodings[v.Encoding].layout; l != layoutString && !l.isPacked() {
		return nil, ErrWrongType
	}
	if s, end := shortString(v.Data, 0); s != nil && end == len(v.Data) && !v.Encoding.HasExpiry() {
		return s, nil
	}
	c := v.body()
	s := c.string(buf)
	return s, c.finish()
}

// body returns a cursor placed after the earliest expiry, if there is one.
func (v Value) body() cursor {
	c := cursor{b: v.Data}
	if v.Encoding.HasExpiry() {
		c.skip(8)
	}
	return c
}

// Len returns the length of a string, or the number of elements, members,
// fields or entries. It is 0 for a type that has no length. An [Iterator] can
// count without allocating.
func (v Value) Len() (int, error) {
	var it Iterator
	return it.Count(v)
}

// EarliestExpiry returns a time, in Unix milliseconds, before which no field or
// member expires, or 0 if none ever does. It normally reads only the header.
func (v Value) EarliestExpiry() int64 {
	if !v.Encoding.HasExpiry() {
		return 0
	}
	c := cursor{b: v.Data}
	earliest := c.millis()
	if earliest > 0 && earliest <= maxElementExpiry {
		return earliest
	}
	earliest = 0
	var it Iterator
	for it.Reset(v); it.Next(); {
		earliest = sooner(earliest, it.ExpiresAt)
	}
	return earliest
}

// anyExpiry reports whether a field or member really has an expiry. Redis
// keeps the encoding, and may keep the header, when the last one is removed.
func (v Value) anyExpiry() bool {
	var it Iterator
	for it.Reset(v); it.Next(); {
		if it.ExpiresAt != 0 {
			return true
		}
	}
	return false
}

// sooner returns the earlier of two expiries, where 0 is never.
func sooner(a, b int64) int64 {
	if a == 0 || b != 0 && b < a {
		return b
	}
	return a
}

const largestEmptyContainer = 11 // a ziplist

// isEmpty reports whether v is a collection of nothing, which old servers
// sometimes saved and none loads.
func (v Value) isEmpty() bool {
	c, facts := v.body(), &encodings[v.Encoding]
	switch {
	case facts.layout == layoutCounted || facts.typ == Array || facts.typ == PathHash:
		return c.length() == 0 && c.err == nil
	case facts.layout == layoutNodes:
		if c.length() != 0 && v.Encoding == EncodingListListpacks {
			c.length()
		}
	case !facts.layout.isPacked():
		return false
	}
	if n, _ := codec.StringLen(c.b[c.pos:]); n > largestEmptyContainer {
		return false
	}
	var it Iterator
	it.Reset(v)
	return !it.Next() && it.Err() == nil
}
