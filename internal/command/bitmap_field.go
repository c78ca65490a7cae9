package command

import (
	"bytes"
	"slices"

	"github.com/thaw/thaw/internal/bitmap"
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
)

// A bitfieldStep is one GET, SET or INCRBY of BITFIELD.
type bitfieldStep struct {
	bitmap.Field
	writes, adds bool
	operand      int64
	overflow     bitmap.Overflow
}

var overflowNames = []string{bitmap.Wrap: "wrap", bitmap.Saturate: "sat", bitmap.Fail: "fail"}

// parseBitfield appends the steps in args.
func (c *Call) parseBitfield(steps []bitfieldStep, args [][]byte) (_ []bitfieldStep, err error) {
	overflow := bitmap.Wrap
	for len(args) > 0 {
		step := bitfieldStep{overflow: overflow, adds: is(args[0], "incrby")}
		switch step.writes = step.adds || is(args[0], "set"); {
		case is(args[0], "overflow") && len(args) >= 2:
			index := slices.IndexFunc(overflowNames, func(name string) bool { return is(args[1], name) })
			if index < 0 {
				return nil, replyError("ERR Invalid OVERFLOW type specified")
			}
			overflow, args = bitmap.Overflow(index), args[2:]
			continue
		case is(args[0], "get") && len(args) >= 3:
			step.Field, err = c.parseBitField(args[1], args[2])
			args = args[3:]
		case step.writes && len(args) >= 4:
			if step.Field, err = c.parseBitField(args[1], args[2]); err == nil {
				step.operand, err = parseInt(args[3])
			}
			args = args[4:]
		default:
			err = errSyntax
		}
		if err != nil {
			return nil, err
		}
		steps = append(steps, step)
	}
	return steps, nil
}

// parseBitField parses a type such as i16, and an offset in bits or, after a #, in fields.
func (c *Call) parseBitField(kind, offset []byte) (bitmap.Field, error) {
	const errType replyError = "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is."
	if len(kind) == 0 || kind[0] != 'i' && kind[0] != 'u' {
		return bitmap.Field{}, errType
	}
	field, widest := bitmap.Field{Signed: kind[0] == 'i'}, int64(63)
	if field.Signed {
		widest = 64
	}
	width, err := parseIntIn(kind[1:], 1, widest, errType)
	if err != nil {
		return field, err
	}
	unit := int64(1)
	if rest, inFields := bytes.CutPrefix(offset, []byte("#")); inFields {
		offset, unit = rest, width
	}
	field.Width = int(width)
	field.Offset, err = c.parseBitOffset(offset, unit)
	return field, err
}

func findBitfieldKey(args [][]byte, found []KeyRef) []KeyRef {
	for args = args[2:]; len(args) > 0; {
		switch {
		case is(args[0], "get") && len(args) >= 3:
			args = args[3:]
		case is(args[0], "overflow") && len(args) >= 2:
			args = args[2:]
		default:
			return append(found, KeyRef{1, RW | Access | Update})
		}
	}
	return append(found, KeyRef{1, RO | Access})
}

func bitfield(c *Call) error {
	key := c.Args[1]
	steps, err := c.parseBitfield(make([]bitfieldStep, 0, 4), c.Args[2:])
	if err != nil {
		return err
	}
	var size int64 // that the writes need
	for _, step := range steps {
		if step.writes {
			size = max(size, step.Size())
		}
	}
	c.Reply.Array(len(steps))
	if size == 0 {
		value, _, err := c.DB.String(key)
		runBitfield(c, steps, value)
		return err
	}
	if c.spec.is(ReadOnly) {
		return replyError("ERR BITFIELD_RO only supports the GET subcommand")
	}

	var s store.String
	var grew, wrote, changed bool
	c.DB.OpenString(&s, key)
	err = s.Edit(func(value []byte) []byte {
		grew, value = int64(len(value)) < size, zeroExtended(value, size)
		wrote, changed = runBitfield(c, steps, value)
		return value
	})
	if changed || grew && wrote {
		c.Changed(key, config.EventString, "setbit")
	} else if grew {
		c.Changed(key, config.EventString, "")
	}
	return err
}

// runBitfield answers each step. It reports whether any wrote a field, and whether that changed a bit.
func runBitfield(c *Call, steps []bitfieldStep, value []byte) (wrote, changed bool) {
	for _, step := range steps {
		old := step.Get(value)
		if !step.writes {
			c.Reply.Int(old)
			continue
		}
		next, fits := step.Fit(step.operand, step.overflow)
		answer := old
		if step.adds {
			next, fits = step.Add(old, step.operand, step.overflow)
			answer = next
		}
		if !fits {
			c.Reply.Null()
			continue
		}
		step.Set(value, next)
		wrote, changed = true, changed || next != old
		c.Reply.Int(answer)
	}
	return wrote, changed
}
