package resp

import (
	"errors"
	"net"
	"sync"
	"sync/atomic"
)

// Session is the application's side of one connection. Its methods are never
// called at the same time as each other, but may be at the same time as another
// session's. While one of them blocks, other connections may go unserved; see
// [Conn.Detach].
type Session interface {
	// Run runs commands from the start of a batch, none of which is empty, and
	// returns how many it has dealt with. The rest are offered again: after
	// [Conn.Resume] if wait is set, and otherwise once the replies so far have
	// had their turn to be written. The batch is valid only during the call.
	Run(batch []Command) (done int, wait bool)

	// Fail reports a malformed request, after the commands before it have run,
	// or [ErrQueryBuffer]. The connection closes after the session's reply.
	Fail(err error)

	// Close is the last call, made as soon as either side has closed the
	// connection, even if the session is waiting.
	Close()
}

// ErrQueryBuffer means that more input was waiting than [Limits] allows.
var ErrQueryBuffer = errors.New("query buffer limit reached")

// phase is how far a connection has gone towards closing. It only grows.
type phase uint8

const (
	serving  phase = iota
	draining       // close once the replies are written
	leaving        // write what the socket takes without waiting, and close
	closed         // write nothing more
)

// driver moves the bytes of a connection.
type driver interface {
	// wake asks the driver to look at the connection soon. It is called with
	// the connection's mutex held.
	wake(onlyOutput bool)
	// detach implements Conn.Detach.
	detach()
}

// Conn is a client's connection. Its methods are safe to call from any
// goroutine, do not block, and never call the Session, so a caller may hold the
// lock that its sessions take. They do nothing once the connection is closed.
type Conn struct {
	server        *Server
	session       Session
	remote, local net.Addr
	fd            int

	pending, buffered atomic.Int64
	received, sent    atomic.Int64

	mu      sync.Mutex
	driver  driver // nil until the session is open
	phase   phase
	running bool // the driver is calling the session, and looks at the connection next
	resumed bool
	limits  Limits
	hijack  func(net.Conn)
	replies queue // sent by the session, not yet collected by the driver

	input   input // belongs to the goroutine that calls the session
	writing queue // belongs to the goroutine that writes
}

// maxCopied is the size from which Send queues a buffer instead of copying it
// to the end of the one before.
const maxCopied = 16 << 10

// Send queues the bytes in w and leaves w empty. They are written after the
// current Run returns, or soon if there is none.
func (c *Conn) Send(w *Writer) {
	if w.Len() == 0 {
		return
	}
	b := w.take(&c.server.pool)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase >= leaving {
		return
	}
	size := len(b.data)
	if size >= maxCopied || c.replies.empty() {
		c.replies.push(b)
	} else {
		c.copyReply(b.data)
		c.server.pool.put(b)
	}
	c.queued(size)
}

func (c *Conn) copyReply(b []byte) {
	if last := c.replies.tail; last != nil {
		n := min(len(b), last.room())
		last.data, b = append(last.data, b[:n]...), b[n:]
	}
	if len(b) > 0 {
		// Buffers grow with the backlog, so that a long one takes few writes.
		next := c.server.pool.get(max(len(b), int(min(2*c.pending.Load(), maxSizeHint))))
		next.data = append(next.data, b...)
		c.replies.push(next)
	}
}

func (c *Conn) queued(size int) {
	c.pending.Add(int64(size))
	c.wake(true)
}

func (c *Conn) wake(onlyOutput bool) {
	if c.driver != nil && !c.running {
		c.driver.wake(onlyOutput)
	}
}

// Pending returns the number of reply bytes that have not been written yet.
func (c *Conn) Pending() int64 { return c.pending.Load() }

// Buffered returns the number of bytes that were received but not run, as of
// the last time that the connection was served.
func (c *Conn) Buffered() int64 { return c.buffered.Load() }

// Traffic returns the numbers of bytes received and sent so far.
func (c *Conn) Traffic() (received, sent int64) { return c.received.Load(), c.sent.Load() }

// RemoteAddr returns the peer's address.
func (c *Conn) RemoteAddr() net.Addr { return c.remote }

// LocalAddr returns the address that the peer connected to.
func (c *Conn) LocalAddr() net.Addr { return c.local }

// FD returns the number of the connection's socket, for display, or -1.
func (c *Conn) FD() int { return c.fd }

// SetLimits changes the limits. A request is refused only under the limits in
// force after all the commands before it have run.
func (c *Conn) SetLimits(limits Limits) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.limits = limits
}

// Resume ends the wait that Run asked for, even if that Run has yet to return.
// It has no effect on the Runs that start later.
func (c *Conn) Resume() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.resumed = true
	c.wake(false)
}

// CloseAfterReply runs no further batch, and closes the connection once the
// replies have been written.
func (c *Conn) CloseAfterReply() { c.enter(draining) }

// Close closes the connection and drops the replies that are not written yet.
func (c *Conn) Close() { c.enter(closed) }

func (c *Conn) enter(next phase) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase < next {
		c.phase = next
		c.wake(false)
	}
}

// Hijack takes the connection away from the server. After the current Run the
// replies so far are written, and then take is called on its own goroutine with
// a net.Conn whose reads start with the input that was not run. The caller must
// close that net.Conn, which has failed already if the peer has left.
// Session.Close is not called.
func (c *Conn) Hijack(take func(net.Conn)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.hijack = take
	c.phase = max(c.phase, leaving)
	c.wake(false)
}

// Detach says that the current Run will take long. If it holds up other
// connections, another goroutine takes over serving them.
func (c *Conn) Detach() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.running {
		c.driver.detach()
	}
}

// collect moves the replies so far to the writing queue. Drivers collect before
// they call the BeforeWrite hook, so no reply overtakes the hook.
func (c *Conn) collect() phase {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.writing.join(c.replies)
	c.replies = queue{}
	return c.phase
}

// isClosed is asked after the BeforeWrite hook, which may withdraw replies by closing their connections.
func (c *Conn) isClosed() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.phase == closed
}

// wrote drops n bytes from the first buffer of the writing queue.
func (c *Conn) wrote(n int) {
	c.pending.Add(-int64(n))
	c.sent.Add(int64(n))
	c.server.sent.Add(int64(n))
	c.server.writes.Add(1)
	first := c.writing.head
	if first.start += n; first.start == len(first.data) {
		c.server.pool.put(c.writing.pop())
	}
}

// writeTo writes the whole writing queue, and blocks while it must.
func (c *Conn) writeTo(socket net.Conn) error {
	for !c.writing.empty() {
		b := c.writing.head.unread()
		n, err := socket.Write(b[:min(len(b), maxPooled)])
		if err != nil {
			return err
		}
		c.wrote(n)
	}
	return nil
}

// stop ends the driver's part, and returns the function given to Hijack, if any.
func (c *Conn) stop() (hijack func(net.Conn)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.driver = nil
	c.phase = max(c.phase, leaving)
	return c.hijack
}

// release frees the buffers, which the session may well outlive.
func (c *Conn) release() {
	c.collect()
	c.writing, c.input = queue{}, input{}
	c.pending.Store(0)
	c.buffered.Store(0)
	c.server.forget(c)
}
