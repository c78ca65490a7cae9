package command

import (
	"bytes"
	"math"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
)

var listCommands = []Spec{
	{Name: "llen", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: llen},
	{Name: "lindex", Arity: 3, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: lindex},
	{Name: "lrange", Arity: 4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: lrange},
	{Name: "lpos", Arity: -3, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: lpos},

	{Name: "lpush", Arity: -3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Insert), Run: leftEnd.push},
	{Name: "rpush", Arity: -3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Insert), Run: rightEnd.push},
	{Name: "lpushx", Arity: -3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Insert), Run: leftEnd.pushIfExists},
	{Name: "rpushx", Arity: -3, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Insert), Run: rightEnd.pushIfExists},
	{Name: "linsert", Arity: 5, Flags: Write | DenyOOM, Keys: firstKey(RW | Insert), Run: linsert},
	{Name: "lset", Arity: 4, Flags: Write | DenyOOM, Keys: firstKey(RW | Update), Run: lset},
	{Name: "lrem", Arity: 4, Flags: Write, Keys: firstKey(RW | Delete), Run: lrem},
	{Name: "ltrim", Arity: 4, Flags: Write, Keys: firstKey(RW | Delete), Run: ltrim},

	{Name: "lpop", Arity: -2, Flags: Write | Fast, Keys: firstKey(RW | Access | Delete), Run: leftEnd.pop},
	{Name: "rpop", Arity: -2, Flags: Write | Fast, Keys: firstKey(RW | Access | Delete), Run: rightEnd.pop},
	{Name: "blpop", Arity: -3, Flags: Write | Blocking, Keys: keyRange(1, -2, 1, RW|Access|Delete), Run: leftEnd.blockingPop},
	{Name: "brpop", Arity: -3, Flags: Write | Blocking, Keys: keyRange(1, -2, 1, RW|Access|Delete), Run: rightEnd.blockingPop},
	{Name: "lmpop", Arity: -4, Flags: Write, Keys: countedKeys(1, RW|Access|Delete), Run: lmpop},
	{Name: "blmpop", Arity: -5, Flags: Write | Blocking, Keys: countedKeys(2, RW|Access|Delete), Run: blmpop},
	{Name: "lmove", Arity: 5, Flags: Write | DenyOOM, Keys: elementMoveKeys, Run: lmove},
	{Name: "blmove", Arity: 6, Flags: Write | DenyOOM | Blocking, Keys: elementMoveKeys, Run: lmove},
	{Name: "rpoplpush", Arity: 3, Flags: Write | DenyOOM, Keys: elementMoveKeys, Run: rpoplpush},
	{Name: "brpoplpush", Arity: 4, Flags: Write | DenyOOM | Blocking, Keys: elementMoveKeys, Run: rpoplpush},
}

// A listEnd is an end of a list, with the names of what happens there.
type listEnd struct {
	store.End
	pushEvent, popEvent, popCommand string
}

var (
	leftEnd  = &listEnd{store.Front, "lpush", "lpop", "LPOP"}
	rightEnd = &listEnd{store.Back, "rpush", "rpop", "RPOP"}
)

// walk visits the elements of a list, which may be empty, from this end on.
func (e *listEnd) walk(list *store.List, visit func(element []byte) bool) error {
	switch {
	case list.Len() == 0:
		return nil
	case e.End == store.Front:
		return list.Walk(0, store.Back, visit)
	}
	return list.Walk(list.Len()-1, store.Front, visit)
}

// replyElements writes count elements, which must exist, from an index towards one end.
func (c *Call) replyElements(list *store.List, index, count int, towards store.End) error {
	if count == 0 {
		return nil
	}
	return list.Walk(index, towards, func(element []byte) bool {
		c.Reply.Bulk(element)
		count--
		return count > 0
	})
}

func llen(c *Call) error {
	list, err := c.DB.List(c.Args[1])
	if err != nil {
		return err
	}
	c.Reply.Int(int64(list.Len()))
	return nil
}

// parseListIndex parses an index, which counts from the end if it is negative. It returns -1 for one outside n elements.
func parseListIndex(arg []byte, n int) (int, error) {
	index, err := parseInt(arg)
	if index < 0 {
		index += int64(n)
	}
	if index < 0 || index >= int64(n) {
		index = -1
	}
	return int(index), err
}

func lindex(c *Call) error {
	list, err := c.DB.List(c.Args[1])
	index := -1
	if err == nil && list.Len() > 0 {
		index, err = parseListIndex(c.Args[2], list.Len())
	}
	if err != nil || index < 0 {
		c.Reply.Null()
		return err
	}
	return c.replyElements(list, index, 1, store.Back)
}

func parseListRange(args [][]byte) (start, stop int64, err error) {
	if start, err = parseInt(args[0]); err == nil {
		stop, err = parseInt(args[1])
	}
	return start, stop, err
}

func lrange(c *Call) error {
	start, stop, err := parseListRange(c.Args[2:])
	if err != nil {
		return err
	}
	list, err := c.DB.List(c.Args[1])
	if err != nil {
		return err
	}
	from, to := clampRange(start, stop, list.Len())
	c.Reply.Array(to - from)
	return c.replyElements(list, from, to-from, store.Back)
}

