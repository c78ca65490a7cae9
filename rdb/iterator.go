package rdb

import (
	"iter"
	"math"

	"github.com/thaw/thaw/internal/codec"
)

// Element is one element of a list, member of a set or sorted set, or field of a hash.
type Element struct {
	Member    []byte  // the element, member or field name
	Value     []byte  // a hash field's value
	Score     float64 // a sorted set member's score
	ExpiresAt int64   // Unix milliseconds, or 0 for never
}

const (
	// maxElementExpiry is the latest expiry that Redis accepts for a field.
	maxElementExpiry = 1<<48 - 1

	// In EncodingSortedSetText these length bytes stand for a score.
	scoreNaN, scorePlusInf, scoreMinusInf = 253, 254, 255

	errBadScore  = malformedError("a score is not a number")
	errBadExpiry = malformedError("an expiry of a field or member is out of range")
)

// Iterator walks a list, set, sorted set or hash of any encoding, in the order
// it is stored in. The zero value is ready for Reset. It keeps its buffers from
// one value to the next, so one that is reused does not allocate.
//
//	for it.Reset(value); it.Next(); {
//		use(it.Member)
//	}
//	if err := it.Err(); err != nil { ...
type Iterator struct {
	Element // the current one; its slices are valid until Next or Reset

	encoding Encoding
	c        cursor    // over the value's own bytes
	left     uint64    // elements or nodes that c has yet to read
	earliest int64     // the header of an encoding with expiries
	packed   container // the container being walked
	strict   bool      // check each container in full

	containerBuf, memberBuf, valueBuf []byte
}

// Elements walks the value with a new [Iterator]. The element and its slices are
// valid until the next is yielded. An error is the last thing it yields.
func (v Value) Elements() iter.Seq2[*Element, error] {
	return func(yield func(*Element, error) bool) {
		var it Iterator
		for it.Reset(v); it.Next(); {
			if !yield(&it.Element, nil) {
				return
			}
		}
		if err := it.Err(); err != nil {
			yield(nil, err)
		}
	}
}

// Reset places the iterator before the first element of v.
func (it *Iterator) Reset(v Value) {
	facts := &encodings[v.Encoding]
	it.Element, it.encoding, it.c, it.left, it.packed = Element{}, v.Encoding, cursor{b: v.Data}, 0, container{}
	if facts.expires {
		it.earliest = it.c.millis()
	}
	switch {
	case facts.layout.isPacked():
		it.open(facts.layout)
	case facts.layout == layoutCounted || facts.layout == layoutNodes:
		it.left = it.c.length()
	default:
		it.c.fail(ErrWrongType)
	}
}

// open starts on the container that is next in the value.
func (it *Iterator) open(l layout) {
	if b := it.c.string(&it.containerBuf); it.c.err == nil {
		it.c.fail(it.packed.open(l, b, it.strict))
	}
}

// Err returns what ended the walk, once Next has returned false: nil at the end of a sound value.
func (it *Iterator) Err() error { return it.c.finish() }

// Next moves to the next element, and reports whether there is one.
func (it *Iterator) Next() bool {
	for it.c.err == nil {
		if it.packed.more() {
			it.readPacked()
			break
		}
		if it.left == 0 {
			return false
		}
		it.left--
		switch {
		case it.encoding == EncodingListZiplists:
			it.open(layoutZiplist)
		case it.encoding == EncodingListListpacks && it.c.nodeIsPacked():
			it.open(layoutListpack)
		default:
			it.readPlain()
			return it.c.err == nil
		}
	}
	return it.c.err == nil
}

func (it *Iterator) readPlain() {
	c, facts := &it.c, &encodings[it.encoding]
	if facts.expires {
		it.ExpiresAt = 0
		if t := c.length(); t != 0 {
			it.ExpiresAt = it.earliest + int64(t-1)
			if it.ExpiresAt <= 0 || it.ExpiresAt > maxElementExpiry {
				c.fail(errBadExpiry)
			}
		}
	}
	it.Member = c.string(&it.memberBuf)
	switch {
	case facts.typ == Hash:
		it.Value = c.string(&it.valueBuf)
	case it.encoding == EncodingSortedSetText:
		it.Score = c.textScore()
	case facts.typ == SortedSet:
		it.Score = c.double()
	}
	if math.IsNaN(it.Score) {
		c.fail(errBadScore)
	}
}

func (c *cursor) textScore() float64 {
	switch n := c.byte(); n {
	case scorePlusInf:
		return math.Inf(1)
	case scoreMinusInf:
		return math.Inf(-1)
	case scoreNaN:
	default:
		if score, ok := (codec.Item{Bytes: c.take(int(n))}).Float(); ok {
			return score
		}
	}
	return math.NaN()
}

func (it *Iterator) readPacked() {
	facts := &encodings[it.encoding]
	it.Member = it.packed.text(&it.memberBuf)
	var ok bool
	switch facts.typ {
	case Hash:
		it.Value = it.packed.text(&it.valueBuf)
	case SortedSet:
		if it.Score, ok = it.packed.next().Float(); !ok {
			it.packed.fail(errBadScore)
		}
	}
	if facts.expires {
		if it.ExpiresAt, ok = it.packed.next().Integer(); !ok || uint64(it.ExpiresAt) > maxElementExpiry {
			it.packed.fail(errBadExpiry)
		}
	}
	it.c.fail(it.packed.err)
}

// Count returns what [Value.Len] does, using the iterator's buffers. It ends any walk in progress.
func (it *Iterator) Count(v Value) (int, error) {
	c, facts := v.body(), &encodings[v.Encoding]
	switch t := v.Encoding.Type(); {
	case t == String:
		return codec.StringLen(v.Data)
	case t == Stream:
		c.skipStrings(c.length(), 2, 0)
		return int(min(c.length(), math.MaxInt)), c.err
	case facts.layout == layoutCounted || t == Array || t == PathHash:
		n := c.length()
		if n > uint64(len(v.Data)) {
			return 0, ErrMalformed
		}
		return int(n), c.err
	case !t.IsCollection():
		return 0, nil
	}
	width := 1
	if facts.typ == Hash || facts.typ == SortedSet {
		width++
	}
	if facts.expires {
		width++
	}
	n := 0
	for it.Reset(v); ; n++ {
		n += it.packed.skipRest() / width
		if !it.Next() {
			return n, it.Err()
		}
	}
}
