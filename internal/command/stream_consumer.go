package command

import (
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
)

// consumerVisit is what one command does to a group on behalf of a consumer. It tells
// replicas the outcome, since they have another clock.
type consumerVisit struct {
	stream    store.StreamEdit
	group     store.StreamGroup
	key, name []byte
	// What replicas have yet to hear of.
	created, moved bool
}

// open finds the group.
func (v *consumerVisit) open(c *Call, key, group []byte) error {
	g, exists, err := editGroup(c, &v.stream, key, group)
	if err == nil && !exists {
		err = errNoKeyOrGroup(key, group)
	}
	v.key, v.group = key, g
	return err
}

// begin finds or creates the consumer. End must follow.
func (v *consumerVisit) begin(c *Call, name []byte) {
	if v.name, v.created = name, v.group.CreateConsumer(name, c.Now()); v.created {
		c.Dirtied(1)
		c.Notify(v.key, config.EventStream, "xgroup-createconsumer")
	} else {
		v.group.MarkSeen(name, c.Now())
	}
}

// hold makes an entry, which must exist, pending for the consumer.
func (v *consumerVisit) hold(c *Call, id store.StreamID, deliveredAt int64, deliveries uint64) {
	v.group.SetPending(store.PendingEntry{ID: id, Consumer: v.name, DeliveredAt: deliveredAt, Deliveries: deliveries})
	v.created = false // XCLAIM creates it
	if c.Propagating() {
		var text, last idBuffer
		c.Propagate("XCLAIM", v.key, v.group.Name(), v.name, 0, id.Append(text[:0]), "TIME", deliveredAt,
			"RETRYCOUNT", int64(deliveries), "FORCE", "JUSTID", "LASTID", v.group.Position().LastID.Append(last[:0]))
	}
}

// release takes an entry that has been deleted off the pending list, if it is there.
func (v *consumerVisit) release(c *Call, id store.StreamID) {
	if v.group.Acknowledge(id) {
		var text idBuffer
		c.Dirtied(1)
		c.Propagate("XACK", v.key, v.group.Name(), id.Append(text[:0]))
	}
}

// end stores the changes. The consumer was active if it was given entries to hold.
func (v *consumerVisit) end(c *Call, active bool) {
	if active {
		v.group.MarkActive(v.name, c.Now())
	}
	v.stream.Save()
	if v.created {
		c.Propagate("XGROUP", "CREATECONSUMER", v.key, v.group.Name(), v.name)
	}
	if v.moved {
		c.Dirtied(1)
		propagatePosition(c, v.key, v.group, active)
	}
}
