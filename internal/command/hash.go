package command

import (
	"math"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/longdouble"
	"github.com/thaw/thaw/rdb"
)

var hashCommands = []Spec{
	{Name: "hget", Arity: 3, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: hget},
	{Name: "hmget", Arity: -3, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: hmget},
	{Name: "hexists", Arity: 3, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: memberTester(rdb.Hash)},
	{Name: "hstrlen", Arity: 3, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: hstrlen},
	{Name: "hlen", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: memberCounter(rdb.Hash)},
	{Name: "hgetall", Arity: 2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: hgetall},
	{Name: "hkeys", Arity: 2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: hkeys},
	{Name: "hvals", Arity: 2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: hvals},
	{Name: "hscan", Arity: -3, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: hscan},
	{Name: "hrandfield", Arity: -2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: hrandfield},

	{Name: "hset", Arity: -4, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Update), Run: hset},
	{Name: "hmset", Arity: -4, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Update), Run: hmset},
	{Name: "hsetnx", Arity: 4, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Insert), Run: hsetnx},
	{Name: "hincrby", Arity: 4, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Access | Update), Run: hincrby},
	{Name: "hincrbyfloat", Arity: 4, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Access | Update), Run: hincrbyfloat},
	{Name: "hdel", Arity: -3, Flags: Write | Fast, Keys: firstKey(RW | Delete), Run: hdel},
	{Name: "hgetdel", Arity: -5, Flags: Write | Fast, Keys: firstKey(RW | Access | Delete), Run: hgetdel},

	{Name: "hexpire", Arity: -6, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: inSeconds.expireFields},
	{Name: "hpexpire", Arity: -6, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: inMilliseconds.expireFields},
	{Name: "hexpireat", Arity: -6, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: atSecond.expireFields},
	{Name: "hpexpireat", Arity: -6, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: atMillisecond.expireFields},
	{Name: "httl", Arity: -5, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: inSeconds.reportFields},
	{Name: "hpttl", Arity: -5, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: inMilliseconds.reportFields},
	{Name: "hexpiretime", Arity: -5, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: atSecond.reportFields},
	{Name: "hpexpiretime", Arity: -5, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: atMillisecond.reportFields},
	{Name: "hpersist", Arity: -5, Flags: Write | Fast, Keys: firstKey(RW | Update), Run: hpersist},
	{Name: "hgetex", Arity: -5, Flags: Write | Fast, Keys: firstKey(RW | Access | Update), Run: hgetex},
	{Name: "hsetex", Arity: -6, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Update), Run: hsetex},
}

func hget(c *Call) error {
	value, found, err := c.DB.Member(c.Args[1], rdb.Hash, c.Args[2])
	c.Reply.BulkOrNull(value, found)
	return err
}

func hmget(c *Call) error {
	hash, err := c.DB.Hash(c.Args[1])
	if err != nil {
		return err
	}
	hash.RemoveExpired(c.Args[2:])
	c.Reply.Array(len(c.Args) - 2)
	for _, name := range c.Args[2:] {
		c.Reply.BulkOrNull(hash.Get(name))
	}
	return nil
}

func hstrlen(c *Call) error {
	value, _, err := c.DB.Member(c.Args[1], rdb.Hash, c.Args[2])
	c.Reply.Int(int64(len(value)))
	return err
}

func hgetall(c *Call) error { return c.listFields(true, true) }
func hkeys(c *Call) error   { return c.listFields(true, false) }
func hvals(c *Call) error   { return c.listFields(false, true) }

func (c *Call) listFields(names, values bool) error {
	hash, err := c.DB.Hash(c.Args[1])
	if err != nil {
		return err
	}
	start, n := c.Reply.Defer(), 0
	hash.Each(func(name, value []byte) bool {
		if n++; names {
			c.Reply.Bulk(name)
		}
		if values {
			c.Reply.Bulk(value)
		}
		return true
	})
	if names && values {
		c.Reply.EndMap(start, n)
	} else {
		c.Reply.EndArray(start, n)
	}
	return nil
}

func hscan(c *Call) error {
	cursor, err := parseCursor(c.Args[2])
	if err != nil {
		return err
	}
	hash, err := c.DB.Hash(c.Args[1])
	if err != nil {
		return err
	}
	return c.scanMembers(hash, cursor, true)
}

