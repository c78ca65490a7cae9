package command

import (
	"time"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

// A Client is the state of one connection, or of something else that runs commands: a script,
// a primary's stream or a file that is being replayed.
type Client struct {
	engine *Engine
	id     int64
	conn   *resp.Conn // nil if it is not a connection
	db     *store.DB
	out    resp.Writer // replies that the connection has yet to be given

	// created and active are on the engine's monotonic clock.
	created, active time.Duration
	lastSpec        *Spec
	writeOffset     int64 // where the replication stream stood after its last write
	logged          int64 // and the append-only file

	replays    bool    // its commands were accepted once already, so nothing refuses them and no key expires for them
	noBlocking bool    // it is a script, or inside EXEC
	noTouch    bool    // its commands leave no trace in keys' access histories
	muted      targets // where its writes do not go
	listed     bool    // in the engine's unsent
	closing    bool    // none of its commands runs any more

	call        Call
	transaction *transaction // nil outside MULTI
	watching    watching
	wait        *waiter // nil unless it is blocked
	postponed   bool

	access     clientAccess
	connection clientConnection
	pubsub     clientPubSub
	repl       clientReplication
}

// newClient returns a client that is no connection, and is on no list.
func (e *Engine) newClient() *Client {
	e.lastID++
	return &Client{engine: e, id: e.lastID, db: e.store.DB(0), created: e.clock.elapsed, active: e.clock.elapsed}
}

// Open returns the session of a new connection. It is called without the lock.
func (e *Engine) Open(conn *resp.Conn) resp.Session {
	e.mu.Lock()
	defer e.Unlock()
	e.clock.read()
	c := e.newClient()
	c.conn = conn
	c.resetAccess()
	if err := e.admitConnection(c); err != nil {
		c.out.Error(errorText(err))
		c.closeAfterReply()
		return c
	}
	e.clients[c.id] = c
	c.applyLimits()
	return c
}

// Close implements [resp.Session]. It is called without the lock.
func (c *Client) Close() {
	c.engine.mu.Lock()
	defer c.engine.Unlock()
	c.release()
}

// release takes a client off every list. It may be called twice.
func (c *Client) release() {
	e := c.engine
	c.closing = true
	e.stopWaiting(c)
	c.unwatch()
	e.forgetConnection(c)
	delete(e.clients, c.id)
}

// kill closes a connection at once, or after its reply if its own command is running.
func (c *Client) kill() {
	if c == c.engine.current {
		c.closeAfterReply()
		return
	}
	c.release()
	if c.conn != nil {
		c.conn.Close()
	}
}

// closeAfterReply runs none of the client's further commands, and closes it once its replies are written.
func (c *Client) closeAfterReply() {
	c.closing = true
	c.engine.stopPushes(c)
	c.flushSoon()
}

// flushSoon has what is in the client's writer sent when the lock is released.
func (c *Client) flushSoon() {
	if !c.listed && c.conn != nil {
		c.listed, c.engine.unsent = true, append(c.engine.unsent, c)
	}
}

// sendReplies hands replies to their connections. By then the writes that they acknowledge have been sent on.
func (e *Engine) sendReplies() {
	kept := 0
	for i := 0; i < len(e.unsent); i++ { // a client that is cut off may add others
		c := e.unsent[i]
		if e.busy != nil && c.running() {
			e.unsent[kept] = c // its script has let go of the lock, perhaps in the middle of a reply
			kept++
			continue
		}
		c.listed = false
		c.conn.Send(&c.out)
		if c.closing {
			c.conn.CloseAfterReply()
		} else {
			c.checkOutput()
		}
	}
	clear(e.unsent[kept:])
	e.unsent = e.unsent[:kept]
}

// running reports whether one of the client's commands has begun and not ended.
func (c *Client) running() bool { return c.call.spec != nil }

// fail writes an error reply, and counts it.
func (c *Client) fail(err error) {
	text := errorText(err)
	c.engine.countError(text)
	c.out.Error(text)
}
