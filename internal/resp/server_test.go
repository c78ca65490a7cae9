package resp

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

// rig is a server of a few toy commands, one for each thing a session can do.
type rig struct {
	*testing.T
	server   *Server
	address  string
	waiting  chan *Conn
	closed   chan *Conn
	failures chan error
	release  chan struct{}
}

type toySession struct {
	*rig
	conn  *Conn
	reply Writer
}

func (s *toySession) Run(batch []Command) (done int, wait bool) {
	defer s.conn.Send(&s.reply)
	for i, cmd := range batch {
		switch string(cmd.Args[0]) {
		case "echo":
			s.reply.Bulk(cmd.Args[1])
		case "count":
			s.reply.Int(int64(len(cmd.Args)))
		case "yield":
			s.reply.OK()
			return i + 1, false
		case "wait":
			s.waiting <- s.conn
			return i + 1, true
		case "lock":
			s.conn.SetLimits(Limits{Unauthenticated: true})
			s.reply.OK()
		case "auth":
			s.conn.SetLimits(Limits{})
			s.reply.OK()
		case "slow":
			s.conn.Detach()
			s.waiting <- s.conn
			<-s.release
			s.reply.Bulk(cmd.Args[1])
		case "quit":
			s.reply.OK()
			s.conn.CloseAfterReply()
			return i + 1, false
		case "hijack":
			s.reply.OK()
			s.conn.Send(&s.reply)
			s.conn.Hijack(func(c net.Conn) {
				_, _ = io.Copy(c, c)
				_ = c.Close()
			})
			return i + 1, false
		}
	}
	return len(batch), false
}

func (s *toySession) Fail(err error) {
	s.failures <- err
	s.reply.Error("ERR " + err.Error())
	s.conn.Send(&s.reply)
}

func (s *toySession) Close() { s.closed <- s.conn }

// opaqueListener hides the type of its connections, which makes them streams.
// Its first calls fail as they do when descriptors run out.
type opaqueListener struct {
	net.Listener
	failures int
}

func (l *opaqueListener) Accept() (net.Conn, error) {
	if l.failures > 0 {
		l.failures--
		return nil, &net.OpError{Op: "accept", Err: os.NewSyscallError("accept", syscall.EMFILE)}
	}
	c, err := l.Listener.Accept()
	return struct{ net.Conn }{c}, err
}

func eachDriver(t *testing.T, test func(*rig), configure ...func(*Server)) {
	for _, name := range []string{"default", "stream"} {
		t.Run(name, func(t *testing.T) {
			listener, err := net.Listen("tcp", "127.0.0.1:0")
			if err != nil {
				t.Fatal(err)
			}
			r := &rig{
				T: t, address: listener.Addr().String(), release: make(chan struct{}),
				waiting: make(chan *Conn, 8), closed: make(chan *Conn, 1024), failures: make(chan error, 8),
			}
			r.server = NewServer(func(c *Conn) Session { return &toySession{rig: r, conn: c} })
			for _, f := range configure {
				f(r.server)
			}
			if name == "stream" {
				listener = &opaqueListener{Listener: listener, failures: 2}
			}
			served := make(chan error)
			go func() { served <- r.server.Serve(listener) }()
			test(r)
			r.server.Close()
			if err := <-served; err != nil {
				t.Error(err)
			}
		})
	}
}

type peer struct {
	*testing.T
	net.Conn
	in *bufio.Reader
}

func (r *rig) dial() *peer {
	c, err := net.Dial("tcp", r.address)
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { _ = c.Close() })
	_ = c.SetDeadline(time.Now().Add(2 * time.Minute))
	return &peer{r.T, c, bufio.NewReaderSize(c, 16)}
}

func (p *peer) send(s string) *peer {
	p.Helper()
	if _, err := io.WriteString(p.Conn, s); err != nil {
		p.Fatal(err)
	}
	return p
}

