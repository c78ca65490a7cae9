package command

import (
	"cmp"
	"math"
	"strings"

	"github.com/thaw/thaw/internal/store"
)

// claim is a run of XCLAIM or XAUTOCLAIM.
type claim struct {
	consumerVisit
	minIdle       int64
	deliveredAt   int64
	deliveries    int64 // to set, unless negative
	force, justID bool
	lastID        store.StreamID
}

func parseClaimNumber(c *Call, arg []byte, what string) (int64, error) {
	n, err := parseInt(arg)
	if err != nil {
		return 0, errorf("ERR Invalid %s argument for %s", what, strings.ToUpper(c.spec.Name))
	}
	return n, nil
}

// take gives a pending entry to the consumer, and adds it to the reply.
func (m *claim) take(c *Call, p store.PendingEntry, e *store.StreamEntry) {
	if m.deliveries >= 0 {
		p.Deliveries = uint64(m.deliveries)
	} else if !m.justID {
		p.Deliveries++
	}
	c.Dirtied(1)
	if m.hold(c, p.ID, m.deliveredAt, p.Deliveries); m.justID {
		replyID(c.Reply, p.ID)
	} else {
		replyEntry(c.Reply, e)
	}
}

func (m *claim) parseOptions(c *Call, args [][]byte) (err error) {
	m.deliveredAt, m.deliveries = c.Now(), -1
	for used := 0; len(args) > 0 && err == nil; args = args[used:] {
		switch used = 2; {
		case is(args[0], "force"):
			m.force, used = true, 1
		case is(args[0], "justid"):
			m.justID, used = true, 1
		case len(args) > 1 && is(args[0], "idle"):
			m.deliveredAt, err = parseClaimNumber(c, args[1], "IDLE option")
			m.deliveredAt = c.Now() - m.deliveredAt
		case len(args) > 1 && is(args[0], "time"):
			m.deliveredAt, err = parseClaimNumber(c, args[1], "TIME option")
		case len(args) > 1 && is(args[0], "retrycount"):
			m.deliveries, err = parseClaimNumber(c, args[1], "RETRYCOUNT option")
		case len(args) > 1 && is(args[0], "lastid"):
			m.lastID, err = parseID(args[1])
		default:
			return errorf("ERR Unrecognized XCLAIM option '%s'", clip(args[0], len(args[0])))
		}
	}
	// The client's clock may be ahead of ours, which is no reason to fail.
	if m.deliveredAt < 0 || m.deliveredAt > c.Now() {
		m.deliveredAt = c.Now()
	}
	return err
}

func xclaim(c *Call) (err error) {
	var m claim
	if err := m.open(c, c.Args[1], c.Args[2]); err != nil {
		return err
	}
	if m.minIdle, err = parseClaimNumber(c, c.Args[4], "min-idle-time"); err != nil {
		return err
	}
	ids := make([]store.StreamID, 0, 8)
	for _, arg := range c.Args[5:] {
		id, err := parseID(arg)
		if err != nil {
			break // it is the first option
		}
		ids = append(ids, id)
	}
	if err := m.parseOptions(c, c.Args[5+len(ids):]); err != nil {
		return err
	}
	if at := m.group.Position(); m.lastID.Compare(at.LastID) > 0 {
		at.LastID, m.moved = m.lastID, true
		m.group.SetPosition(at)
	}
	m.begin(c, c.Args[3])
	list, n := c.Reply.Defer(), 0
	for _, id := range ids {
		p, pending := m.group.FindPending(id)
		if !pending {
			p = store.PendingEntry{ID: id, Deliveries: 1}
		}
		if e, exists := m.stream.Find(id); !exists {
			m.release(c, id)
		} else if (pending || m.force) && idleFor(p, m.minIdle, c.Now()) {
			m.take(c, p, &e)
			n++
		}
	}
	c.Reply.EndArray(list, n)
	m.moved = m.moved && n == 0 // each claim has told replicas the last ID
	m.end(c, n > 0)
	return nil
}

// parseAutoOptions returns how many entries XAUTOCLAIM may claim or drop.
func (m *claim) parseAutoOptions(args [][]byte) (count int64, err error) {
	const usual, most = 100, math.MaxInt64 / 16
	for count = usual; len(args) > 0 && err == nil; args = args[1:] {
		switch {
		case len(args) > 1 && is(args[0], "count"):
			args = args[1:]
			count, err = parseIntIn(args[0], 1, most, replyError("ERR COUNT must be > 0"))
		case is(args[0], "justid"):
			m.justID = true
		default:
			err = errSyntax
		}
	}
	return count, err
}

// search finds up to count pending entries that are idle or deleted, looking at no more than
// ten times as many. It returns where to go on, or 0-0.
func (m *claim) search(from store.StreamID, count, now int64) (idle []store.PendingEntry, deleted []store.StreamID, next store.StreamID) {
	attempts := 10 * count
	for p := range m.group.Pending(from) {
		if attempts--; attempts < 0 || int64(len(idle)+len(deleted)) == count {
			return idle, deleted, p.ID
		}
		if _, exists := m.stream.Find(p.ID); !exists {
			deleted = append(deleted, p.ID)
		} else if idleFor(p, m.minIdle, now) {
			idle = append(idle, p)
		}
	}
	return idle, deleted, store.StreamID{}
}

func xautoclaim(c *Call) (err error) {
	m := claim{deliveredAt: c.Now(), deliveries: -1}
	openErr := m.open(c, c.Args[1], c.Args[2]) // faults in the arguments come before this one
	if m.minIdle, err = parseClaimNumber(c, c.Args[4], "min-idle-time"); err != nil {
		return err
	}
	from, err := parseIntervalStart(c.Args[5])
	if err != nil {
		return err
	}
	count, err := m.parseAutoOptions(c.Args[6:])
	if err = cmp.Or(err, openErr); err != nil {
		return err
	}
	m.begin(c, c.Args[3])
	idle, deleted, next := m.search(from, count, c.Now())
	c.Reply.Array(3)
	replyID(c.Reply, next)
	c.Reply.Array(len(idle))
	for _, p := range idle {
		e, _ := m.stream.Find(p.ID)
		m.take(c, p, &e)
	}
	c.Reply.Array(len(deleted))
	for _, id := range deleted {
		replyID(c.Reply, id)
		m.release(c, id)
	}
	m.end(c, len(idle) > 0)
	return nil
}
