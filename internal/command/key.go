package command

import (
	"bytes"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

var keyCommands = []Spec{
	{Name: "del", Arity: -2, Flags: Write, Keys: keyRange(1, -1, 1, RM|Delete), Run: del},
	{Name: "unlink", Arity: -2, Flags: Write | Fast, Keys: keyRange(1, -1, 1, RM|Delete), Run: del},
	{Name: "exists", Arity: -2, Flags: ReadOnly | Fast, Keys: keyRange(1, -1, 1, RO), Run: exists},
	{Name: "touch", Arity: -2, Flags: ReadOnly | Fast, Keys: keyRange(1, -1, 1, RO), Run: touch},
	{Name: "type", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: keyType},

	{Name: "rename", Arity: 3, Flags: Write, Keys: append(firstKey(RW|Access|Delete), keyAt(2, OW|Update)...), Run: rename},
	{Name: "renamenx", Arity: 3, Flags: Write | Fast, Keys: append(firstKey(RW|Access|Delete), keyAt(2, OW|Insert)...), Run: renamenx},
	{Name: "copy", Arity: -3, Flags: Write | DenyOOM, Keys: append(firstKey(RO|Access), keyAt(2, OW|Update)...), Run: copyKey},
	{Name: "move", Arity: 3, Flags: Write | Fast, Keys: firstKey(RW | Access | Update), Run: moveKey},

	{Name: "keys", Arity: 2, Flags: ReadOnly | Unbatched, Category: catKeyspace | catDangerous, Run: matchingKeys},
	{Name: "scan", Arity: -2, Flags: ReadOnly | Unbatched, Run: scan},
	{Name: "randomkey", Arity: 1, Flags: ReadOnly | Unbatched, Run: randomkey},

	{Name: "dump", Arity: 2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: dump},
	{Name: "restore", Arity: -4, Flags: Write | DenyOOM, Category: catKeyspace | catDangerous, Keys: firstKey(OW | Update), Run: restore},
	{Name: "restore-asking", Arity: -4, Flags: Write | DenyOOM | Asking, Category: catKeyspace | catDangerous, Keys: firstKey(OW | Update), Run: restore},
	{Name: "migrate", Arity: -6, Flags: Write, Category: catKeyspace | catDangerous, Keys: migrateKeys, FindKeys: findMigrateKeys, Run: migrate},

	{Name: "object", Arity: -2, Subcommands: []Spec{
		{Name: "encoding", Arity: 3, Flags: ReadOnly, Keys: keyAt(2, RO), Run: unlessMissing(objectEncoding)},
		{Name: "freq", Arity: 3, Flags: ReadOnly, Keys: keyAt(2, RO), Run: unlessMissing(objectFreq)},
		{Name: "idletime", Arity: 3, Flags: ReadOnly, Keys: keyAt(2, RO), Run: unlessMissing(objectIdletime)},
		{Name: "refcount", Arity: 3, Flags: ReadOnly, Keys: keyAt(2, RO), Run: unlessMissing(objectRefcount)},
		helpCommand,
	}},
}

const errSameKey replyError = "ERR source and destination objects are the same"

// replyBit answers 1 or 0, which is an integer in RESP3 too.
func (c *Call) replyBit(yes bool) {
	if yes {
		c.Reply.Int(1)
	} else {
		c.Reply.Int(0)
	}
}

// deleteKey removes a key of any type and reports whether it existed.
func (c *Call) deleteKey(key []byte) bool {
	deleted := c.DB.Delete(key)
	if deleted {
		c.Changed(key, config.EventGeneric, "del")
	}
	return deleted
}

// overwrote publishes the events of a key whose whole value has been replaced.
func (c *Call) overwrote(db *store.DB, key []byte, was, now rdb.Type) {
	c.Engine.notify(db.Number(), key, config.EventOverwritten, "overwritten")
	if was != now {
		c.Engine.notify(db.Number(), key, config.EventTypeChanged, "type_changed")
	}
}

// countKeys answers with the number of the command's keys for which visit returns true.
func countKeys(c *Call, visit func(key []byte) bool) error {
	var n int64
	c.DB.Prefetch(c.Args[1:])
	for _, key := range c.Args[1:] {
		if visit(key) {
			n++
		}
	}
	c.Reply.Int(n)
	return nil
}

func del(c *Call) error { return countKeys(c, c.deleteKey) }

func touch(c *Call) error { return countKeys(c, c.DB.Touch) }

func exists(c *Call) error {
	return countKeys(c, func(key []byte) bool {
		_, found := c.DB.Stat(key)
		return found
	})
}

func keyType(c *Call) error {
	c.Reply.Status(c.DB.TypeName(c.Args[1]))
	return nil
}

func rename(c *Call) error {
	_, err := renameKey(c, true)
	c.Reply.OK()
	return err
}

func renamenx(c *Call) error {
	renamed, err := renameKey(c, false)
	c.replyBit(renamed)
	return err
}

func renameKey(c *Call, replace bool) (bool, error) {
	from, to := c.Args[1], c.Args[2]
	source, found := c.DB.Peek(from)
	if !found {
		return false, errNoSuchKey
	}
	target, taken := c.DB.Peek(to)
	if bytes.Equal(from, to) || taken && !replace {
		return false, nil
	}
	c.DB.Move(from, c.DB, to)
	c.Changed(from, config.EventGeneric, "rename_from")
	c.Changed(to, config.EventGeneric, "rename_to")
	if taken {
		c.overwrote(c.DB, to, target.Type, source.Type)
	}
	return true, nil
}

func copyKey(c *Call) (err error) {
	from, to, db, replace := c.Args[1], c.Args[2], c.DB, false
	for i := 3; i < len(c.Args); i++ {
		switch {
		case is(c.Args[i], "replace"):
			replace = true
		case is(c.Args[i], "db") && i+1 < len(c.Args):
			i++
			if db, err = c.parseDB(c.Args[i]); err != nil {
				return err
			}
		default:
			return errSyntax
		}
	}
	if db == c.DB && bytes.Equal(from, to) {
		return errSameKey
	}
	source, found := c.DB.Peek(from)
	target, taken := db.Peek(to)
	if !found || taken && !replace {
		c.DB.Touch(from) // it was a read all the same
		c.Reply.Int(0)
		return nil
	}
	c.DB.Copy(from, db, to)
	c.ChangedIn(db, to, config.EventGeneric, "copy_to")
	if taken {
		c.overwrote(db, to, target.Type, source.Type)
	}
	c.Reply.Int(1)
	return nil
}

func moveKey(c *Call) error {
	key := c.Args[1]
	db, err := c.parseDB(c.Args[2])
	switch {
	case err != nil:
		return err
	case db == c.DB:
		return errSameKey
	}
	_, taken := db.Peek(key)
	moved := !taken && c.DB.Move(key, db, key)
	if moved {
		c.Changed(key, config.EventGeneric, "move_from")
		c.ChangedIn(db, key, config.EventGeneric, "move_to")
	}
	c.replyBit(moved)
	return nil
}

func randomkey(c *Call) error {
	c.Reply.BulkOrNull(c.DB.RandomKey())
	return nil
}

// unlessMissing answers null for a subcommand of OBJECT whose key is missing, and publishes no keymiss event.
func unlessMissing(run func(c *Call, key []byte) error) func(*Call) error {
	return func(c *Call) error {
		if _, found := c.DB.Peek(c.Args[2]); found {
			return run(c, c.Args[2])
		}
		c.Reply.Null()
		return nil
	}
}

func objectEncoding(c *Call, key []byte) error {
	name, err := c.DB.EncodingName(key)
	c.Reply.BulkString(name)
	return err
}

func objectRefcount(c *Call, _ []byte) error {
	c.Reply.Int(1) // no value is shared
	return nil
}

const policySwitchNote = " Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust."

func objectFreq(c *Call, key []byte) error {
	if !c.Engine.evictsByFrequency() {
		return replyError("ERR An LFU maxmemory policy is not selected, access frequency not tracked." + policySwitchNote)
	}
	_, frequency, _ := c.DB.Access(key)
	c.Reply.Int(frequency)
	return nil
}

func objectIdletime(c *Call, key []byte) error {
	if c.Engine.evictsByFrequency() {
		return replyError("ERR An LFU maxmemory policy is selected, idle time not tracked." + policySwitchNote)
	}
	idle, _, _ := c.DB.Access(key)
	c.Reply.Int(idle)
	return nil
}
