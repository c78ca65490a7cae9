package rdb

import (
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/thaw/thaw/internal/codec"
)

// Check validates the whole value: that compressed strings decompress,
// containers are sound, no member or field repeats, every score is a number,
// and a stream agrees with itself. Its errors match [ErrMalformed].
func (v Value) Check() error {
	var c Checker
	return c.Check(v)
}

// Checker validates many values faster than [Value.Check], by keeping its
// buffers. The zero value is ready to use.
type Checker struct {
	it     Iterator
	seed   maphash.Seed
	hashes []uint64 // of each member of the value
	table  []uint64
}

// Check is [Value.Check].
func (c *Checker) Check(v Value) error {
	switch t := v.Encoding.Type(); {
	case t == String && codec.IsWholeString(v.Data), v.Encoding == EncodingSetIntset && c.isSoundIntset(v):
		return nil
	case t == Stream:
		return checkStream(v)
	case t.IsCollection():
		return c.checkCollection(v)
	}
	framing := cursor{b: v.Data, strict: true}
	framing.skipValue(v.Encoding)
	return framing.finish()
}

func (c *Checker) checkCollection(v Value) error {
	if c.seed == (maphash.Seed{}) {
		c.seed = maphash.MakeSeed()
	}
	c.hashes = c.hashes[:0]
	if facts := &encodings[v.Encoding]; facts.layout != layoutListpack || facts.expires || !c.hashListpack(v) {
		if err := c.hashElements(v); err != nil {
			return err
		}
	}
	if !c.mayHaveRepeats() {
		return nil
	}
	size := 2 << bits.Len(uint(len(c.hashes)))
	c.table = slices.Grow(c.table[:0], size)[:size]
	clear(c.table)
	for _, hash := range c.hashes {
		slot := int(hash>>1) & (size - 1)
		for c.table[slot] != 0 && c.table[slot] != hash {
			slot = (slot + 1) & (size - 1)
		}
		if c.table[slot] == hash {
			if err := c.findRepeat(v, hash); err != nil {
				return err
			}
		}
		c.table[slot] = hash
	}
	return nil
}

// hashElements checks a collection of any encoding, and sets c.hashes to those of the members that must be distinct.
func (c *Checker) hashElements(v Value) error {
	it := &c.it
	it.strict, c.hashes = true, c.hashes[:0]
	it.Reset(v)
	for distinct := v.Encoding.Type() != List; it.Next(); {
		if distinct {
			c.hashes = append(c.hashes, c.hash(it.Member))
		}
	}
	return it.Err()
}

// mayHaveRepeats settles the question for a few members, which is quicker without a table.
func (c *Checker) mayHaveRepeats() bool {
	const few = 12
	if len(c.hashes) > few {
		return true
	}
	for i, hash := range c.hashes {
		if slices.Contains(c.hashes[:i], hash) {
			return true
		}
	}
	return false
}

// hash is never 0, which marks a free slot.
func (c *Checker) hash(member []byte) uint64 { return maphash.Bytes(c.seed, member) | 1 }

// findRepeat compares the members that share a hash.
func (c *Checker) findRepeat(v Value, hash uint64) error {
	seen := map[string]bool{}
	for c.it.Reset(v); c.it.Next(); {
		if member := c.it.Member; c.hash(member) == hash {
			if seen[string(member)] {
				return malformed("%s appears twice in it", quoteKey(member))
			}
			seen[string(member)] = true
		}
	}
	return nil
}
