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
		next := lp.NextShort(pos)
		if next == 0 {
			if next = lp.NextChecked(pos); next == 0 {
				return false
			}
		}
		if isMember := t == Set || n%2 == 0; isMember || t == SortedSet {
			s, ok := lp.ShortString(pos, next)
			if !ok {
				s = c.unusualText(lp, pos, isMember)
			}
			if isMember {
				c.hashes = append(c.hashes, c.hash(s))
			} else if !isDecimal(s) {
				return false
			}
		}
		pos = next
	}
	return n == lp.Len() && (t == Set || n%2 == 0)
}

// unusualText returns the text of an entry that has been checked. A score that
// is an integer is sound whatever its digits, so they are not printed.
func (c *Checker) unusualText(lp codec.Listpack, pos int, isMember bool) []byte {
	item, _, _ := lp.At(pos)
	if !item.IsInt {
		return item.Bytes
	}
	if !isMember {
		item.Int = 0
	}
	c.it.memberBuf = strconv.AppendInt(c.it.memberBuf[:0], item.Int, 10)
	return c.it.memberBuf
}

// isSoundIntset spares the commonest small set the cost of setting up an Iterator.
func (c *Checker) isSoundIntset(v Value) bool {
	b, err := v.Bytes(&c.it.containerBuf)
	set, openErr := codec.OpenIntset(b)
	return err == nil && openErr == nil && set.Check() == nil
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
