package command

import (
	"cmp"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

func xack(c *Call) error {
	var s store.StreamEdit
	g, exists, err := editGroup(c, &s, c.Args[1], c.Args[2])
	if !exists {
		c.Reply.Int(0)
		return err
	}
	ids, err := appendIDs(make([]store.StreamID, 0, 8), c.Args[3:])
	if err != nil {
		return err
	}
	var acknowledged int64
	for _, id := range ids {
		if g.Acknowledge(id) {
			acknowledged++
			c.Dirtied(1)
		}
	}
	s.Save()
	c.Reply.Int(acknowledged)
	return nil
}

// pendingQuery is the options of XPENDING's long form.
type pendingQuery struct {
	minIdle, count int64
	from, to       store.StreamID
	consumers      [][]byte // only the first counts
}

func (q *pendingQuery) parse(args [][]byte) (err error) {
	if len(args) < 3 || len(args) > 6 {
		return errSyntax
	}
	if is(args[0], "idle") {
		if q.minIdle, err = parseInt(args[1]); err != nil || len(args) < 5 {
			return cmp.Or(err, error(errSyntax))
		}
		args = args[2:]
	}
	if q.count, err = parseInt(args[2]); err != nil {
		return err
	}
	q.from, q.to, err = parseInterval(args[0], args[1])
	q.consumers = args[3:]
	return err
}

func xpending(c *Call) error {
	var q pendingQuery
	summary := len(c.Args) == 3
	if !summary {
		if err := q.parse(c.Args[3:]); err != nil {
			return err
		}
	}
	s, err := c.DB.Stream(c.Args[1])
	if err != nil {
		return err
	}
	switch g, exists := findGroup(s, c.Args[2]); {
	case !exists:
		return errNoKeyOrGroup(c.Args[1], c.Args[2])
	case summary:
		summarizePending(c.Reply, g)
	default:
		q.reply(c.Reply, g, c.Now())
	}
	return nil
}

func summarizePending(w *resp.Writer, g store.StreamGroup) {
	w.Array(4)
	if w.Int(int64(g.PendingCount())); g.PendingCount() == 0 {
		w.Null()
		w.Null()
		w.NullArray()
		return
	}
	first, last := g.PendingBounds()
	replyID(w, first)
	replyID(w, last)
	list, n := w.Defer(), 0
	for consumer := range g.Consumers {
		if consumer.Pending > 0 {
			w.Array(2)
			w.Bulk(consumer.Name)
			w.BulkInt(int64(consumer.Pending))
			n++
		}
	}
	w.EndArray(list, n)
}

func (q *pendingQuery) reply(w *resp.Writer, g store.StreamGroup, now int64) {
	pending := g.Pending(q.from)
	if len(q.consumers) > 0 {
		pending = g.PendingOf(q.consumers[0], q.from)
	}
	list, n := w.Defer(), 0
	for p := range pending {
		if int64(n) >= q.count || p.ID.Compare(q.to) > 0 {
			break
		}
		if idleFor(p, q.minIdle, now) {
			w.Array(4)
			replyID(w, p.ID)
			w.Bulk(p.Consumer)
			w.Int(max(now-p.DeliveredAt, 0))
			w.Int(int64(p.Deliveries))
			n++
		}
	}
	w.EndArray(list, n)
}

// idleFor reports whether an entry has waited so many milliseconds. One that nobody holds always has.
func idleFor(p store.PendingEntry, least, now int64) bool {
	return least <= 0 || p.Consumer == nil || now-p.DeliveredAt >= least
}
