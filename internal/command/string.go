package command

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/longdouble"
	"github.com/thaw/thaw/internal/store"
)

var stringCommands = []Spec{
	{Name: "get", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: get},
	{Name: "mget", Arity: -2, Flags: ReadOnly | Fast, Keys: keyRange(1, -1, 1, RO|Access), Run: mget},
	{Name: "strlen", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: strlen},
	{Name: "getrange", Arity: 4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: getrange},
	{Name: "substr", Arity: 4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: getrange},
	{Name: "lcs", Arity: -3, Flags: ReadOnly, Keys: keyRange(1, 1, 1, RO|Access), Run: commonSubsequence},

	{Name: "set", Arity: -3, Flags: Write | DenyOOM, Keys: firstKey(RW | Access | Update | VariableFlags), FindKeys: findSetKey, Run: setString},
	{Name: "setnx", Arity: 3, Flags: Write | DenyOOM | Fast, Keys: firstKey(OW | Insert), Run: msetnx},
	{Name: "setex", Arity: 4, Flags: Write | DenyOOM, Keys: firstKey(OW | Update), Run: inSeconds.setex},
	{Name: "psetex", Arity: 4, Flags: Write | DenyOOM, Keys: firstKey(OW | Update), Run: inMilliseconds.setex},
	{Name: "mset", Arity: -3, Flags: Write | DenyOOM, Keys: keyRange(1, -1, 2, OW|Update), Run: mset},
	{Name: "msetnx", Arity: -3, Flags: Write | DenyOOM, Keys: keyRange(1, -1, 2, OW|Insert), Run: msetnx},
	{Name: "getset", Arity: 3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Access | Update), Run: getset},
	{Name: "getex", Arity: -2, Flags: Write | Fast, Keys: firstKey(RW | Access | Update), Run: getex},
	{Name: "getdel", Arity: 2, Flags: Write | Fast, Keys: firstKey(RW | Access | Delete), Run: getdel},

	{Name: "append", Arity: 3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Insert), Run: appendString},
	{Name: "setrange", Arity: 4, Flags: Write | DenyOOM, Keys: firstKey(RW | Update), Run: setrange},
	{Name: "incr", Arity: 2, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Access | Update), Run: incr},
	{Name: "decr", Arity: 2, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Access | Update), Run: decr},
	{Name: "incrby", Arity: 3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Access | Update), Run: incrby},
	{Name: "decrby", Arity: 3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Access | Update), Run: decrby},
	{Name: "incrbyfloat", Arity: 3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Access | Update), Run: incrbyfloat},
}

const (
	errStringTooLong replyError = "ERR string exceeds maximum allowed size (proto-max-bulk-len)"
	errOverflow      replyError = "ERR increment or decrement would overflow"
	errNotFinite     replyError = "ERR increment would produce NaN or Infinity"
)

func get(c *Call) error {
	_, err := c.replyString(c.Args[1])
	return err
}

// replyString answers with a key's string, or null.
func (c *Call) replyString(key []byte) (found bool, err error) {
	value, found, err := c.DB.String(key)
	c.Reply.BulkOrNull(value, found)
	return found, err
}

func mget(c *Call) error {
	keys := c.Args[1:]
	c.DB.Prefetch(keys)
	c.Reply.Array(len(keys))
	for _, key := range keys {
		if _, err := c.replyString(key); err != nil && !errors.Is(err, store.ErrWrongType) {
			return err
		}
	}
	return nil
}

func strlen(c *Call) error {
	value, _, err := c.DB.String(c.Args[1])
	c.Reply.Int(int64(len(value)))
	return err
}

func getrange(c *Call) error {
	span, err := parseStringSpan(c.Args[2], c.Args[3])
	if err != nil {
		return err
	}
	value, _, err := c.DB.String(c.Args[1])
	if first, last := span.within(int64(len(value))); first <= last && !span.backwards() {
		c.Reply.Bulk(value[first : last+1])
	} else {
		c.Reply.Bulk(nil)
	}
	return err
}

// A stringSpan is the first and last of a string's bytes or bits. A negative one counts from the end.
type stringSpan struct{ first, last int64 }

func parseStringSpan(first, last []byte) (span stringSpan, err error) {
	if span.first, err = parseInt(first); err == nil {
		span.last, err = parseInt(last)
	}
	return span, err
}