// lposOptions says which matches LPOS reports. A count of -1 asks for one, outside an array; zero is no limit.
type lposOptions struct{ rank, count, maxLen int64 }

func (o *lposOptions) parse(args [][]byte) (err error) {
	for ; len(args) > 0 && err == nil; args = args[2:] {
		switch {
		case len(args) < 2:
			return errSyntax
		case is(args[0], "rank"):
			if o.rank, err = parseIntIn(args[1], -math.MaxInt64, math.MaxInt64, nil); err == nil && o.rank == 0 {
				return replyError("ERR RANK can't be zero: use 1 to start from the first match, " +
					"2 from the second ... or use negative to start from the end of the list")
			}
		case is(args[0], "count"):
			o.count, err = parseIntIn(args[1], 0, math.MaxInt64, replyError("ERR COUNT can't be negative"))
		case is(args[0], "maxlen"):
			o.maxLen, err = parseIntIn(args[1], 0, math.MaxInt64, replyError("ERR MAXLEN can't be negative"))
		default:
			return errSyntax
		}
	}
	return err
}

func lpos(c *Call) error {
	o := lposOptions{rank: 1, count: -1}
	if err := o.parse(c.Args[3:]); err != nil {
		return err
	}
	list, err := c.DB.List(c.Args[1])
	if err != nil {
		return err
	}
	end, index, step := leftEnd, int64(0), int64(1)
	if o.rank < 0 {
		end, index, step, o.rank = rightEnd, int64(list.Len()-1), -1, -o.rank
	}
	start := c.Reply.Defer()
	var seen, reported int64
	err = end.walk(list, func(element []byte) bool {
		if bytes.Equal(element, c.Args[2]) {
			if o.rank--; o.rank <= 0 {
				c.Reply.Int(index)
				reported++
			}
		}
		index, seen = index+step, seen+1
		return seen != o.maxLen && (o.count == 0 || reported < max(o.count, 1))
	})
	if o.count >= 0 {
		c.Reply.EndArray(start, int(reported))
	} else if reported == 0 {
		c.Reply.Null()
	}
	return err
}

func (e *listEnd) push(c *Call) error         { return e.pushElements(c, true) }
func (e *listEnd) pushIfExists(c *Call) error { return e.pushElements(c, false) }

func (e *listEnd) pushElements(c *Call, creates bool) error {
	list, err := c.DB.EditList(c.Args[1])
	if err != nil {
		return err
	}
	if creates || list.Len() > 0 {
		if err := list.Push(e.End, c.Args[2:]...); err != nil {
			return err
		}
		c.changedElements(c.Args[1], config.EventList, e.pushEvent, len(c.Args)-2, 1)
	}
	c.Reply.Int(int64(list.Len()))
	return nil
}

func linsert(c *Call) error {
	after := is(c.Args[2], "after")
	if !after && !is(c.Args[2], "before") {
		return errSyntax
	}
	list, err := c.DB.EditList(c.Args[1])
	if err != nil || list.Len() == 0 {
		c.Reply.Int(0)
		return err
	}
	index := 0
	err = leftEnd.walk(list, func(element []byte) bool {
		if bytes.Equal(element, c.Args[3]) {
			return false
		}
		index++
		return true
	})
	if err != nil || index == list.Len() {
		c.Reply.Int(-1)
		return err
	}
	if after {
		index++
	}
	if err := list.Insert(index, c.Args[4]); err != nil {
		return err
	}
	c.Changed(c.Args[1], config.EventList, "linsert")
	c.Reply.Int(int64(list.Len()))
	return nil
}

func lset(c *Call) error {
	list, err := c.DB.EditList(c.Args[1])
	if err != nil {
		return err
	}
	if list.Len() == 0 {
		return errNoSuchKey
	}
	index, err := parseListIndex(c.Args[2], list.Len())
	if err != nil {
		return err
	}
	if index < 0 {
		return replyError("ERR index out of range")
	}
	if err := list.Set(index, c.Args[3]); err != nil {
		return err
	}
	c.Changed(c.Args[1], config.EventList, "lset")
	c.Reply.OK()
	return nil
}

func lrem(c *Call) error {
	count, err := parseIntIn(c.Args[2], -math.MaxInt64, math.MaxInt64, nil)
	if err != nil {
		return err
	}
	list, err := c.DB.EditList(c.Args[1])
	if err != nil {
		return err
	}
	from, most := store.Front, list.Len()
	if count < 0 {
		from, count = store.Back, -count
	}
	if count > 0 {
		most = int(min(count, int64(most)))
	}
	removed, err := list.Remove(c.Args[3], most, from)
	c.changedElements(c.Args[1], config.EventList, "lrem", removed, list.Len())
	c.Reply.Int(int64(removed))
	return err
}

func ltrim(c *Call) error {
	start, stop, err := parseListRange(c.Args[2:])
	if err != nil {
		return err
	}
	list, err := c.DB.EditList(c.Args[1])
	if err != nil {
		return err
	}
	if n := list.Len(); n > 0 {
		from, to := clampRange(start, stop, n)
		if err := list.Trim(from, n-to); err != nil {
			return err
		}
		// Redis publishes the event even if nothing went.
		c.changedElements(c.Args[1], config.EventList, "ltrim", max(n-list.Len(), 1), list.Len())
	}
	c.Reply.OK()
	return nil
}
