package command

import (
	"bytes"
	"math"
	"strconv"

	"github.com/thaw/thaw/internal/glob"
)

// scanOptions are those of SCAN, HSCAN, SSCAN and ZSCAN.
type scanOptions struct {
	count    int
	pattern  []byte
	filtered bool // by pattern
	typeName []byte
	typed    bool
	noValues bool
}

// parseCursor takes what C's strtoull does, except a negative number.
func parseCursor(arg []byte) (uint64, error) {
	digits := bytes.TrimPrefix(bytes.TrimLeft(arg, " \t\n\v\f\r"), []byte("+"))
	cursor, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		return 0, replyError("ERR invalid cursor")
	}
	return cursor, nil
}

// parseScanOptions reads MATCH, COUNT and the command's extra option: "type", "novalues" or "".
func parseScanOptions(args [][]byte, extra string) (scanOptions, error) {
	o := scanOptions{count: 10}
	for len(args) > 0 {
		taken := 2
		switch name := args[0]; {
		case is(name, "novalues") && extra == "novalues":
			o.noValues, taken = true, 1
		case is(name, "novalues"):
			return o, replyError("ERR NOVALUES option can only be used in HSCAN")
		case len(args) < 2:
			return o, errSyntax
		case is(name, "match"):
			o.match(args[1])
		case is(name, "type") && extra == "type":
			o.typeName, o.typed = args[1], true
		case is(name, "count"):
			count, err := parseInt(args[1])
			if err != nil {
				return o, err
			}
			if count < 1 {
				return o, errSyntax
			}
			o.count = int(min(count, math.MaxInt32))
		default:
			return o, errSyntax
		}
		args = args[taken:]
	}
	return o, nil
}

// match sets the pattern. Only a lone star matches the empty name too, as in Redis.
func (o *scanOptions) match(pattern []byte) { o.pattern, o.filtered = pattern, string(pattern) != "*" }

func (o *scanOptions) matches(name []byte) bool {
	return !o.filtered || (len(name) > 0 || len(o.pattern) == 0) && glob.Match(o.pattern, name, false)
}

// replyScan answers with the cursor that step returns and the n elements that it has written.
func (c *Call) replyScan(step func() (next uint64, n int)) {
	start := c.Reply.Defer()
	next, n := step()
	c.Reply.EndArray(start, n)
	page := bytes.Clone(c.Reply.Bytes()[start:])
	c.Reply.Truncate(int(start))

	var digits [20]byte
	c.Reply.Array(2)
	c.Reply.Bulk(strconv.AppendUint(digits[:0], next, 10))
	c.Reply.Raw(page)
}

// writeKeys writes the keys that match, from a cursor on.
func (o *scanOptions) writeKeys(c *Call, cursor uint64) (next uint64, n int) {
	next = c.DB.Scan(cursor, o.count, func(key []byte, typeName string) {
		if (!o.typed || is(o.typeName, typeName)) && o.matches(key) {
			c.Reply.Bulk(key)
			n++
		}
	})
	return next, n
}

func scan(c *Call) error {
	cursor, err := parseCursor(c.Args[1])
	if err != nil {
		return err
	}
	o, err := parseScanOptions(c.Args[2:], "type")
	if err != nil {
		return err
	}
	c.replyScan(func() (uint64, int) { return o.writeKeys(c, cursor) })
	return nil
}

func matchingKeys(c *Call) error {
	o := scanOptions{count: math.MaxInt}
	o.match(c.Args[1])
	start := c.Reply.Defer()
	_, n := o.writeKeys(c, 0)
	c.Reply.EndArray(start, n)
	return nil
}