func hrandfield(c *Call) (err error) {
	var count int64
	var withValues bool
	if len(c.Args) > 2 {
		if count, withValues, err = parseRandomCount(c.Args[2:], "withvalues"); err != nil {
			return err
		}
	}
	hash, err := c.DB.Hash(c.Args[1])
	if err != nil {
		return err
	}
	return c.replyRandomMembers(hash, count, withValues)
}

func hset(c *Call) error {
	added, err := c.setFields()
	c.Reply.Int(added)
	return err
}

func hmset(c *Call) error {
	_, err := c.setFields()
	c.Reply.OK()
	return err
}

func (c *Call) setFields() (added int64, err error) {
	key, pairs := c.Args[1], c.Args[2:]
	if len(pairs)%2 != 0 {
		return 0, errArity(c.spec.Name)
	}
	hash, err := c.DB.EditHash(key)
	if err != nil {
		return 0, err
	}
	for i := 0; i < len(pairs); i += 2 {
		if hash.Put(pairs[i], pairs[i+1], 0) {
			added++
		}
	}
	hash.Save()
	c.changedElements(key, config.EventHash, "hset", len(pairs)/2, 1)
	return added, nil
}

func hsetnx(c *Call) error {
	hash, err := c.DB.EditHash(c.Args[1])
	if err != nil {
		return err
	}
	_, found := hash.Get(c.Args[2])
	if !found {
		hash.Put(c.Args[2], c.Args[3], 0)
		hash.Save()
		c.Changed(c.Args[1], config.EventHash, "hset")
	}
	c.replyBit(!found)
	return nil
}

func hincrby(c *Call) error {
	by, err := parseInt(c.Args[3])
	if err != nil {
		return err
	}
	hash, err := c.DB.EditHash(c.Args[1])
	if err != nil {
		return err
	}
	text, expiresAt, found := hash.Field(c.Args[2])
	n, isInt := codec.ParseInt(text)
	switch {
	case found && !isInt:
		return replyError("ERR hash value is not an integer")
	case by > 0 && n > math.MaxInt64-by || by < 0 && n < math.MinInt64-by:
		return replyError("ERR increment or decrement would overflow")
	}
	var digits [20]byte
	hash.Put(c.Args[2], strconv.AppendInt(digits[:0], n+by, 10), expiresAt)
	hash.Save()
	c.Changed(c.Args[1], config.EventHash, "hincrby")
	c.Reply.Int(n + by)
	return nil
}

func hincrbyfloat(c *Call) error {
	key, name := c.Args[1], c.Args[2]
	by, ok := longdouble.Parse(c.Args[3])
	if !ok {
		return errNotFloat
	}
	if by.IsInf() {
		return replyError("ERR value is NaN or Infinity")
	}
	hash, err := c.DB.EditHash(key)
	if err != nil {
		return err
	}
	var n longdouble.Float
	text, expiresAt, found := hash.Field(name)
	if found {
		if n, ok = longdouble.Parse(text); !ok {
			return replyError("ERR hash value is not a float")
		}
	}
	if n, ok = n.Add(by); !ok {
		return replyError("ERR increment would produce NaN or Infinity")
	}
	text = n.Append(nil)
	hash.Put(name, text, expiresAt)
	hash.Save()
	c.Changed(key, config.EventHash, "hincrbyfloat")
	// Another processor might round otherwise, so replicas get the result.
	c.Propagate("HSET", key, name, text)
	c.propagateFieldExpiry(expiresAt, c.Args[2:3])
	c.Reply.Bulk(text)
	return nil
}

func hdel(c *Call) error {
	hash, err := c.DB.EditHash(c.Args[1])
	if err != nil {
		return err
	}
	removed := 0
	for _, name := range c.Args[2:] {
		if hash.Remove(name) {
			removed++
		}
	}
	hash.Save()
	c.changedElements(c.Args[1], config.EventHash, "hdel", removed, hash.Len())
	c.Reply.Int(int64(removed))
	return nil
}

func hgetdel(c *Call) error {
	hash, names, err := c.openFields(c.DB.EditHash)
	if err != nil {
		return err
	}
	removed := 0
	c.Reply.Array(len(names))
	for _, name := range names {
		value, found := hash.Get(name)
		if c.Reply.BulkOrNull(value, found); found {
			hash.Remove(name)
			removed++
		}
	}
	c.removedFields(hash, names, removed)
	return nil
}
