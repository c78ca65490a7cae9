package command

import (
	"container/list"
	"time"

	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// A Wait says what a blocked command waits for.
type Wait struct {
	// The command runs again when one of Keys holds a value of Type and has changed. With no keys,
	// only the timeout or the engine's retry or unblock ends the wait.
	Keys [][]byte
	Type rdb.Type
	// AnyChange makes it run again also when a key goes or changes its type.
	AnyChange bool
	// Args, if not nil, is what runs again in place of the command as it came.
	Args [][]byte

	Timeout time.Duration // zero for none
	// OnTimeout answers when the time is up. By default the answer is a null array.
	OnTimeout func(c *Call) error
	// Firm keeps CLIENT UNBLOCK from ending the wait, and leaves the client out of INFO's count.
	Firm bool
}

// CanBlock reports whether the command may wait. In a transaction or a script it must answer at once.
func (c *Call) CanBlock() bool { return !c.Client.noBlocking && c.Client.conn != nil }

// Block makes the client wait. The handler must have checked CanBlock and written no reply, and
// returns what Block does. A command that blocks once more when it runs again keeps its place and its deadline.
func (c *Call) Block(wait Wait) error {
	e, client := c.Engine, c.Client
	if client.wait != nil {
		client.wait.blockedAgain = true
		return nil
	}
	if wait.Args == nil {
		wait.Args = c.Args
	}
	w := &waiter{Wait: wait, client: client, spec: c.spec, blockedAgain: true}
	w.Args, w.Keys = cloneArgs(wait.Args), nil
	for _, key := range wait.Keys {
		e.blocked.enqueue(w, dbKey{c.DB.Number(), string(key)})
	}
	if wait.Timeout > 0 {
		w.timer = time.AfterFunc(wait.Timeout, func() {
			e.locked(func() {
				if client.wait == w {
					e.timeOut(client)
				}
			})
		})
	}
	if client.wait = w; !wait.Firm {
		e.blocked.clients++
	}
	return nil
}

// blocks reports whether the call has ended by blocking, and so is not finished.
func (c *Call) blocks() bool { return c.Client.wait != nil && c.Client.wait.blockedAgain }

type dbKey struct {
	db  int
	key string
}

type waiter struct {
	Wait
	client       *Client
	spec         *Spec
	places       []place
	timer        *time.Timer
	blockedAgain bool
}

// place is where a waiter stands in the queue of one key.
type place struct {
	queue   *waitQueue
	element *list.Element
}

type waitQueue struct {
	dbKey
	waiters list.List // in order of arrival
	ready   bool
}

// blockTable has the clients that wait for keys.
type blockTable struct {
	queues  map[dbKey]*waitQueue
	ready   []*waitQueue // those whose keys have changed, in that order
	clients int
}

func (t *blockTable) enqueue(w *waiter, key dbKey) {
	q := t.queues[key]
	if q == nil {
		if q = (&waitQueue{dbKey: key}); t.queues == nil {
			t.queues = map[dbKey]*waitQueue{}
		}
		t.queues[key] = q
	}
	if last := q.waiters.Back(); last == nil || last.Value != w { // a key may be named twice
		w.places = append(w.places, place{q, q.waiters.PushBack(w)})
	}
}

func (t *blockTable) signal(db int, key []byte) {
	if q := t.queues[dbKey{db, string(key)}]; q != nil {
		t.markReady(q)
	}
}

func (t *blockTable) signalAll(db int) {
	for _, q := range t.queues {
		if q.db == db {
			t.markReady(q)
		}
	}
}

func (t *blockTable) markReady(q *waitQueue) {
	if !q.ready {
		q.ready, t.ready = true, append(t.ready, q)
	}
}

// serveBlocked gives each waiter of each changed key its turn, until no key is left that has changed.
func (e *Engine) serveBlocked() {
	if e.stopping || e.loading { // what a file pushes, it may pop later
		return
	}
	for len(e.blocked.ready) > 0 {
		ready := e.blocked.ready
		e.blocked.ready = nil
		for _, q := range ready {
			q.ready = false
			e.serveQueue(q)
		}
	}
}

func (e *Engine) serveQueue(q *waitQueue) {
	defer e.survive("serving blocked clients")
	db, key := e.store.DB(q.db), []byte(q.key)
	var found store.KeyInfo
	var exists, known bool
	for element := q.waiters.Front(); element != nil; {
		w := element.Value.(*waiter)
		if element = element.Next(); !known {
			// As in Redis, this look leaves an expired key for a command or the sweep to remove.
			if exists, known = !db.IsExpired(key), true; exists {
				found, exists = db.Peek(key)
			}
		}
		if w.client.wait == w && (w.AnyChange || exists && found.Type == w.Type) {
			e.retry(w.client)
			known = false
		}
	}
}

// retry runs a blocked client's command again.
func (e *Engine) retry(c *Client) {
	w := c.wait
	if err := e.authorize(c, w.spec, w.Args); err != nil {
		start := c.out.Len()
		c.connection.waited, c.connection.timeBefore = false, 0
		e.reject(c, w.spec, w.Args, err)
		e.endWait(c, start)
		return
	}
	e.resume(c, w.spec)
}

// unblock ends a client's wait with what answer writes or returns.
func (e *Engine) unblock(c *Client, answer func(*Call) error) {
	spec := *c.wait.spec
	spec.Run = answer
	e.resume(c, &spec)
}

// timeOut ends a client's wait as if its time were up.
func (e *Engine) timeOut(c *Client) {
	answer := c.wait.OnTimeout
	if answer == nil {
		answer = func(c *Call) error {
			c.Reply.NullArray()
			return nil
		}
	}
	e.unblock(c, answer)
}

func (e *Engine) resume(c *Client, spec *Spec) {
	w, start := c.wait, c.out.Len()
	w.blockedAgain = false
	if e.current == nil {
		e.clock.tick()
		e.run(c, spec, w.Args, nil)
	} else {
		// Another client's command, such as CLIENT UNBLOCK, is under way and will send the effects.
		_ = e.execute(&c.call, c, spec, w.Args, nil)
	}
	if !w.blockedAgain {
		e.endWait(c, start)
	}
}

// endWait lets a client go on, after the reply that begins at start in its writer.
func (e *Engine) endWait(c *Client, start int) {
	e.stopWaiting(c)
	e.afterReply(c, start)
	c.active = e.clock.elapsed
	c.flushSoon()
	c.conn.Resume()
}

func (e *Engine) stopWaiting(c *Client) {
	w := c.wait
	if w == nil {
		return
	}
	for _, p := range w.places {
		if p.queue.waiters.Remove(p.element); p.queue.waiters.Len() == 0 {
			delete(e.blocked.queues, p.queue.dbKey)
		}
	}
	if w.timer != nil {
		w.timer.Stop()
	}
	if c.wait = nil; !w.Firm {
		e.blocked.clients--
	}
}
