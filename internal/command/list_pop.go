package command

import (
	"bytes"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// take writes count elements at this end of a list, which must have them, and removes them.
func (e *listEnd) take(c *Call, key []byte, list *store.List, count int) error {
	index, front, back := 0, count, 0
	if e.End == store.Back {
		index, front, back = list.Len()-1, 0, count
	}
	err := c.replyElements(list, index, count, !e.End)
	if err == nil && count > 0 {
		err = list.Trim(front, back)
	}
	if err == nil {
		c.changedElements(key, config.EventList, e.popEvent, count, list.Len())
	}
	return err
}

func (e *listEnd) pop(c *Call) (err error) {
	count, several := int64(1), len(c.Args) == 3
	if len(c.Args) > 3 {
		return errArity(c.spec.Name)
	}
	if several {
		if count, err = parseCount(c.Args[2]); err != nil {
			return err
		}
	}
	list, err := c.DB.EditList(c.Args[1])
	if err != nil {
		return err
	}
	n := int(min(count, int64(list.Len())))
	switch {
	case several && list.Len() == 0:
		c.Reply.NullArray()
	case several:
		c.Reply.Array(n)
	case n == 0:
		c.Reply.Null()
	}
	return e.take(c, c.Args[1], list, n)
}

// firstList opens the first of keys that exists. If there is none, it blocks or answers, and the list is empty.
func (c *Call) firstList(keys [][]byte, timeout time.Duration) (key []byte, list *store.List, err error) {
	for _, key = range keys {
		if list, err = c.DB.EditList(key); err != nil || list.Len() > 0 {
			return key, list, err
		}
	}
	return nil, list, c.awaitList(keys, timeout, c.Reply.NullArray)
}

// awaitList blocks until one of keys holds a list, if the command is one that blocks and it may.
func (c *Call) awaitList(keys [][]byte, timeout time.Duration, otherwise func()) error {
	if c.spec.is(Blocking) && c.CanBlock() {
		return c.Block(Wait{Keys: keys, Type: rdb.List, Timeout: timeout})
	}
	otherwise()
	return nil
}

func (e *listEnd) blockingPop(c *Call) error {
	keys := c.Args[1 : len(c.Args)-1]
	timeout, err := c.parseSeconds(c.Args[len(c.Args)-1])
	if err != nil {
		return err
	}
	key, list, err := c.firstList(keys, timeout)
	if err != nil || list.Len() == 0 {
		return err
	}
	c.Reply.Array(2)
	c.Reply.Bulk(key)
	if err = e.take(c, key, list, 1); err == nil {
		c.Propagate(e.popCommand, key)
	}
	return err
}

func lmpop(c *Call) error { return c.popFirstList(c.Args[1:]) }

func blmpop(c *Call) error { return c.popFirstList(c.Args[2:]) }

func (c *Call) popFirstList(args [][]byte) error {
	keys, fromRight, count, err := parseMultiPop(args, "left", "right")
	if err != nil {
		return err
	}
	timeout, err := c.timeoutAt(1)
	if err != nil {
		return err
	}
	key, list, err := c.firstList(keys, timeout)
	if err != nil || list.Len() == 0 {
		return err
	}
	end, n := leftEnd, int(min(count, int64(list.Len())))
	if fromRight {
		end = rightEnd
	}
	c.Reply.Array(2)
	c.Reply.Bulk(key)
	c.Reply.Array(n)
	if err = end.take(c, key, list, n); err == nil {
		c.Propagate(end.popCommand, key, n)
	}
	return err
}

// timeoutAt parses the argument that only the blocking one of two like commands has.
func (c *Call) timeoutAt(index int) (time.Duration, error) {
	if !c.spec.is(Blocking) {
		return 0, nil
	}
	return c.parseSeconds(c.Args[index])
}

func parseListEnd(arg []byte) *listEnd {
	switch {
	case is(arg, "left"):
		return leftEnd
	case is(arg, "right"):
		return rightEnd
	}
	return nil
}

func lmove(c *Call) error {
	from, to := parseListEnd(c.Args[3]), parseListEnd(c.Args[4])
	if from == nil || to == nil {
		return errSyntax
	}
	return c.moveElement(from, to, "LMOVE")
}

func rpoplpush(c *Call) error { return c.moveElement(rightEnd, leftEnd, "RPOPLPUSH") }

// moveElement serves a command, or its blocking form, which has a timeout for a last argument.
func (c *Call) moveElement(from, to *listEnd, command string) error {
	last := len(c.Args) - 1
	timeout, err := c.timeoutAt(last)
	if err != nil {
		return err
	}
	sourceKey, targetKey := c.Args[1], c.Args[2]
	source, err := c.DB.EditList(sourceKey)
	if err != nil {
		return err
	}
	if source.Len() == 0 {
		return c.awaitList(c.Args[1:2], timeout, c.Reply.Null)
	}
	target := source
	if !bytes.Equal(sourceKey, targetKey) {
		if target, err = c.DB.EditList(targetKey); err != nil {
			return err
		}
	}
	element, err := source.Move(from.End, target, to.End)
	if err != nil {
		return err
	}
	c.Reply.Bulk(element)
	c.Changed(targetKey, config.EventList, to.pushEvent)
	c.changedCollection(sourceKey, config.EventList, from.popEvent, source.Len())
	c.Dirtied(-1) // the save rules count a move once
	if c.spec.is(Blocking) {
		c.Propagate(command, c.Args[1:last])
	}
	return nil
}
