package command

import (
	"math"

	"github.com/thaw/thaw/internal/config"
)

var expiryCommands = []Spec{
	{Name: "expire", Arity: -3, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: inSeconds.expire},
	{Name: "pexpire", Arity: -3, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: inMilliseconds.expire},
	{Name: "expireat", Arity: -3, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: atSecond.expire},
	{Name: "pexpireat", Arity: -3, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: atMillisecond.expire},
	{Name: "persist", Arity: 2, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: persist},

	{Name: "ttl", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: inSeconds.ttl},
	{Name: "pttl", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: inMilliseconds.ttl},
	{Name: "expiretime", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: atSecond.ttl},
	{Name: "pexpiretime", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: atMillisecond.ttl},
}

// A timeForm is one of the ways in which a command gives a time: from now or from 1970, and in which unit.
type timeForm uint8

const (
	inSeconds timeForm = iota + 1
	inMilliseconds
	atSecond
	atMillisecond
)

// timeFormNamed returns the form that an option such as EX stands for, or 0.
func timeFormNamed(option []byte) timeForm {
	for i, name := range [...]string{"ex", "px", "exat", "pxat"} {
		if is(option, name) {
			return inSeconds + timeForm(i)
		}
	}
	return 0
}

// scale returns the form's origin and its unit, in milliseconds.
func (f timeForm) scale(c *Call) (origin, unit int64) {
	if unit = 1; f == inSeconds || f == atSecond {
		unit = 1000
	}
	if f == inSeconds || f == inMilliseconds {
		origin = c.Now()
	}
	return origin, unit
}

// parse returns a time in Unix milliseconds. The argument may not be less than least.
func (f timeForm) parse(c *Call, arg []byte, least int64) (int64, error) {
	n, err := parseInt(arg)
	if err != nil {
		return 0, err
	}
	origin, unit := f.scale(c)
	if n < max(least, math.MinInt64/unit) || n > (math.MaxInt64-origin)/unit {
		return 0, errorf("ERR invalid expire time in '%s' command", c.spec.Name)
	}
	return origin + n*unit, nil
}

// An expiryCondition is the options of EXPIRE.
type expiryCondition struct{ nx, xx, gt, lt bool }

// add takes one option, and reports whether arg is one.
func (when *expiryCondition) add(arg []byte) bool {
	switch {
	case is(arg, "nx"):
		when.nx = true
	case is(arg, "xx"):
		when.xx = true
	case is(arg, "gt"):
		when.gt = true
	case is(arg, "lt"):
		when.lt = true
	default:
		return false
	}
	return true
}

func parseExpiryCondition(args [][]byte) (expiryCondition, error) {
	var when expiryCondition
	for _, arg := range args {
		if !when.add(arg) {
			return when, errorf("ERR Unsupported option %s", clip(arg, len(arg)))
		}
	}
	switch {
	case when.nx && (when.xx || when.gt || when.lt):
		return when, replyError("ERR NX and XX, GT or LT options at the same time are not compatible")
	case when.gt && when.lt:
		return when, replyError("ERR GT and LT options at the same time are not compatible")
	}
	return when, nil
}

// allows counts an expiry of zero, which is none, as later than any other.
func (when *expiryCondition) allows(current, next int64) bool {
	if current == 0 {
		return !when.xx && !when.gt
	}
	return !when.nx && (!when.gt || next > current) && (!when.lt || next < current)
}

func (f timeForm) expire(c *Call) error {
	when, err := parseExpiryCondition(c.Args[3:])
	if err != nil {
		return err
	}
	expiresAt, err := f.parse(c, c.Args[2], math.MinInt64)
	if err != nil {
		return err
	}
	key, found := c.DB.Peek(c.Args[1])
	allowed := found && when.allows(key.ExpiresAt, expiresAt)
	if allowed {
		c.expireKey(c.Args[1], expiresAt)
	}
	c.replyBit(allowed)
	return nil
}

// expireKey gives a key that exists its expiry, or deletes it if that has passed.
func (c *Call) expireKey(key []byte, expiresAt int64) {
	if c.Elapsed(expiresAt) {
		c.deleteKey(key)
		c.Propagate("DEL", key)
		return
	}
	expiresAt = max(expiresAt, 1) // zero would mean none
	c.DB.SetExpiry(key, expiresAt)
	c.Changed(key, config.EventGeneric, "expire")
	c.Propagate("PEXPIREAT", key, expiresAt)
}

func persist(c *Call) error {
	c.replyBit(c.persistKey(c.Args[1]))
	return nil
}

// persistKey removes a key's expiry and reports whether it had one.
func (c *Call) persistKey(key []byte) bool {
	if found, _ := c.DB.Peek(key); found.ExpiresAt == 0 {
		return false
	}
	c.DB.SetExpiry(key, 0)
	c.Changed(key, config.EventGeneric, "persist")
	return true
}

func (f timeForm) ttl(c *Call) error {
	switch key, found := c.DB.Stat(c.Args[1]); {
	case !found:
		c.Reply.Int(-2)
	case key.ExpiresAt == 0:
		c.Reply.Int(-1)
	default:
		origin, unit := f.scale(c)
		left := max(key.ExpiresAt-origin, 0)
		c.Reply.Int(left/unit + left%unit*2/unit) // to the nearest
	}
	return nil
}
