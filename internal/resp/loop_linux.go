package resp

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// maxEvents is how many ready connections one round serves.
	maxEvents = 256
	// lingering is the longest that the loop keeps a core busy with nothing to do.
	lingering = 30 * time.Microsecond
)

// loop serves many connections from one goroutine. A round is
//
//	wait → read and run each ready connection → BeforeWrite → write each
//
// It waits in a blocking system call, not in Go's poller, and only then can the
// scheduler take the processor back.
type loop struct {
	server *Server
	epoll  int
	bell   int // an eventfd, which ends the wait
	done   chan struct{}

	// current is the connection whose session is being called. Whoever swaps it
	// for nil owns the loop afterwards: see polled.detach.
	current atomic.Pointer[polled]

	mu       sync.Mutex
	woken    []*polled
	sleeping bool
	closing  bool

	// The rest belongs to the goroutine that runs the loop.
	byFD    []*polled
	todo    []*polled // woken connections, of which the first next have been served
	next    int
	touched []*polled // served in this round

	mayLinger bool // there is another core for everything else
	brisk     bool // the last wait was short
}

func newLoop(s *Server) (*loop, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	bell, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err == nil {
		// Edge-triggered, the bell rings at every write and needs no reading.
		event := unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLET, Fd: int32(bell)}
		if err = unix.EpollCtl(epoll, unix.EPOLL_CTL_ADD, bell, &event); err != nil {
			_ = unix.Close(bell)
		}
	}
	if err != nil {
		_ = unix.Close(epoll)
		return nil, err
	}
	l := &loop{server: s, epoll: epoll, bell: bell, done: make(chan struct{}), mayLinger: runtime.GOMAXPROCS(0) > 1}
	go l.run()
	return l, nil
}

// close stops a loop that has no connection left.
func (l *loop) close() {
	l.mu.Lock()
	l.closing = true
	l.ring()
	l.mu.Unlock()
	<-l.done
	_ = unix.Close(l.bell)
	_ = unix.Close(l.epoll)
}

// wake has p served in this round or the next.
func (l *loop) wake(p *polled) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !p.woken {
		p.woken = true
		l.woken = append(l.woken, p)
		l.ring()
	}
}

func (l *loop) ring() {
	if l.sleeping {
		l.sleeping = false
		// The counter holds 2^64 rings, so the write cannot fail. The value is 1
		// in the byte order of amd64 and arm64.
		_, _ = unix.Write(l.bell, []byte{1, 0, 0, 0, 0, 0, 0, 0})
	}
}

// workspace is the memory that all the loop's connections share. It belongs to
// a goroutine, not to the loop, because a detached Run goes on using it.
type workspace struct {
	events [maxEvents]unix.EpollEvent
	read   [readSize]byte
	batch  batch
}

func (l *loop) run() {
	w := new(workspace)
	for {
		// Connections left over from a goroutine that was detached come first.
		if !l.serveWoken(w) {
			return
		}
		l.flush()
		ready, open := l.wait(w.events[:])
		if !open {
			close(l.done)
			return
		}
		for _, event := range ready {
			if int(event.Fd) != l.bell && !l.byFD[event.Fd].serve(event.Events, w) {
				return
			}
		}
	}
}

func (l *loop) wait(events []unix.EpollEvent) (ready []unix.EpollEvent, open bool) {
	l.mu.Lock()
	open = !l.closing
	idle := open && len(l.woken) == 0
	l.sleeping = idle
	l.mu.Unlock()

	n := readyNow(l.epoll, events)
	if n == 0 && idle {
		n = l.await(events)
	}

	l.mu.Lock()
	l.sleeping = false
	l.mu.Unlock()
	return events[:n], open
}

// await waits for events. While they come in quick succession it looks for them instead of
// sleeping, because waking a thread costs the sender more than its request does.
func (l *loop) await(events []unix.EpollEvent) (n int) {
	began := time.Now()
	for l.brisk && n == 0 && time.Since(began) < lingering {
		n = readyNow(l.epoll, events)
	}
	if n == 0 {
		n, _ = unix.EpollWait(l.epoll, events, -1) // only a signal can make it fail
		l.brisk = l.mayLinger && time.Since(began) < lingering
	}
	return max(n, 0)
}

// serveWoken serves the connections that asked for it. Like polled.serve, it
// reports false if this goroutine has lost the loop.
func (l *loop) serveWoken(w *workspace) bool {
	if l.next == len(l.todo) {
		clear(l.todo)
		l.mu.Lock()
		l.todo, l.woken, l.next = l.woken, l.todo[:0], 0
		for _, p := range l.todo {
			p.woken = false
		}
		l.mu.Unlock()
	}
	for l.next < len(l.todo) {
		l.next++
		if !l.todo[l.next-1].serve(0, w) {
			return false
		}
	}
	return true
}

// flush ends a round: it writes the replies, and lets closing connections go.
func (l *loop) flush() {
	replies := false
	for _, p := range l.touched {
		if !p.away {
			p.phase = p.conn.collect()
			replies = replies || !p.conn.writing.empty()
		}
	}
	if replies {
		l.server.beforeWrite()
	}
	for _, p := range l.touched {
		if p.touched = false; !p.away {
			p.flush()
		}
	}
	clear(l.touched)
	l.touched = l.touched[:0]
}
