package command

import (
	"bytes"
	"math"
	"slices"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

var setCommands = []Spec{
	{Name: "scard", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: memberCounter(rdb.Set)},
	{Name: "sismember", Arity: 3, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: memberTester(rdb.Set)},
	{Name: "smismember", Arity: -3, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: smismember},
	{Name: "smembers", Arity: 2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: smembers},
	{Name: "sscan", Arity: -3, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: sscan},
	{Name: "srandmember", Arity: -2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: srandmember},

	{Name: "sadd", Arity: -3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Insert), Run: sadd},
	{Name: "srem", Arity: -3, Flags: Write | Fast, Keys: firstKey(RW | Delete), Run: srem},
	{Name: "spop", Arity: -2, Flags: Write | Fast, Keys: firstKey(RW | Access | Delete), Run: spop},
	{Name: "smove", Arity: 4, Flags: Write | Fast, Keys: elementMoveKeys, Run: smove},

	{Name: "sinter", Arity: -2, Flags: ReadOnly, Keys: keyRange(1, -1, 1, RO|Access), Run: setOperation(intersectSets).reply},
	{Name: "sdiff", Arity: -2, Flags: ReadOnly, Keys: keyRange(1, -1, 1, RO|Access), Run: setOperation(subtractSets).reply},
	{Name: "sunion", Arity: -2, Flags: ReadOnly, Keys: keyRange(1, -1, 1, RO|Access), Run: setOperation(uniteSets).reply},
	{Name: "sinterstore", Arity: -3, Flags: Write | DenyOOM, Keys: setStoreKeys, Run: setOperation(intersectSets).store},
	{Name: "sdiffstore", Arity: -3, Flags: Write | DenyOOM, Keys: setStoreKeys, Run: setOperation(subtractSets).store},
	{Name: "sunionstore", Arity: -3, Flags: Write | DenyOOM, Keys: setStoreKeys, Run: setOperation(chainSets).store},
	{Name: "sintercard", Arity: -3, Flags: ReadOnly, Keys: countedKeys(1, RO|Access), Run: sintercard},
}

var (
	elementMoveKeys = slices.Concat(keyAt(1, RW|Access|Delete), keyAt(2, RW|Insert))
	setStoreKeys    = slices.Concat(keyAt(1, OW|Update), keyRange(2, -1, 1, RO|Access))
)

func smismember(c *Call) error {
	set, err := c.DB.Set(c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Array(len(c.Args) - 2)
	for _, name := range c.Args[2:] {
		c.replyBit(set.Has(name))
	}
	return nil
}

func smembers(c *Call) error {
	set, err := c.DB.Set(c.Args[1])
	if err != nil {
		return err
	}
	c.replySet(set)
	return nil
}

func (c *Call) replySet(set *store.Set) {
	c.Reply.Set(set.Len())
	set.Each(func(name, _ []byte) bool {
		c.Reply.Bulk(name)
		return true
	})
}

func sscan(c *Call) error {
	cursor, err := parseCursor(c.Args[2])
	if err != nil {
		return err
	}
	set, err := c.DB.Set(c.Args[1])
	if err != nil {
		return err
	}
	return c.scanMembers(set, cursor, false)
}

func srandmember(c *Call) (err error) {
	var count int64
	if len(c.Args) > 3 {
		return errSyntax
	}
	if len(c.Args) == 3 {
		if count, err = parseIntIn(c.Args[2], -math.MaxInt64, math.MaxInt64, nil); err != nil {
			return err
		}
	}
	set, err := c.DB.Set(c.Args[1])
	if err != nil {
		return err
	}
	return c.replyRandomMembers(set, count, false)
}

func sadd(c *Call) error {
	set, err := c.DB.EditSet(c.Args[1])
	if err != nil {
		return err
	}
	added := set.Add(c.Args[2:]...)
	set.Save()
	c.changedElements(c.Args[1], config.EventSet, "sadd", added, set.Len())
	c.Reply.Int(int64(added))
	return nil
}

func srem(c *Call) error {
	set, err := c.DB.EditSet(c.Args[1])
	if err != nil {
		return err
	}
	removed := 0
	for _, name := range c.Args[2:] {
		if set.Remove(name) {
			removed++
		}
	}
	set.Save()
	c.changedElements(c.Args[1], config.EventSet, "srem", removed, set.Len())
	c.Reply.Int(int64(removed))
	return nil
}

func spop(c *Call) error {
	if len(c.Args) > 3 {
		return errSyntax
	}
	if len(c.Args) == 3 {
		return spopSeveral(c)
	}
	key := c.Args[1]
	set, err := c.DB.EditSet(key)
	if err != nil {
		return err
	}
	var buffer [64]byte
	popped := buffer[:0]
	set.Draw(1, func(name, _ []byte) bool {
		popped = append(popped, name...)
		return true
	})
	if c.Reply.BulkOrNull(popped, set.Len() > 0); set.Remove(popped) {
		set.Save()
		c.changedCollection(key, config.EventSet, "spop", set.Len())
		c.Propagate("SREM", key, popped)
	}
	return nil
}

func spopSeveral(c *Call) error {
	key := c.Args[1]
	count, err := parseCount(c.Args[2])
	if err != nil {
		return err
	}
	set, err := c.DB.EditSet(key)
	if err != nil {
		return err
	}
	if n := set.Len(); n > 0 && count >= int64(n) {
		c.replySet(set)
		c.DB.Delete(key)
		c.changedElements(key, config.EventSet, "spop", n, 0)
		c.Propagate("DEL", key)
		return nil
	}
	var popped [][]byte
	set.Sample(int(min(count, int64(set.Len()))), func(name, _ []byte) bool {
		popped = append(popped, bytes.Clone(name))
		return true
	})
	c.Reply.Set(len(popped))
	for _, name := range popped {
		c.Reply.Bulk(name)
		set.Remove(name)
	}
	set.Save()
	c.changedElements(key, config.EventSet, "spop", len(popped), set.Len())
	c.propagateElements("SREM", key, popped)
	return nil
}

// propagateElements sends a command on any number of elements, in pieces that a replica need not buffer long.
func (c *Call) propagateElements(command string, key []byte, elements [][]byte) {
	for some := range slices.Chunk(elements, 1024) {
		c.Propagate(command, key, some)
	}
}

func smove(c *Call) error {
	from, to, name := c.Args[1], c.Args[2], c.Args[3]
	source, err := c.DB.EditSet(from)
	if err != nil {
		return err
	}
	if source.Len() == 0 || bytes.Equal(from, to) {
		c.replyBit(source.Has(name))
		return nil
	}
	target, err := c.DB.EditSet(to)
	if err != nil {
		return err
	}
	moved := source.Remove(name)
	if source.Save(); moved {
		c.changedCollection(from, config.EventSet, "srem", source.Len())
		added := target.Add(name)
		target.Save()
		c.changedElements(to, config.EventSet, "sadd", added, target.Len())
	}
	c.replyBit(moved)
	return nil
}
