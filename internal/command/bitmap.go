package command

import (
	"math"
	"slices"

	"github.com/thaw/thaw/internal/bitmap"
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
)

var bitmapCommands = []Spec{
	{Name: "getbit", Arity: 3, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: getbit},
	{Name: "setbit", Arity: 4, Flags: Write | DenyOOM, Keys: firstKey(RW | Access | Update), Run: setbit},
	{Name: "bitcount", Arity: -2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: bitcount},
	{Name: "bitpos", Arity: -3, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: bitpos},
	{Name: "bitop", Arity: -4, Flags: Write | DenyOOM, Keys: append(keyAt(2, OW|Update), keyRange(3, -1, 1, RO|Access)...), Run: bitop},
	{Name: "bitfield", Arity: -2, Flags: Write | DenyOOM, Keys: firstKey(RW | Access | Update | VariableFlags), FindKeys: findBitfieldKey, Run: bitfield},
	{Name: "bitfield_ro", Arity: -2, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: bitfield},
}

// parseBitOffset parses an offset in units of the given number of bits, and returns it in bits.
func (c *Call) parseBitOffset(arg []byte, unit int64) (int64, error) {
	n, err := parseIntIn(arg, 0, (c.longestString()*8-1)/unit, replyError("ERR bit offset is not an integer or out of range"))
	return n * unit, err
}

func getbit(c *Call) error {
	offset, err := c.parseBitOffset(c.Args[2], 1)
	if err != nil {
		return err
	}
	value, _, err := c.DB.String(c.Args[1])
	c.Reply.Int(int64(bitmap.Get(value, offset)))
	return err
}

func setbit(c *Call) error {
	offset, err := c.parseBitOffset(c.Args[2], 1)
	if err != nil {
		return err
	}
	bit, err := parseIntIn(c.Args[3], 0, 1, replyError("ERR bit is not an integer or out of range"))
	if err != nil {
		return err
	}
	var s store.String
	value, err := c.editString(&s, c.Args[1])
	old := int64(bitmap.Get(value, offset))
	c.Reply.Int(old)
	if err != nil || old == bit && offset/8 < int64(len(value)) {
		return err
	}
	err = s.Edit(func(value []byte) []byte {
		value = zeroExtended(value, offset/8+1)
		bitmap.Set(value, offset, byte(bit))
		return value
	})
	if err == nil {
		c.Changed(c.Args[1], config.EventString, "setbit")
	}
	return err
}

// A bitSpan is the range that BITCOUNT and BITPOS take: [first [last [BYTE|BIT]]].
type bitSpan struct {
	stringSpan
	unit int64 // in bits
}

func (s *bitSpan) parseUnit(arg []byte) error {
	switch {
	case is(arg, "bit"):
		s.unit = 1
	case !is(arg, "byte"):
		return errSyntax
	}
	return nil
}

func wholeBitmap() bitSpan { return bitSpan{stringSpan{0, math.MaxInt64}, 8} }

// bits returns the span's first and last bit in value, and whether it has any.
func (s *bitSpan) bits(value []byte) (first, last int64, ok bool) {
	first, last = s.within(int64(len(value)) * 8 / s.unit)
	return first * s.unit, (last+1)*s.unit - 1, first <= last
}

func bitcount(c *Call) (err error) {
	span, args := wholeBitmap(), c.Args[2:]
	if len(args) == 1 || len(args) > 3 {
		return errSyntax
	}
	if len(args) >= 2 {
		span.stringSpan, err = parseStringSpan(args[0], args[1])
	}
	if err == nil && len(args) == 3 {
		err = span.parseUnit(args[2])
	}
	if err != nil {
		return err
	}
	value, _, err := c.DB.String(c.Args[1])
	if first, last, ok := span.bits(value); ok && !span.backwards() {
		c.Reply.Int(bitmap.Count(value, first, last))
	} else {
		c.Reply.Int(0)
	}
	return err
}

func bitpos(c *Call) error {
	span, args := wholeBitmap(), c.Args[3:]
	bit, err := parseInt(c.Args[2])
	switch {
	case err != nil:
		return err
	case bit != 0 && bit != 1:
		return replyError("ERR The bit argument must be 1 or 0.")
	case len(args) > 3:
		return errSyntax
	case len(args) >= 1:
		span.first, err = parseInt(args[0])
	}
	if err == nil && len(args) == 3 {
		err = span.parseUnit(args[2])
	}
	if err == nil && len(args) >= 2 {
		span.last, err = parseInt(args[1])
	}
	if err != nil {
		return err
	}

	value, found, err := c.DB.String(c.Args[1])
	position := int64(-1)
	if first, last, ok := span.bits(value); ok {
		// Unless the range has an end, zeros go on beyond the string.
		if position = bitmap.Find(value, byte(bit), first, last); position < 0 && bit == 0 && len(args) < 2 {
			position = last + 1
		}
	} else if !found && bit == 0 {
		position = 0
	}
	c.Reply.Int(position)
	return err
}

var bitOperators = []string{
	bitmap.And: "AND", bitmap.Or: "OR", bitmap.Xor: "XOR", bitmap.Not: "NOT",
	bitmap.Diff: "DIFF", bitmap.Diff1: "DIFF1", bitmap.AndOr: "ANDOR", bitmap.One: "ONE",
}

func parseBitOperator(arg []byte, sources int) (bitmap.Operator, error) {
	index := slices.IndexFunc(bitOperators, func(name string) bool { return is(arg, name) })
	switch op := bitmap.Operator(index); {
	case index < 0:
		return 0, errSyntax
	case op == bitmap.Not && sources != 1:
		return 0, replyError("ERR BITOP NOT must be called with a single source key.")
	case (op == bitmap.Diff || op == bitmap.Diff1 || op == bitmap.AndOr) && sources < 2:
		return 0, errorf("ERR BITOP %s must be called with at least two source keys.", bitOperators[op])
	default:
		return op, nil
	}
}

func bitop(c *Call) error {
	key, sources := c.Args[2], make([][]byte, len(c.Args)-3)
	op, err := parseBitOperator(c.Args[1], len(sources))
	for i := 0; i < len(sources) && err == nil; i++ {
		sources[i], _, err = c.DB.String(c.Args[3+i])
	}
	if err != nil {
		return err
	}
	result := bitmap.Combine(op, sources)
	c.Reply.Int(int64(len(result)))
	if len(result) == 0 {
		if c.deleteKey(key) {
			c.Propagate("DEL", key)
		}
		return nil
	}
	var s store.String
	c.DB.OpenString(&s, key)
	c.replaceString(&s, key, nil, 0)
	if op > bitmap.Not {
		c.Propagate("SET", key, result) // a replica before 8.2 lacks the operator
	}
	return s.Edit(func([]byte) []byte { return result }) // spares a copy
}
