package rdb

import "github.com/thaw/thaw/internal/codec"

// ValueSize returns the size of the value of encoding e that b opens with.
// It checks the framing only, and b may run on past the value.
func ValueSize(e Encoding, b []byte) (int, error) {
	if isOneString[e] {
		return codec.SkipString(b)
	}
	c := cursor{b: b}
	c.skipValue(e)
	return c.pos, c.err
}

// skipValue passes a value of any encoding that a Value can have.
func (c *cursor) skipValue(e Encoding) {
	facts := &encodings[e]
	if facts.expires {
		c.skip(8)
	}
	switch {
	case facts.layout == layoutString || facts.layout.isPacked():
		c.skipString()
	case facts.layout == layoutCounted || e == EncodingListZiplists:
		c.skipElements(e)
	case e == EncodingListListpacks:
		for range c.repeat {
			c.nodeIsPacked()
			c.skipString()
		}
	case e.Type() == Stream:
		c.skipStream(e)
	case e == EncodingModule:
		c.length()
		c.skipModuleValues()
	default:
		c.skipOpaque(e)
	}
}

// skipElements passes a count and that many elements.
func (c *cursor) skipElements(e Encoding) {
	strings, extra := 1, 0
	switch e.Type() {
	case Hash:
		strings = 2
	case SortedSet:
		extra = 8
	}
	switch {
	case e == EncodingSortedSetText:
		for range c.repeat {
			c.skipString()
			if n := c.byte(); n < scoreNaN {
				c.skip(uint64(n))
			}
		}
	case e.HasExpiry():
		for range c.repeat {
			c.length()
			c.skipStrings(1, strings, extra)
		}
	default:
		c.skipStrings(c.length(), strings, extra)
	}
}

// nodeIsPacked reads the kind of a node in EncodingListListpacks.
func (c *cursor) nodeIsPacked() bool {
	const plain, packed = 1, 2
	kind := c.length()
	if kind != plain && kind != packed {
		c.fail(malformedError("a list node is of an unknown kind"))
	}
	return kind == packed
}
