package resp

import (
	"context"
	"errors"
	"net"
	"os"
	"time"
)

const (
	// minStreamRead is the buffer that a quiet connection waits with.
	minStreamRead = 1 << 10
	// lastWriteTimeout is how long a leaving connection may take over its replies.
	lastWriteTimeout = 250 * time.Millisecond
)

// stream drives a connection through a net.Conn. One goroutine reads and calls
// the session, and another writes, so that a peer that does not read cannot
// stop the reading.
type stream struct {
	conn    *Conn
	socket  net.Conn
	output  chan struct{} // tells the writer to look
	written chan struct{} // closed when the writer has ended
}

func startStream(c *Conn, socket net.Conn) {
	s := &stream{conn: c, socket: socket, output: make(chan struct{}, 1), written: make(chan struct{})}
	c.server.start(c, s)
	go s.write()
	go func() {
		s.read()
		s.finish()
	}()
}

func (s *stream) wake(onlyOutput bool) {
	if onlyOutput {
		s.wakeWriter()
	} else {
		_ = s.socket.SetReadDeadline(time.Unix(1, 0)) // A closed socket wakes the reader too.
	}
}

func (s *stream) wakeWriter() {
	select {
	case s.output <- struct{}{}:
	default:
	}
}

// detach has nothing to do: a stream holds up no other connection.
func (s *stream) detach() {}

func (s *stream) read() {
	c, pool := s.conn, &s.conn.server.pool
	size := minStreamRead
	for s.serve(nil) {
		for !c.input.backlog {
			b := pool.get(size)
			n, err := s.socket.Read(b.data[:size])
			alive := n == 0 || s.serve(b.data[:n])
			pool.put(b)
			size = min(max(2*n, minStreamRead), readSize)
			if errors.Is(err, os.ErrDeadlineExceeded) {
				_ = s.socket.SetReadDeadline(time.Time{})
				break
			}
			if err != nil || !alive {
				return
			}
		}
	}
}

// serve gives the connection a turn, and reports whether to go on reading.
func (s *stream) serve(fresh []byte) bool {
	c := s.conn
	t := c.server.batches.Get().(*batch)
	c.serve(fresh, t)
	c.server.batches.Put(t)

	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.replies.empty() || c.phase == draining {
		s.wakeWriter()
	}
	return c.phase < leaving
}

func (s *stream) write() {
	defer close(s.written)
	c := s.conn
	for range s.output {
		phase := c.collect()
		if phase == closed {
			return
		}
		if !c.writing.empty() {
			c.server.beforeWrite()
		}
		if c.isClosed() || c.writeTo(s.socket) != nil {
			c.Close()
			return
		}
		switch phase {
		case draining:
			c.enter(leaving)
		case leaving:
			return
		}
	}
}

func (s *stream) finish() {
	c := s.conn
	take := c.stop()
	s.wakeWriter()
	if take != nil {
		keepOpen := context.AfterFunc(c.server.closing, func() { _ = s.socket.Close() })
		<-s.written
		keepOpen()
		_ = s.socket.SetReadDeadline(time.Time{})
		c.handOver(s.socket, take)
		return
	}
	_ = s.socket.SetWriteDeadline(time.Now().Add(lastWriteTimeout))
	c.session.Close()
	<-s.written
	_ = s.socket.Close()
	c.release()
}
