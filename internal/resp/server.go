package resp

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	handshakeTimeout = 30 * time.Second
	minAcceptPause   = time.Millisecond
	maxAcceptPause   = 100 * time.Millisecond
)

// Server serves connections from any number of listeners. Set its fields before
// the first call to Serve.
type Server struct {
	// BeforeWrite, if set, is called between running commands and writing their
	// replies: once for all the connections that were ready together. It may be
	// called from several goroutines at once. A reply is written only after a
	// call that began after the reply was sent, and not at all if that call
	// closes the connection.
	BeforeWrite func()

	// OnAcceptError, if set, is told of a TLS handshake that failed, and of the
	// first in a series of failures to accept. The server carries on.
	OnAcceptError func(error)

	open      func(*Conn) Session
	pool      bufferPool
	batches   sync.Pool // of *batch, for the connections that are not on the loop
	keepAlive atomic.Int64

	received, sent, reads, writes atomic.Int64

	closing context.Context
	cancel  context.CancelFunc
	active  sync.WaitGroup // calls to Serve, and connections

	mu    sync.Mutex
	conns map[*Conn]struct{}
	loop  *loop // started by the first connection that can use it
}

// NewServer returns a server that calls open for every new connection. To turn
// a client away, open can send a reply and call CloseAfterReply.
func NewServer(open func(*Conn) Session) *Server {
	s := &Server{open: open, conns: make(map[*Conn]struct{})}
	s.batches.New = func() any { return new(batch) }
	s.closing, s.cancel = context.WithCancel(context.Background())
	return s
}

// Stats counts a server's traffic, apart from that of hijacked connections.
type Stats struct {
	Received, Sent int64 // bytes
	Reads, Writes  int64 // calls that moved some
}

// Stats returns the totals since the server was made.
func (s *Server) Stats() Stats {
	return Stats{s.received.Load(), s.sent.Load(), s.reads.Load(), s.writes.Load()}
}

// SetKeepAlive sets how long the TCP connections accepted from now on may be
// silent before they are probed. Zero, the default, turns probes off.
func (s *Server) SetKeepAlive(idle time.Duration) { s.keepAlive.Store(int64(idle)) }

// Serve accepts connections until the server or the listener is closed, and
// then returns nil. It outlasts a shortage of file descriptors or memory.
// Closing the listener leaves the connections that came from it open.
func (s *Server) Serve(listener net.Listener) error {
	defer listener.Close()
	if !s.admit() {
		return nil
	}
	defer s.active.Done()
	defer context.AfterFunc(s.closing, func() { _ = listener.Close() })()

	var pause time.Duration
	for {
		socket, err := listener.Accept()
		var errno syscall.Errno
		switch {
		case err == nil:
			pause = 0
			s.accept(socket)
			continue
		case errors.Is(err, net.ErrClosed) || s.closing.Err() != nil:
			return nil
		case !errors.As(err, &errno):
			return err
		case pause == 0:
			s.report(err)
		}
		pause = min(max(2*pause, minAcceptPause), maxAcceptPause)
		select {
		case <-time.After(pause):
		case <-s.closing.Done():
		}
	}
}

// admit counts one more activity that Close must wait for, unless it is too late.
func (s *Server) admit() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closing.Err() != nil {
		return false
	}
	s.active.Add(1)
	return true
}

func (s *Server) report(err error) {
	if s.OnAcceptError != nil && s.closing.Err() == nil {
		s.OnAcceptError(err)
	}
}

func (s *Server) accept(socket net.Conn) {
	s.active.Add(1)
	c := &Conn{server: s, remote: socket.RemoteAddr(), local: socket.LocalAddr(), fd: -1}
	transport := socket
	secure, isTLS := socket.(*tls.Conn)
	if isTLS {
		transport = secure.NetConn()
	}
	if tcp, ok := transport.(*net.TCPConn); ok {
		idle := time.Duration(s.keepAlive.Load())
		// A connection without probes still works, so a failure changes nothing.
		_ = tcp.SetKeepAliveConfig(net.KeepAliveConfig{Enable: idle > 0, Idle: idle, Interval: max(idle/3, time.Second), Count: 3})
	}
	control(transport, func(fd int) { c.fd = fd })
	switch {
	case isTLS:
		go s.handshake(c, secure)
	case !s.poll(c, socket):
		startStream(c, socket)
	}
}

// control calls use with the socket's descriptor, if it has one.
func control(socket net.Conn, use func(fd int)) {
	if s, ok := socket.(syscall.Conn); ok {
		if raw, err := s.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { use(int(fd)) }) // It fails only on a closed socket.
		}
	}
}

func (s *Server) handshake(c *Conn, socket *tls.Conn) {
	ctx, cancel := context.WithTimeout(s.closing, handshakeTimeout)
	defer cancel()
	if err := socket.HandshakeContext(ctx); err != nil {
		s.report(&net.OpError{Op: "TLS handshake", Net: c.local.Network(), Source: c.local, Addr: c.remote, Err: err})
		_ = socket.Close()
		s.active.Done()
		return
	}
	startStream(c, socket)
}

// start opens the connection's session and gives it to its driver.
func (s *Server) start(c *Conn, d driver) {
	c.session = s.open(c)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.conns[c] = struct{}{}
	if s.closing.Err() != nil {
		c.enter(leaving)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.driver = d
	c.wake(false)
}

func (s *Server) forget(c *Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
	s.active.Done()
}

func (s *Server) beforeWrite() {
	if s.BeforeWrite != nil {
		s.BeforeWrite()
	}
}

// Close closes the listeners and the connections, after a last attempt to write
// their replies, and waits until every session is closed. It must not be called
// from a session. Hijacked connections are left to their owners.
func (s *Server) Close() {
	s.mu.Lock()
	s.cancel()
	for c := range s.conns {
		c.enter(leaving)
	}
	s.mu.Unlock()
	s.active.Wait()

	s.mu.Lock()
	defer s.mu.Unlock()
	if s.loop != nil {
		s.loop.close()
		s.loop = nil
	}
}
