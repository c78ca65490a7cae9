package command

import (
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/store"
)

const transactionFlags = NoScript | Loading | Stale | Fast | AllowBusy

var transactionCommands = []Spec{
	{Name: "multi", Arity: 1, Flags: transactionFlags | Immediate, Run: multi},
	{Name: "exec", Arity: 1, Flags: NoScript | Loading | Stale | SkipSlowlog | Immediate, Run: exec},
	{Name: "discard", Arity: 1, Flags: transactionFlags | Immediate, Run: discard},
	{Name: "watch", Arity: -2, Flags: transactionFlags | Immediate, Keys: keyRange(1, -1, 1, RO), Run: watch},
	{Name: "unwatch", Arity: 1, Flags: transactionFlags, Run: unwatch},
}

// transaction is what a client has queued since MULTI.
type transaction struct {
	queue   []queuedCommand
	size    int64 // of the arguments, in bytes
	flags   Flags // that any of the commands has
	lacking Flags // that any of them lacks
	spoiled bool  // a command was refused
}

type queuedCommand struct {
	spec *Spec
	args [][]byte
}

func (t *transaction) add(spec *Spec, flags Flags, args [][]byte) {
	if t.spoiled {
		return
	}
	t.queue = append(t.queue, queuedCommand{spec, cloneArgs(args)})
	t.flags, t.lacking = t.flags|flags, t.lacking|^flags
	for _, arg := range args {
		t.size += int64(len(arg))
	}
}

func multi(c *Call) error {
	if c.Client.transaction != nil {
		return replyError("ERR MULTI calls can not be nested")
	}
	c.Client.transaction = &transaction{}
	c.Reply.OK()
	return nil
}

func discard(c *Call) error {
	if c.Client.transaction == nil {
		return replyError("ERR DISCARD without MULTI")
	}
	c.Client.discardTransaction()
	c.Reply.OK()
	return nil
}

func (c *Client) discardTransaction() {
	c.transaction = nil
	c.unwatch()
}

// abortTransaction discards the transaction of an EXEC that was refused, and returns what the client is told.
func (c *Client) abortTransaction(refusal error) error {
	c.discardTransaction()
	return replyError("EXECABORT Transaction discarded because of: " + strings.TrimPrefix(errorText(refusal), "ERR "))
}

func exec(c *Call) error {
	e, client, t := c.Engine, c.Client, c.Client.transaction
	if t == nil {
		return replyError("ERR EXEC without MULTI")
	}
	disturbed := client.watchedKeyChanged()
	client.discardTransaction()
	switch {
	case t.spoiled:
		return replyError("EXECABORT Transaction discarded because of previous errors.")
	case disturbed:
		c.Reply.NullArray()
		return nil
	}

	client.noBlocking = true
	defer func() { client.noBlocking = false }()
	c.Reply.Array(len(t.queue))
	inner, wasPrimary, strayed := new(Call), !e.isReplica(), false
	for _, queued := range t.queue {
		if err := e.reauthorize(client, queued.spec, queued.args); err != nil {
			client.fail(err)
		} else {
			_ = e.execute(inner, client, queued.spec, queued.args, nil)
			strayed = strayed || wasPrimary && e.isReplica() && inner.changed
		}
	}
	if strayed { // a write after REPLICAOF is in no stream, so only a full sync can undo it
		e.resetReplication()
	}
	return nil
}

// watching is a client's side of WATCH.
type watching struct {
	keys    []dbKey
	changed bool
}

type watcher struct {
	client *Client
	// stale says that the key had expired already, so that its removal changes nothing.
	stale bool
}

// watchTable has the clients that watch each key.
type watchTable map[dbKey][]watcher

func watch(c *Call) error {
	client := c.Client
	if client.transaction != nil {
		return replyError("ERR WATCH inside MULTI is not allowed")
	}
	table := c.Engine.watched
	for _, arg := range c.Args[1:] {
		key := dbKey{c.DB.Number(), string(arg)}
		if !slices.ContainsFunc(table[key], func(w watcher) bool { return w.client == client }) {
			table[key] = append(table[key], watcher{client, c.DB.IsExpired(arg)})
			client.watching.keys = append(client.watching.keys, key)
		}
	}
	c.Reply.OK()
	return nil
}

func unwatch(c *Call) error {
	c.Client.unwatch()
	c.Reply.OK()
	return nil
}

func (c *Client) unwatch() {
	table := c.engine.watched
	for _, key := range c.watching.keys {
		if table[key] = slices.DeleteFunc(table[key], func(w watcher) bool { return w.client == c }); len(table[key]) == 0 {
			delete(table, key)
		}
	}
	c.watching = watching{}
}

// watchedKeyChanged also notices a key that has expired since it was watched, but is not yet removed.
func (c *Client) watchedKeyChanged() bool {
	e := c.engine
	for _, key := range c.watching.keys {
		if e.store.DB(key.db).IsExpired([]byte(key.key)) && slices.Contains(e.watched[key], watcher{c, false}) {
			return true
		}
	}
	return c.watching.changed
}

func (t watchTable) touch(db int, key []byte) {
	for _, w := range t[dbKey{db, string(key)}] {
		w.client.watching.changed = true
	}
}

func (t watchTable) touchAll() {
	for key := range t {
		t.touch(key.db, []byte(key.key))
	}
}

// expire is touch for a key that has been removed because it had expired.
func (t watchTable) expire(db int, key []byte) {
	watchers := t[dbKey{db, string(key)}]
	for i, w := range watchers {
		w.client.watching.changed = w.client.watching.changed || !w.stale
		watchers[i].stale = false
	}
}

// touchExisting touches the watched keys that a database holds, just before or after its whole content is replaced.
func (t watchTable) touchExisting(db *store.DB, replaced bool) {
	for key, watchers := range t {
		if key.db != db.Number() {
			continue
		}
		name := []byte(key.key)
		if stale := db.IsExpired(name); stale && !replaced {
			t.expire(key.db, name)
		} else if stale {
			for i := range watchers {
				watchers[i].stale = true
			}
		} else if _, exists := db.Peek(name); exists {
			t.touch(key.db, name)
		}
	}
}
