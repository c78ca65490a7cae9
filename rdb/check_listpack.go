package rdb

import (
	"strconv"

	"github.com/thaw/thaw/internal/codec"
)

// hashListpack checks a listpack of a set's, sorted set's or hash's members and
// adds their hashes to c.hashes, in one walk and several times faster than an
// Iterator. Most keys of most dumps come this way. If it reports false, the
// general walk finds out what is wrong, if anything is.
func (c *Checker) hashListpack(v Value) bool {
	b, err := v.Bytes(&c.it.containerBuf)
	if err != nil {
		return false
	}
	lp, err := codec.OpenListpack(b)
	if err != nil {
		return false
	}
	t, n := v.Encoding.Type(), 0
	for pos := lp.First(); pos < lp.End(); n++ {
		var item codec.Item
		if s, next := lp.ShortString(pos); next != 0 {
			item.Bytes, pos = s, next
		} else if item, pos, err = lp.CheckedAt(pos); err != nil {
			return false
		}
		switch {
		case t == Set || n%2 == 0:
			if item.IsInt {
				c.it.memberBuf = strconv.AppendInt(c.it.memberBuf[:0], item.Int, 10)
				item.Bytes = c.it.memberBuf
			}
			c.hashes = append(c.hashes, c.hash(item.Bytes))
		case t == SortedSet && !item.IsInt && !isDecimal(item.Bytes):
			return false
		}
	}
	return n == lp.Len() && (t == Set || n%2 == 0)
}

// isDecimal reports whether s is digits with at most a sign and a point.
func isDecimal(s []byte) bool {
	digits, points := 0, 0
	for i, b := range s {
		switch {
		case b-'0' <= 9:
			digits++
		case b == '.':
			points++
		case b != '-' || i > 0:
			return false
		}
	}
	return digits > 0 && points <= 1
}
