package codec

import (
	"bytes"
	"errors"
	"math"
	"strconv"
)

// Item is one element of a packed container: a string, or an integer that
// stands for its decimal text.
type Item struct {
	Bytes []byte
	Int   int64
	IsInt bool
}

// Text returns the item for s, which is an integer if s spells one.
func Text(s []byte) Item {
	if n, ok := ParseInt(s); ok {
		return Integer(n)
	}
	return Item{Bytes: s}
}

// Integer returns the item for n.
func Integer(n int64) Item { return Item{Int: n, IsInt: true} }

// Text returns the item as a string. An integer is printed into buf[:0].
func (it Item) Text(buf []byte) []byte {
	if it.IsInt {
		return strconv.AppendInt(buf[:0], it.Int, 10)
	}
	return it.Bytes
}

// AppendText appends the item as a string.
func (it Item) AppendText(dst []byte) []byte {
	if it.IsInt {
		return strconv.AppendInt(dst, it.Int, 10)
	}
	return append(dst, it.Bytes...)
}

// Len returns the length of the item as a string.
func (it Item) Len() int {
	var buf [20]byte
	return len(it.Text(buf[:]))
}

// Integer returns the item's value if it is an integer or spells one.
func (it Item) Integer() (int64, bool) {
	if it.IsInt {
		return it.Int, true
	}
	return ParseInt(it.Bytes)
}

// Float returns the item as a sorted set's score. NaN is not one.
func (it Item) Float() (float64, bool) {
	if it.IsInt {
		return float64(it.Int), true
	}
	f, err := strconv.ParseFloat(string(it.Bytes), 64)
	return f, (err == nil || errors.Is(err, strconv.ErrRange)) && !math.IsNaN(f)
}

// Equal compares by value: the integer 7 equals the string "7".
func (it Item) Equal(other Item) bool {
	if !it.IsInt && !other.IsInt {
		return bytes.Equal(it.Bytes, other.Bytes)
	}
	a, okA := it.Integer()
	b, okB := other.Integer()
	return okA && okB && a == b
}
