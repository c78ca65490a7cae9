package command

import (
	"time"

	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// popScored removes n members from one end of a set, and adds them to a list in the reply.
func popScored(c *Call, z *store.SortedSet, key []byte, n int, top bool, list scoredList) error {
	from, event := 0, "zpopmin"
	if top {
		from, event = z.Len()-n, "zpopmax"
	}
	for member, score := range z.Range(from, from+n, top) {
		list.add(c.Reply, member, score)
	}
	z.RemoveRanks(from, from+n)
	return closeShrunk(c, z, key, n, event)
}

func zpop(top bool) func(*Call) error {
	return func(c *Call) (err error) {
		count, list := int64(1), scoredList{withScores: true}
		if len(c.Args) > 3 {
			return errSyntax
		}
		if len(c.Args) == 3 {
			if count, err = parseCount(c.Args[2]); err != nil {
				return err
			}
			list = listOf(c, true)
		}
		var z store.SortedSet
		if err := c.DB.EditSortedSet(&z, c.Args[1]); err != nil {
			return err
		}
		n := int(min(count, int64(z.Len())))
		list.begin(c.Reply, n)
		return popScored(c, &z, c.Args[1], n, top, list)
	}
}

// firstPop is a pop from the first of several keys that has members.
type firstPop struct {
	keys    [][]byte
	top     bool
	count   int64 // zero for BZPOPMIN and BZPOPMAX, whose reply is flat
	blocks  bool
	timeout time.Duration
}

func (p *firstPop) run(c *Call) error {
	var z store.SortedSet
	for _, key := range p.keys {
		if err := c.DB.EditSortedSet(&z, key); err != nil {
			return err
		}
		if z.Len() > 0 {
			return p.take(c, &z, key)
		}
	}
	if p.blocks && c.CanBlock() {
		return c.Block(Wait{Keys: p.keys, Type: rdb.SortedSet, Timeout: p.timeout})
	}
	c.Reply.NullArray()
	return nil
}

func (p *firstPop) take(c *Call, z *store.SortedSet, key []byte) error {
	n, list := int(min(max(p.count, 1), int64(z.Len()))), scoredList{withScores: true, paired: p.count > 0}
	if list.paired {
		c.Reply.Array(2)
		c.Reply.Bulk(key)
		c.Reply.Array(n)
	} else {
		c.Reply.Array(3)
		c.Reply.Bulk(key)
	}
	if err := popScored(c, z, key, n, p.top, list); err != nil {
		return err
	}
	command := "ZPOPMIN"
	if p.top {
		command = "ZPOPMAX"
	}
	if list.paired {
		c.Propagate(command, key, n)
	} else {
		c.Propagate(command, key)
	}
	return nil
}

func bzpop(top bool) func(*Call) error {
	return func(c *Call) (err error) {
		last := len(c.Args) - 1
		p := firstPop{keys: c.Args[1:last], top: top, blocks: true}
		if p.timeout, err = c.parseSeconds(c.Args[last]); err != nil {
			return err
		}
		return p.run(c)
	}
}

func zmpop(c *Call) (err error) {
	var p firstPop
	if p.keys, p.top, p.count, err = parseMultiPop(c.Args[1:], "min", "max"); err != nil {
		return err
	}
	return p.run(c)
}

func bzmpop(c *Call) (err error) {
	p := firstPop{blocks: true}
	if p.keys, p.top, p.count, err = parseMultiPop(c.Args[2:], "min", "max"); err != nil {
		return err
	}
	if p.timeout, err = c.parseSeconds(c.Args[1]); err != nil {
		return err
	}
	return p.run(c)
}
