package resp

import (
	"net"
	"os"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// writeTurn is how much is written to one connection in a round.
const writeTurn = 1 << 20

// polled drives a connection from the loop.
type polled struct {
	conn *Conn
	loop *loop
	fd   int

	woken bool        // is in loop.woken; guarded by loop.mu
	back  atomic.Bool // the detached Run has returned

	// The rest belongs to the goroutine that runs the loop.
	events  uint32 // what epoll watches for; 0 if it does not know the socket
	phase   phase  // as of the last collect
	touched bool   // is in loop.touched
	full    bool   // the socket takes nothing until epoll says so
	away    bool   // a detached Run is under way
	gone    bool
}

// poll puts a connection on the loop, and reports false if it cannot go there.
func (s *Server) poll(c *Conn, socket net.Conn) bool {
	switch socket.(type) {
	case *net.TCPConn, *net.UnixConn:
	default:
		return false
	}
	l := s.sharedLoop()
	if l == nil {
		return false
	}
	// Only closing the original takes a socket out of Go's own poller, which
	// would otherwise wake a thread for every packet.
	own, err := -1, os.ErrInvalid
	control(socket, func(fd int) { own, err = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0) })
	if err != nil {
		return false
	}
	_ = socket.Close()
	c.fd = own
	s.start(c, &polled{conn: c, loop: l, fd: own})
	return true
}

// sharedLoop returns the server's loop, or nil if there are no descriptors for one.
func (s *Server) sharedLoop() *loop {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.loop == nil {
		s.loop, _ = newLoop(s)
	}
	return s.loop
}

func (p *polled) wake(bool) { p.loop.wake(p) }

func (p *polled) detach() {
	if p.loop.current.CompareAndSwap(p, nil) {
		go func() {
			p.away = true
			p.watch(0)
			p.loop.run()
		}()
	}
}

// serve reads what has arrived and runs it. It reports false if the Run was
// detached, after which this goroutine must leave the loop alone.
func (p *polled) serve(events uint32, w *workspace) bool {
	c, l := p.conn, p.loop
	if p.gone || (p.away && !p.back.Swap(false)) {
		return true
	}
	p.away = false
	if !p.touched {
		p.touched = true
		l.touched = append(l.touched, p)
	}
	if events&^unix.EPOLLIN != 0 {
		p.full = false
	}
	var fresh []byte
	// A backlog runs before more is read, so that the end of the input is not
	// seen ahead of the commands before it.
	if events&^unix.EPOLLOUT != 0 && !c.input.backlog {
		switch n, errno := receive(p.fd, w.read[:]); {
		case errno == 0 && n > 0:
			fresh = w.read[:n]
		case errno != unix.EAGAIN:
			c.enter(leaving)
		}
	}
	l.current.Store(p)
	c.serve(fresh, &w.batch)
	if l.current.CompareAndSwap(p, nil) {
		return true
	}
	p.back.Store(true)
	l.wake(p)
	return false
}

// flush writes what the socket takes, and decides what to wait for next.
func (p *polled) flush() {
	c := p.conn
	if c.isClosed() {
		p.phase = closed
	}
	for budget := writeTurn; budget > 0 && p.phase < closed && !p.full && !c.writing.empty(); {
		b := c.writing.head.unread()
		b = b[:min(len(b), budget)]
		switch n, errno := send(p.fd, b); errno {
		case 0:
			c.wrote(n)
			p.full, budget = n < len(b), budget-n
		case unix.EAGAIN:
			p.full = true
		default:
			p.phase = closed
		}
	}
	events := uint32(unix.EPOLLIN)
	if !c.writing.empty() {
		events |= unix.EPOLLOUT
	}
	switch {
	case p.phase >= leaving, p.phase == draining && c.writing.empty(), !p.watch(events):
		p.finish()
	case c.input.backlog:
		p.loop.wake(p)
	}
}

// watch tells epoll which events matter, and reports whether it agreed.
func (p *polled) watch(events uint32) bool {
	l, op := p.loop, unix.EPOLL_CTL_MOD
	switch {
	case events == p.events:
		return true
	case events == 0:
		op, l.byFD[p.fd] = unix.EPOLL_CTL_DEL, nil
	case p.events == 0:
		if p.fd >= len(l.byFD) {
			l.byFD = append(l.byFD, make([]*polled, p.fd+1-len(l.byFD))...)
		}
		op, l.byFD[p.fd] = unix.EPOLL_CTL_ADD, p
	}
	p.events = events
	return unix.EpollCtl(l.epoll, op, p.fd, &unix.EpollEvent{Events: events, Fd: int32(p.fd)}) == nil
}

func (p *polled) finish() {
	c := p.conn
	p.gone = true
	p.watch(0)
	if take := c.stop(); take != nil {
		go c.handOver(netConn(p.fd), take)
		return
	}
	// The session goes first, so that a peer that sees the socket close finds
	// no trace of it when it connects again.
	c.session.Close()
	_ = unix.Close(p.fd)
	c.release()
}

// netConn gives a socket back to Go's poller. If that fails, the connection
// that it returns is closed.
func netConn(fd int) net.Conn {
	file := os.NewFile(uintptr(fd), "socket")
	socket, err := net.FileConn(file)
	_ = file.Close()
	if err != nil {
		socket, _ = net.Pipe()
		_ = socket.Close()
	}
	return socket
}
