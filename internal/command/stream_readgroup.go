package command

import (
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

func xreadgroup(c *Call) error {
	r := streamRead{inGroup: true}
	after, err := r.prepare(c, make([]store.StreamID, 0, 8))
	if err != nil {
		return err
	}
	for i, key := range r.keys {
		var v consumerVisit
		if err := v.open(c, key, r.group); err != nil {
			return err
		}
		v.begin(c, r.consumer)
		if from, ok := after[i].Next(); ok {
			r.answer(c.Reply, key)
			deliverAgain(c, &v, from, r.count)
		} else if hasEntryAfter(v.stream.Stream, v.group.Position().LastID) {
			r.answer(c.Reply, key)
			r.deliverNew(c, &v)
		}
		v.end(c, v.moved && !r.noAck)
	}
	if r.waits(c) {
		return c.Block(Wait{Keys: r.keys, Type: rdb.Stream, AnyChange: true, Timeout: r.timeout})
	}
	r.finish(c.Reply)
	return nil
}

// parseGroupReadID returns the highest ID for ">", which asks for new entries.
func parseGroupReadID(arg []byte) (store.StreamID, error) {
	switch {
	case is(arg, ">"):
		return highestID(), nil
	case is(arg, "$"), is(arg, "+"):
		return store.StreamID{}, errorf("ERR The %s ID is meaningless in the context of XREADGROUP: you want to read the history "+
			"of this consumer by specifying a proper ID, or use the > ID to get new messages. "+
			"The %[1]s ID would just return an empty result set.", arg)
	}
	return parseID(arg)
}

func (r *streamRead) deliverNew(c *Call, v *consumerVisit) {
	from, _ := v.group.Position().LastID.Next()
	list, n := c.Reply.Defer(), 0
	for e := range v.stream.Ascend(from, highestID()) {
		replyEntry(c.Reply, &e)
		if v.group.Advance(e.ID); !r.noAck {
			v.hold(c, e.ID, c.Now(), 1)
		}
		if n++; int64(n) == r.count {
			break
		}
	}
	c.Reply.EndArray(list, n)
	v.moved = true
}

// deliverAgain lists what is pending for the consumer.
func deliverAgain(c *Call, v *consumerVisit, from store.StreamID, count int64) {
	var history []store.PendingEntry
	for p := range v.group.PendingOf(v.name, from) {
		if history = append(history, p); int64(len(history)) == count {
			break
		}
	}
	c.Reply.Array(len(history))
	for _, p := range history {
		if e, ok := v.stream.Find(p.ID); ok {
			replyEntry(c.Reply, &e)
			v.hold(c, p.ID, c.Now(), p.Deliveries+1)
		} else {
			c.Reply.Array(2)
			replyID(c.Reply, p.ID)
			c.Reply.NullArray()
		}
	}
}
