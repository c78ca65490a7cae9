package rdb

import (
	"math"
	"math/big"
	"math/bits"
	"strconv"
)

// RedisJSON's encoding 4 is CBOR (RFC 8949), which is turned into JSON text as
// it is read: a general decoder would lose the order of an object's members.
// An item opens with 3 bits of kind and 5 that give, or size, its argument.
const (
	cborUnsigned = iota
	cborNegative
	cborBytes
	cborText
	cborArray
	cborMap
	cborTag
	cborSimple

	cborIndefinite = 31
	cborBreak      = 0xFF
)

func (c *cursor) cborHead() (kind, form byte, argument uint64) {
	first := c.byte()
	kind, form = first>>5, first&31
	switch {
	case form < 24:
		argument = uint64(form)
	case form < 28:
		argument = c.bigEndian(1 << (form - 24))
	case form != cborIndefinite || kind < cborBytes || kind > cborMap:
		c.fail(errBadJSON)
	}
	return kind, form, argument
}

func (c *cursor) bigEndian(size int) uint64 {
	return bits.ReverseBytes64(c.littleEndian(size)) >> (64 - 8*size)
}

// cborMore reports whether a container has another item, and counts it off.
func (c *cursor) cborMore(form byte, left *uint64) bool {
	if form == cborIndefinite && c.pos < len(c.b) && c.b[c.pos] == cborBreak {
		c.pos++
		return false
	}
	*left--
	return c.err == nil && (form == cborIndefinite || *left != math.MaxUint64)
}

func (c *cursor) cborString(form byte, size uint64) (s []byte) {
	if form != cborIndefinite {
		return c.take(int(min(size, math.MaxInt)))
	}
	for c.cborMore(form, &size) {
		_, _, n := c.cborHead()
		s = append(s, c.cborString(0, n)...)
	}
	return s
}

func (c *cursor) appendCBOR(dst []byte, depth int) []byte {
	kind, form, argument := c.cborHead()
	if depth > maxJSONDepth {
		c.fail(errBadJSON)
	}
	switch {
	case c.err != nil:
		return dst
	case kind == cborUnsigned:
		return strconv.AppendUint(dst, argument, 10)
	case kind == cborNegative:
		n := new(big.Int).SetUint64(argument)
		return n.Not(n).Append(dst, 10)
	case kind == cborText || kind == cborBytes:
		return appendJSONString(dst, c.cborString(form, argument))
	case kind == cborTag:
		return c.appendTagged(dst, argument, depth)
	case kind == cborSimple:
		return appendSimple(dst, form, argument)
	}
	return appendJSONMembers(dst, kind == cborMap, func() bool { return c.cborMore(form, &argument) }, func(dst []byte) []byte {
		if kind == cborMap {
			dst = append(c.appendCBOR(dst, depth+1), ':')
		}
		return c.appendCBOR(dst, depth+1)
	})
}

func appendSimple(dst []byte, form byte, argument uint64) []byte {
	switch form {
	case 20, 21:
		return strconv.AppendBool(dst, form == 21)
	case 25, 26, 27:
		return appendFloatBits(dst, argument, 1<<(form-24))
	}
	return append(dst, "null"...)
}

func appendFloatBits(dst []byte, n uint64, size int) []byte {
	switch size {
	case 8:
		return appendJSONFloat(dst, math.Float64frombits(n), 64)
	case 4:
		return appendJSONFloat(dst, float64(math.Float32frombits(uint32(n))), 32)
	}
	// Half precision: a sign, 5 bits of exponent and 10 of fraction.
	exponent, fraction := int(n>>10&31), float64(n&1023)
	f := math.Ldexp(fraction+1024, exponent-25)
	switch exponent {
	case 0:
		f = math.Ldexp(fraction, -24)
	case 31:
		f = math.NaN()
	}
	if n>>15 != 0 {
		f = -f
	}
	return appendJSONFloat(dst, f, 32)
}

// appendTagged expands a typed array (RFC 8746), whose tag is 0b010_f_s_e_ll:
// float, signed, little-endian, and the size. Other tags add nothing to JSON.
func (c *cursor) appendTagged(dst []byte, tag uint64, depth int) []byte {
	const first, last, isFloat, isSigned, isLittle = 64, 87, 16, 8, 4
	if tag < first || tag > last {
		return c.appendCBOR(dst, depth+1)
	}
	size := 1 << (tag & 3)
	if tag&isFloat != 0 {
		size *= 2
	}
	kind, form, length := c.cborHead()
	numbers := cursor{b: c.cborString(form, length)}
	if kind != cborBytes || size > 8 || len(numbers.b)%size != 0 {
		c.fail(errBadJSON)
		return dst
	}
	read := numbers.bigEndian
	if tag&isLittle != 0 {
		read = numbers.littleEndian
	}
	return appendJSONMembers(dst, false, func() bool { return numbers.pos < len(numbers.b) }, func(dst []byte) []byte {
		switch n, unused := read(size), 64-8*size; {
		case tag&isFloat != 0:
			return appendFloatBits(dst, n, size)
		case tag&isSigned != 0:
			return strconv.AppendInt(dst, int64(n)<<unused>>unused, 10)
		default:
			return strconv.AppendUint(dst, n, 10)
		}
	})
}