// within cuts the span to a length. Unlike that of a list, one that ends before the start keeps element 0.
func (s stringSpan) within(length int64) (first, last int64) {
	if s.first < 0 {
		s.first = max(s.first+length, 0)
	}
	if s.last < 0 {
		s.last = max(s.last+length, 0)
	}
	return s.first, min(s.last, length-1)
}

// backwards reports whether the span is empty whatever the length.
func (s stringSpan) backwards() bool { return s.last < s.first && s.first < 0 }

// editString opens a key that must be a string or missing, in order to change it.
func (c *Call) editString(s *store.String, key []byte) ([]byte, error) {
	c.DB.OpenString(s, key)
	return s.Get()
}

// longestString returns the length to which a command may make a string grow.
func (c *Call) longestString() int64 {
	if c.Client.replays {
		// The server that took the command may have had a higher limit.
		return min(max(c.Config().ProtoMaxBulkLen, 4<<30), math.MaxInt>>3)
	}
	return min(c.Config().ProtoMaxBulkLen, math.MaxInt>>3)
}

// zeroExtended returns value with zero bytes added, if it is shorter than length.
func zeroExtended(value []byte, length int64) []byte {
	old := len(value)
	if int64(old) < length {
		value = slices.Grow(value, int(length)-old)[:length]
		clear(value[old:])
	}
	return value
}

func appendString(c *Call) error {
	key, tail := c.Args[1], c.Args[2]
	var s store.String
	value, err := c.editString(&s, key)
	length := int64(len(value) + len(tail))
	switch {
	case err != nil:
	case !s.Exists():
		s.Set(tail, 0)
	case length > c.longestString():
		err = errStringTooLong
	default:
		err = s.Edit(func(value []byte) []byte { return append(value, tail...) })
	}
	if err != nil {
		return err
	}
	c.Changed(key, config.EventString, "append")
	c.Reply.Int(length)
	return nil
}

func setrange(c *Call) error {
	key, patch := c.Args[1], c.Args[3]
	offset, err := parseInt(c.Args[2])
	if err != nil {
		return err
	}
	if offset < 0 {
		return replyError("ERR offset is out of range")
	}
	var s store.String
	value, err := c.editString(&s, key)
	if err != nil || len(patch) == 0 {
		c.Reply.Int(int64(len(value)))
		return err
	}
	if offset > c.longestString()-int64(len(patch)) {
		return errStringTooLong
	}
	length := max(int64(len(value)), offset+int64(len(patch)))
	err = s.Edit(func(value []byte) []byte {
		value = zeroExtended(value, length)
		copy(value[offset:], patch)
		return value
	})
	if err != nil {
		return err
	}
	c.Changed(key, config.EventString, "setrange")
	c.Reply.Int(length)
	return nil
}

func incr(c *Call) error { return addToCounter(c, 1) }

func decr(c *Call) error { return addToCounter(c, -1) }

func incrby(c *Call) error {
	delta, err := parseInt(c.Args[2])
	if err != nil {
		return err
	}
	return addToCounter(c, delta)
}

func decrby(c *Call) error {
	delta, err := parseInt(c.Args[2])
	switch {
	case err != nil:
		return err
	case delta == math.MinInt64:
		return replyError("ERR decrement would overflow")
	}
	return addToCounter(c, -delta)
}

func addToCounter(c *Call, delta int64) error {
	var s store.String
	var n int64
	value, err := c.editString(&s, c.Args[1])
	if err == nil && s.Exists() {
		n, err = parseInt(value)
	}
	if err != nil {
		return err
	}
	sum := n + delta
	if (sum < n) != (delta < 0) {
		return errOverflow
	}
	var digits [20]byte
	s.Set(strconv.AppendInt(digits[:0], sum, 10), s.ExpiresAt())
	c.Changed(c.Args[1], config.EventString, "incrby")
	c.Reply.Int(sum)
	return nil
}

func incrbyfloat(c *Call) error {
	key := c.Args[1]
	var s store.String
	value, err := c.editString(&s, key)
	if err != nil {
		return err
	}
	n, isNumber := longdouble.Parse(value)
	delta, ok := longdouble.Parse(c.Args[2])
	if !ok || s.Exists() && !isNumber {
		return errNotFloat
	}
	sum, ok := n.Add(delta)
	if !ok {
		return errNotFinite
	}
	text := sum.Append(nil)
	s.Set(text, s.ExpiresAt())
	c.Changed(key, config.EventString, "incrbyfloat")
	c.Propagate("SET", key, text, "KEEPTTL") // another processor may round otherwise
	c.Reply.Bulk(text)
	return nil
}
