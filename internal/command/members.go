package command

import (
	"math"

	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// members is what a hash and a set have in common.
type members interface {
	Len() int
	Scan(cursor uint64, count int, visit store.Visitor) uint64
	Draw(count int, visit store.Visitor)
	Sample(count int, visit store.Visitor)
}

// memberCounter serves HLEN or SCARD.
func memberCounter(t rdb.Type) func(*Call) error {
	return func(c *Call) error {
		n, err := c.DB.MemberCount(c.Args[1], t)
		c.Reply.Int(int64(n))
		return err
	}
}

// memberTester serves HEXISTS or SISMEMBER.
func memberTester(t rdb.Type) func(*Call) error {
	return func(c *Call) error {
		_, found, err := c.DB.Member(c.Args[1], t, c.Args[2])
		c.replyBit(found)
		return err
	}
}

// scanMembers answers HSCAN or SSCAN.
func (c *Call) scanMembers(m members, cursor uint64, withValues bool) (err error) {
	var options scanOptions
	extra := ""
	if withValues {
		extra = "novalues"
	}
	if m.Len() > 0 { // Redis reads no options for a missing key
		if options, err = parseScanOptions(c.Args[3:], extra); err != nil {
			return err
		}
	}
	c.replyScan(func() (next uint64, written int) {
		next = m.Scan(cursor, options.count, func(name, value []byte) bool {
			if !options.matches(name) {
				return true
			}
			c.Reply.Bulk(name)
			if written++; withValues && !options.noValues {
				c.Reply.Bulk(value)
				written++
			}
			return true
		})
		return next, written
	})
	return nil
}

// replyRandomMembers answers HRANDFIELD or SRANDMEMBER. A negative count allows repeats.
func (c *Call) replyRandomMembers(m members, count int64, withValues bool) (err error) {
	start, written := c.Reply.Defer(), 0
	paired := withValues && c.Reply.Protocol() == 3
	write := func(name, value []byte) bool {
		if written++; paired {
			c.Reply.Array(2)
		} else if withValues {
			written++
		}
		if c.Reply.Bulk(name); withValues {
			c.Reply.Bulk(value)
		}
		if count < 0 && c.replyTooLarge() {
			err = errReplyTooLarge
		}
		return err == nil
	}
	switch {
	case len(c.Args) == 2:
		if m.Draw(1, write); written == 0 {
			c.Reply.Null()
		}
		return nil
	case count >= 0:
		m.Sample(int(min(count, math.MaxInt)), write)
	case m.Len() > 0:
		if err = c.checkRepeats(count); err == nil {
			m.Draw(int(-count), write)
		}
	}
	if err == nil {
		c.Reply.EndArray(start, written)
	}
	return err
}
