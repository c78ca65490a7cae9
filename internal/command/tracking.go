package command

import (
	"maps"
	"slices"

	"github.com/thaw/thaw/internal/pubsub"
)

// trackingState is what clients may have cached. As in Redis, it ignores which database a key is in.
type trackingState struct {
	clients  int
	readers  pubsub.Readers
	prefixes pubsub.Topics[*Client] // of the clients in broadcast mode
	// changed has, for each prefix, the keys that have changed under this hold of the lock, and who changed each last.
	changed map[string]map[string]*Client
}

// tracker is one client's choice of how it is tracked.
type tracker struct {
	broadcast, optIn, optOut, noLoop bool

	redirect int64 // the ID of the client that is told instead, or 0
	broken   bool  // that client has gone
}

func (e *Engine) stopTracking(c *Client) {
	if c.pubsub.tracker == nil {
		return
	}
	t := &e.pubsub.tracking
	for _, prefix := range t.prefixes.Names(c) {
		t.prefixes.Unsubscribe(c, prefix)
		c.pubsub.bytes -= int64(len(prefix)) + entrySize
	}
	t.clients--
	c.pubsub.tracker = nil
	c.connection.modes &^= choseCaching
}

// trackReads remembers the keys that a command has read. A script's commands read for its caller.
func (e *Engine) trackReads(call *Call) {
	reader := e.current
	if reader == nil || reader.pubsub.tracker == nil || !call.spec.is(ReadOnly) || call.spec.Category&catScripting != 0 {
		return
	}
	how, chose := reader.pubsub.tracker, reader.connection.modes&choseCaching != 0
	if how.broadcast || how.optIn && !chose || how.optOut && chose {
		return
	}
	e.keyRefs = call.spec.keys(call.Args, e.keyRefs[:0])
	for _, key := range e.keyRefs {
		e.pubsub.tracking.readers.Add(call.Args[key.Index], reader.id)
	}
	e.trimTracking()
}

// trimTracking takes a bounded step towards tracking-table-max-keys. A key can only be forgotten
// by telling its readers that it has changed.
func (e *Engine) trimTracking() {
	const step = 1000
	readers, limit := &e.pubsub.tracking.readers, e.config.TrackingTableMaxKeys
	for n := 0; n < step && limit > 0 && readers.Keys() > limit; n++ {
		e.tellReaders(readers.Any(), nil)
	}
}

// invalidate tells the clients that have cached a key. by has changed it, and is nil if it has
// expired. It must not use the store.
func (e *Engine) invalidate(key []byte, by *Client) {
	t := &e.pubsub.tracking
	if t.readers.Keys() > 0 {
		e.tellReaders(key, by)
	}
	if t.prefixes.Len() > 0 {
		t.noteChange(string(key), by)
	}
}

func (e *Engine) tellReaders(key []byte, by *Client) {
	for _, id := range e.pubsub.tracking.readers.Take(key) {
		if c := e.clients[id]; c != nil && c.wantsChangeBy(by) && !c.pubsub.tracker.broadcast {
			c.sendInvalidation([]string{string(key)})
		}
	}
}

func (c *Client) wantsChangeBy(by *Client) bool {
	return c.pubsub.tracker != nil && (c != by || !c.pubsub.tracker.noLoop)
}

func (t *trackingState) noteChange(key string, by *Client) {
	for prefix := range t.prefixes.All() {
		if len(key) < len(prefix) || key[:len(prefix)] != string(prefix) {
			continue
		}
		keys := t.changed[string(prefix)]
		if keys == nil {
			if keys = map[string]*Client{}; t.changed == nil {
				t.changed = map[string]map[string]*Client{}
			}
			t.changed[string(prefix)] = keys
		}
		keys[key] = by
	}
}

// broadcastChanges sends each prefix's clients one message for all that has changed under it.
func (t *trackingState) broadcastChanges() {
	if t.changed == nil {
		return
	}
	for _, prefix := range slices.Sorted(maps.Keys(t.changed)) {
		changes := t.changed[prefix]
		all := slices.Sorted(maps.Keys(changes))
		for _, c := range t.prefixes.Subscribers([]byte(prefix)) {
			keys := all
			if c.pubsub.tracker.noLoop {
				keys = slices.DeleteFunc(slices.Clone(all), func(key string) bool { return changes[key] == c })
			}
			if len(keys) > 0 {
				c.sendInvalidation(keys)
			}
		}
	}
	t.changed = nil
}

// invalidateAll tells the clients that cache keys that all are gone.
func (e *Engine) invalidateAll() {
	t := &e.pubsub.tracking
	if t.readers = (pubsub.Readers{}); t.clients == 0 {
		return
	}
	for _, c := range e.clients {
		if c.pubsub.tracker != nil {
			c.sendInvalidation(nil)
		}
	}
}

// sendInvalidation tells a tracked client, or the one that it redirects to, of keys. Nil stands for all.
func (c *Client) sendInvalidation(keys []string) {
	how, target := c.pubsub.tracker, c
	if how.redirect != 0 {
		target = c.engine.clients[how.redirect]
	}
	if target == nil || target.connection.link != nil {
		if how.broken = true; c.out.Protocol() == 3 {
			w := c.pushWriter()
			w.Push(2)
			w.BulkString("tracking-redir-broken")
			w.Int(how.redirect)
		}
		return
	}
	heading := []string{"invalidate"}
	if target.out.Protocol() == 2 {
		// RESP2 has no pushes, so only a subscriber can be told.
		if how.redirect == 0 || target.pubsub.count == 0 {
			return
		}
		heading = []string{"message", "__redis__:invalidate"}
	}
	w := target.pushWriter()
	w.Push(len(heading) + 1)
	writeEach(w, heading)
	if keys == nil {
		w.Null()
	} else {
		writeValue(w, keys)
	}
}
