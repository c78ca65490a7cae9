package command

import (
	"cmp"
	"iter"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

// describedStream returns the stream that XINFO is asked about.
func describedStream(c *Call) (*store.Stream, error) {
	s, err := c.DB.Stream(c.Args[2])
	if s == nil {
		return nil, cmp.Or(err, error(errNoSuchKey))
	}
	return s, nil
}

func replyNamedInt[N int | int64 | uint64](w *resp.Writer, name string, n N) {
	w.BulkString(name)
	w.Int(int64(n))
}

func replyNamedID(w *resp.Writer, name string, id store.StreamID) {
	w.BulkString(name)
	replyID(w, id)
}

// beginDescription starts the map of a group or a consumer, which opens with its name.
func beginDescription(w *resp.Writer, fields int, name []byte) {
	w.Map(fields)
	w.BulkString("name")
	w.Bulk(name)
}

func xinfoStream(c *Call) error {
	const usualCount = 10
	s, err := describedStream(c)
	if err != nil {
		return err
	}
	count := int64(usualCount)
	switch options := c.Args[3:]; {
	case len(options) == 0:
		describeStream(c.Reply, s)
		return nil
	case len(options) == 3 && is(options[0], "full") && is(options[1], "count"):
		if count, err = parseInt(options[2]); err != nil {
			return err
		}
		if count < 0 {
			count = usualCount
		}
	case len(options) > 1 || !is(options[0], "full"):
		return errSubcommand(c.Args)
	}
	describeStreamInFull(c.Reply, s, count)
	return nil
}

// describeCounters starts a stream's map, which is to have further fields.
func describeCounters(w *resp.Writer, s *store.Stream, further int) {
	w.Map(7 + further)
	replyNamedInt(w, "length", s.Len())
	replyNamedInt(w, "radix-tree-keys", s.NodeCount())
	replyNamedInt(w, "radix-tree-nodes", s.RadixNodes())
	replyNamedID(w, "last-generated-id", s.LastID)
	replyNamedID(w, "max-deleted-entry-id", s.MaxDeletedID)
	replyNamedInt(w, "entries-added", s.EntriesAdded)
	replyNamedID(w, "recorded-first-entry-id", s.FirstID())
}

func describeStream(w *resp.Writer, s *store.Stream) {
	describeCounters(w, s, 3)
	replyNamedInt(w, "groups", s.GroupCount())
	describeFirst(w, "first-entry", s.Ascend(store.StreamID{}, highestID()))
	describeFirst(w, "last-entry", s.Descend(store.StreamID{}, highestID()))
}

func describeFirst(w *resp.Writer, name string, entries iter.Seq[store.StreamEntry]) {
	w.BulkString(name)
	for e := range entries {
		replyEntry(w, &e)
		return
	}
	w.Null()
}

// describeStreamInFull lists up to count entries in each list, or all if it is zero.
func describeStreamInFull(w *resp.Writer, s *store.Stream, count int64) {
	describeCounters(w, s, 2)
	w.BulkString("entries")
	replyEntries(w, s, store.StreamID{}, highestID(), count, false)
	w.BulkString("groups")
	w.Array(s.GroupCount())
	for g := range s.Groups {
		beginDescription(w, 7, g.Name())
		describePosition(w, g)
		describePending(w, g.Pending(store.StreamID{}), g.PendingCount(), count, true)
		w.BulkString("consumers")
		w.Array(g.ConsumerCount())
		for consumer := range g.Consumers {
			beginDescription(w, 5, consumer.Name)
			replyNamedInt(w, "seen-time", consumer.SeenAt)
			replyNamedInt(w, "active-time", consumer.ActiveAt)
			describePending(w, g.PendingOf(consumer.Name, store.StreamID{}), consumer.Pending, count, false)
		}
	}
}

func describePosition(w *resp.Writer, g store.StreamGroup) {
	at := g.Position()
	replyNamedID(w, "last-delivered-id", at.LastID)
	lag, known := g.Lag()
	describeCounter(w, "entries-read", at.EntriesRead, at.EntriesRead != unknownEntriesRead)
	describeCounter(w, "lag", lag, known)
}

func describeCounter(w *resp.Writer, name string, n int64, known bool) {
	if w.BulkString(name); known {
		w.Int(n)
	} else {
		w.Null()
	}
}

func describePending(w *resp.Writer, pending iter.Seq[store.PendingEntry], total int, count int64, withConsumer bool) {
	replyNamedInt(w, "pel-count", total)
	w.BulkString("pending")
	list, n := w.Defer(), 0
	for p := range pending {
		if withConsumer {
			w.Array(4)
			replyID(w, p.ID)
			w.Bulk(p.Consumer)
		} else {
			w.Array(3)
			replyID(w, p.ID)
		}
		w.Int(p.DeliveredAt)
		w.Int(int64(p.Deliveries))
		if n++; int64(n) == count {
			break
		}
	}
	w.EndArray(list, n)
}

func xinfoGroups(c *Call) error {
	s, err := describedStream(c)
	if err != nil {
		return err
	}
	c.Reply.Array(s.GroupCount())
	for g := range s.Groups {
		beginDescription(c.Reply, 6, g.Name())
		replyNamedInt(c.Reply, "consumers", g.ConsumerCount())
		replyNamedInt(c.Reply, "pending", g.PendingCount())
		describePosition(c.Reply, g)
	}
	return nil
}

func xinfoConsumers(c *Call) error {
	s, err := describedStream(c)
	if err != nil {
		return err
	}
	g, exists := s.Group(c.Args[3])
	if !exists {
		return errNoGroupInKey(c.Args[2], c.Args[3])
	}
	c.Reply.Array(g.ConsumerCount())
	for consumer := range g.Consumers {
		inactive := int64(-1)
		if consumer.ActiveAt != -1 {
			inactive = c.Now() - consumer.ActiveAt
		}
		beginDescription(c.Reply, 4, consumer.Name)
		replyNamedInt(c.Reply, "pending", consumer.Pending)
		replyNamedInt(c.Reply, "idle", max(c.Now()-consumer.SeenAt, 0))
		replyNamedInt(c.Reply, "inactive", inactive)
	}
	return nil
}