func (p *peer) expect(want string) *peer {
	p.Helper()
	got := make([]byte, len(want))
	if n, err := io.ReadFull(p.in, got); string(got) != want {
		p.Fatalf("got %.80q (%v), want %.80q", got[:n], err, want)
	}
	return p
}

func (p *peer) expectEnd() {
	p.Helper()
	if b, err := p.in.ReadByte(); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		p.Fatalf("got %q, %v; want the connection closed", b, err)
	}
}

func command(args ...string) string {
	return string(AppendCommand(nil, args...))
}

func bulk(s string) string { return strings.TrimPrefix(command(s), "*1\r\n") }

func TestPipelineKeepsItsOrder(t *testing.T) {
	eachDriver(t, func(r *rig) {
		long := strings.Repeat("v", 3<<20)
		request := "echo a\r\n\r\n*0\r\nyield\n" + command("echo", long) + strings.Repeat("yield\ncount 1\n", 700)
		r.dial().send(request + "quit\necho late\n").
			expect(bulk("a") + "+OK\r\n" + bulk(long) + strings.Repeat("+OK\r\n:2\r\n", 700) + "+OK\r\n").expectEnd()
	})
}

func TestClientThatSendsEverythingFirst(t *testing.T) {
	eachDriver(t, func(r *rig) {
		value := strings.Repeat("v", 1000)
		request, reply := strings.Repeat(command("echo", value), 1000), strings.Repeat(bulk(value), 1000)
		p := r.dial()
		for range 100 {
			p.send(request)
		}
		for range 100 {
			p.expect(reply)
		}
	})
}

func TestMillionArguments(t *testing.T) {
	eachDriver(t, func(r *rig) {
		r.dial().send("*1000001\r\n" + bulk("count") + strings.Repeat(bulk("x"), 1e6)).expect(":1000001\r\n")
	})
}

func TestCommandsBeforeTheEndOfInputRun(t *testing.T) {
	eachDriver(t, func(r *rig) {
		p := r.dial().send(strings.Repeat("yield\n", 50))
		_ = p.Conn.(*net.TCPConn).CloseWrite()
		p.expect(strings.Repeat("+OK\r\n", 50)).expectEnd()
	})
}

func TestProtocolErrorComesAfterEarlierReplies(t *testing.T) {
	eachDriver(t, func(r *rig) {
		other := r.dial()
		r.dial().send("echo a\n*1\r\n$-4\r\necho b\n").
			expect(bulk("a") + "-ERR Protocol error: invalid bulk length\r\n").expectEnd()
		other.send("echo c\n").expect(bulk("c"))
	})
}

func TestAuthLiftsLimitsWithinItsBatch(t *testing.T) {
	eachDriver(t, func(r *rig) {
		many := command(strings.Fields("count 1 2 3 4 5 6 7 8 9 10")...)
		r.dial().send("lock\n").expect("+OK\r\n").send("auth\n" + many).expect("+OK\r\n:11\r\n")
		r.dial().send("lock\n").expect("+OK\r\n").send(many).
			expect("-ERR Protocol error: unauthenticated multibulk length\r\n").expectEnd()
	})
}

func sendRaw(c *Conn, reply []byte) {
	var w Writer
	w.Raw(reply)
	c.Send(&w)
}

func TestWaitAndResume(t *testing.T) {
	eachDriver(t, func(r *rig) {
		p := r.dial()
		for range 200 {
			p.send("echo a\nwait\necho b\n")
			c := <-r.waiting
			sendRaw(c, []byte("+woken\r\n"))
			c.Resume()
			got := make([]byte, len(bulk("a"))+len("+woken\r\n"))
			_, _ = io.ReadFull(p.in, got)
			if !bytes.Contains(got, []byte("woken")) {
				r.Fatalf("got %q before the command after the wait", got)
			}
			p.expect(bulk("b"))
		}
	})
}

