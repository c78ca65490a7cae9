package command

import (
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// Changed reports that the command has changed a key of its database, and publishes the event
// unless that is empty. The command then reaches replicas as it came; see [Call.Propagate].
func (c *Call) Changed(key []byte, class config.Events, event string) {
	c.ChangedIn(c.DB, key, class, event)
}

// ChangedIn is Changed for a key of any database.
func (c *Call) ChangedIn(db *store.DB, key []byte, class config.Events, event string) {
	c.Dirtied(1)
	c.Engine.keyChanged(db.Number(), key)
	if c.Engine.isReplica() {
		c.Engine.repl.localKeys.note(c.Client, db.Number(), key)
	}
	if event != "" {
		c.Engine.notify(db.Number(), key, class, event)
	}
}

// Notify publishes a further event, such as the "del" of a collection that has been emptied.
func (c *Call) Notify(key []byte, class config.Events, event string) {
	c.Engine.notify(c.DB.Number(), key, class, event)
}

// Dirtied reports n changes that must be saved and replicated, but that neither WATCH nor a
// client's cache cares about, such as those to a consumer group or a function library.
func (c *Call) Dirtied(n int) {
	c.changed = true
	c.Engine.persistence.changes += int64(n)
}

// Wake has the clients that are blocked on a key try again, though its value has not changed.
func (c *Call) Wake(key []byte) { c.Engine.blocked.signal(c.DB.Number(), key) }

// Flush empties databases.
func (c *Call) Flush(dbs ...*store.DB) {
	e := c.Engine
	c.Dirtied(0)
	for _, db := range dbs {
		c.Dirtied(db.Len())
		e.replaceContent(db.Flush, db)
	}
	e.invalidateAll()
	e.memory.released = true
}

// Swap exchanges the contents of two databases.
func (c *Call) Swap(a, b *store.DB) {
	c.Dirtied(1)
	if a != b {
		c.Engine.replaceContent(func() { c.Engine.store.Swap(a.Number(), b.Number()) }, a, b)
	}
}

// replaceContent runs a change to whole databases. It concerns the keys that exist before it or after it.
func (e *Engine) replaceContent(change func(), dbs ...*store.DB) {
	for _, db := range dbs {
		e.watched.touchExisting(db, false)
	}
	change()
	for _, db := range dbs {
		e.watched.touchExisting(db, true)
		e.blocked.signalAll(db.Number())
	}
}

// keyChanged tells all who have a stake in a key's value.
func (e *Engine) keyChanged(db int, key []byte) {
	if len(e.watched) > 0 {
		e.watched.touch(db, key)
	}
	if len(e.blocked.queues) > 0 {
		e.blocked.signal(db, key)
	}
	e.invalidate(key, e.current)
}

// storeObserver passes on the changes that the store makes by itself. They are no client's, so
// they give no reason to save.
type storeObserver struct{ *Engine }

func (o storeObserver) KeyAdded(db int, key []byte) { o.notify(db, key, config.EventNew, "new") }

func (o storeObserver) KeyMissed(db int, key []byte) {
	o.notify(db, key, config.EventKeyMiss, "keymiss")
}

func (o storeObserver) KeyExpired(db int, key []byte) {
	o.watched.expire(db, key)
	o.blocked.signal(db, key)
	o.invalidate(key, nil)
	o.notify(db, key, config.EventExpired, "expired")
	o.addEffect(db, toAll, "DEL", key)
}

func (o storeObserver) MembersExpired(db int, key []byte, t rdb.Type, members [][]byte, emptied bool) {
	class, event, command := config.EventSet, "sexpired", "SREM"
	switch t {
	case rdb.Hash:
		class, event, command = config.EventHash, "hexpired", "HDEL"
	case rdb.SortedSet:
		class, event, command = config.EventSortedSet, "zexpired", "ZREM"
	}
	o.keyChanged(db, key)
	o.notify(db, key, class, event)
	if emptied {
		o.notify(db, key, config.EventGeneric, "del")
	}
	o.addEffect(db, toAll, command, key, members)
}
