package command

import (
	"math"

	"github.com/thaw/thaw/internal/store"
)

var databaseCommands = []Spec{
	{Name: "select", Arity: 2, Flags: Loading | Stale | Fast, Category: catConnection, Run: selectDB},
	{Name: "dbsize", Arity: 1, Flags: ReadOnly | Fast, Run: dbsize},
	{Name: "swapdb", Arity: 3, Flags: Write | Fast, Category: catKeyspace | catDangerous, Run: swapdb},
	{Name: "flushdb", Arity: -1, Flags: Write, Category: catKeyspace | catDangerous, Run: flushdb},
	{Name: "flushall", Arity: -1, Flags: Write, Category: catKeyspace | catDangerous, Run: flushall},
}

const errDBRange replyError = "ERR DB index is out of range"

func (c *Call) hasDB(number int64) bool {
	return 0 <= number && number < int64(c.Engine.store.Databases())
}

func (c *Call) parseDB(arg []byte) (*store.DB, error) {
	number, err := parseIntIn(arg, math.MinInt32, math.MaxInt32, nil)
	switch {
	case err != nil:
		return nil, err
	case !c.hasDB(number):
		return nil, errDBRange
	}
	return c.Engine.store.DB(int(number)), nil
}

func selectDB(c *Call) error {
	db, err := c.parseDB(c.Args[1])
	if err != nil {
		return err
	}
	c.Select(db)
	c.Reply.OK()
	return nil
}

func dbsize(c *Call) error {
	c.Reply.Int(int64(c.DB.Len()))
	return nil
}

func swapdb(c *Call) error {
	a, err := parseIntIn(c.Args[1], math.MinInt32, math.MaxInt32, replyError("ERR invalid first DB index"))
	if err != nil {
		return err
	}
	b, err := parseIntIn(c.Args[2], math.MinInt32, math.MaxInt32, replyError("ERR invalid second DB index"))
	if err != nil {
		return err
	}
	if !c.hasDB(a) || !c.hasDB(b) {
		return errDBRange
	}
	c.Swap(c.Engine.store.DB(int(a)), c.Engine.store.DB(int(b)))
	c.Reply.OK()
	return nil
}

func flushdb(c *Call) error { return flushDatabases(c, c.DB) }

func flushall(c *Call) error { return flushDatabases(c, c.Engine.databases()...) }

// flushDatabases makes no difference between SYNC and ASYNC: the garbage collector frees the memory either way.
func flushDatabases(c *Call, dbs ...*store.DB) error {
	if !isFlushMode(c.Args[1:]) {
		return errSyntax
	}
	c.Flush(dbs...)
	c.Reply.OK()
	return nil
}

// isFlushMode reports whether options are none, SYNC or ASYNC.
func isFlushMode(options [][]byte) bool {
	return len(options) == 0 || len(options) == 1 && (is(options[0], "sync") || is(options[0], "async"))
}