func TestWaitingSessionLearnsThatThePeerLeft(t *testing.T) {
	eachDriver(t, func(r *rig) {
		p := r.dial().send("wait\necho a\n")
		c := <-r.waiting
		_ = p.Close()
		if <-r.closed != c {
			r.Error("another session was closed")
		}
	})
}

func TestQueryBufferLimit(t *testing.T) {
	eachDriver(t, func(r *rig) {
		p := r.dial().send("wait\n")
		(<-r.waiting).SetLimits(Limits{QueryBuffer: 1000})
		p.send(strings.Repeat("echo a\n", 200)).expectEnd()
		if err := <-r.failures; !errors.Is(err, ErrQueryBuffer) {
			r.Errorf("got %v", err)
		}
	})
}

func TestCloseFromAnotherGoroutine(t *testing.T) {
	eachDriver(t, func(r *rig) {
		p := r.dial().send("wait\n")
		c := <-r.waiting
		sendRaw(c, make([]byte, 32<<20)) // More than the socket takes.
		c.Close()
		<-r.closed
		if n, _ := io.Copy(io.Discard, p.in); n == 32<<20 {
			r.Error("the pending replies were all written")
		}
	})
}

func TestHijack(t *testing.T) {
	eachDriver(t, func(r *rig) {
		p := r.dial().send("echo a\nhijack\necho b\n*1\r").expect(bulk("a") + "+OK\r\necho b\n*1\r")
		r.server.Close()
		p.send("more").expect("more")
		if len(r.closed) > 0 {
			r.Error("the session was closed")
		}
	})
}

func TestDetachedRunHoldsUpNobody(t *testing.T) {
	eachDriver(t, func(r *rig) {
		slow, other := r.dial(), r.dial()
		for range 20 {
			slow.send("slow mine\necho a\n")
			<-r.waiting
			slow.send("echo b\n")
			other.send("echo overwrites the buffer\n").expect(bulk("overwrites"))
			r.release <- struct{}{}
			slow.expect(bulk("mine") + bulk("a") + bulk("b"))
		}
	})
}

func TestNoReplyOvertakesTheHook(t *testing.T) {
	var calls atomic.Int64
	eachDriver(t, func(r *rig) {
		var clients sync.WaitGroup
		for range 4 {
			p := r.dial()
			clients.Go(func() {
				for range 100 {
					before := calls.Load()
					if p.send("echo a\n").expect(bulk("a")); calls.Load() == before {
						r.Error("a reply was written without a call to the hook")
					}
				}
			})
		}
		clients.Wait()
	}, func(s *Server) { s.BeforeWrite = func() { calls.Add(1) } })
}

func heapInUse() int64 {
	runtime.GC()
	runtime.GC() // The second empties the pools.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestIdleConnectionsHoldLittle(t *testing.T) {
	eachDriver(t, func(r *rig) {
		const clients = 200
		value := strings.Repeat("v", 100<<10)
		before := heapInUse()
		for range clients {
			// Each ends by announcing 500 MB that never come.
			r.dial().send(command("echo", value)).expect(bulk(value)).
				send("echo a\n*1\r\n$500000000\r\nx").expect(bulk("a"))
		}
		if each := (heapInUse() - before) / clients; each > 8<<10 {
			r.Errorf("a connection holds %d bytes", each)
		}
	})
}

func TestCloseEndsEverySession(t *testing.T) {
	eachDriver(t, func(r *rig) {
		idle, waiting := r.dial().send("echo a\n").expect(bulk("a")), r.dial().send("wait\n")
		<-r.waiting
		r.server.Close()
		if len(r.closed) != 2 {
			r.Errorf("%d sessions were closed", len(r.closed))
		}
		idle.expectEnd()
		waiting.expectEnd()
		if stats := r.server.Stats(); stats.Received != 12 || stats.Sent != 7 {
			r.Errorf("got %+v", stats)
		}
	})
}
