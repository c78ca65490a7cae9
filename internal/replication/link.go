package replication

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
)

const ackInterval = time.Second

// A link is one connection to a primary.
type link struct {
	*upstream
	conn    net.Conn
	hangUp  func() // has conn closed, without waiting for that
	in      *bufio.Reader
	timeout atomic.Int64 // repl-timeout, as a time.Duration
	legacy  bool         // the primary is too old for PSYNC, and for acknowledgements

	// What report sends: the offset that is applied, or -1 until the link is up, and the one that
	// is on disk. They are published here so that it need not wait for the Host's lock.
	applied, synced atomic.Int64
	ackNow          chan struct{}
}

func newLink(u *upstream, conn net.Conn, hangUp func(), settings *config.Config) *link {
	l := &link{upstream: u, conn: conn, hangUp: hangUp, ackNow: make(chan struct{}, 1)}
	l.in = bufio.NewReader(l)
	l.timeout.Store(int64(settings.ReplTimeout))
	l.applied.Store(-1)
	return l
}

// Read reads from the primary, which must not stay silent for longer than repl-timeout.
func (l *link) Read(p []byte) (int, error) {
	timeout := time.Duration(l.timeout.Load())
	if err := l.conn.SetReadDeadline(time.Now().Add(timeout)); err != nil {
		return 0, err
	}
	read, err := l.conn.Read(p)
	if read > 0 {
		l.lastIO.Store(time.Now().UnixMilli())
		l.node.bytesIn.Add(int64(read))
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = fmt.Errorf("no sign of life for %v (repl-timeout)", timeout)
	}
	return read, err
}

func (l *link) send(p []byte) error {
	if err := l.conn.SetWriteDeadline(time.Now().Add(time.Duration(l.timeout.Load()))); err != nil {
		return err
	}
	_, err := l.conn.Write(p)
	return err
}

// goUp marks the link as up. The caller holds the Host's lock.
func (l *link) goUp() {
	l.state, l.failure, l.link = linkUp, nil, l
	l.acknowledge()
	l.node.host.Attach(l.conn)
	l.node.host.Changed()
}

// publish updates what report sends. The caller holds the Host's lock.
func (l *link) publish() {
	l.synced.Store(l.node.host.Synced())
	l.applied.Store(l.node.offset)
	l.timeout.Store(int64(l.node.host.Config().ReplTimeout))
}

// acknowledge has report send our offset now. The caller holds the Host's lock.
func (l *link) acknowledge() {
	l.publish()
	signal(l.ackNow)
}

// report tells the primary every second that we are alive: with a newline while its dump loads, and
// then with our offset.
func (l *link) report(ctx context.Context) {
	ticker := time.NewTicker(ackInterval)
	defer ticker.Stop()
	for !l.legacy {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-l.ackNow:
		}
		message := []byte("\n")
		if applied := l.applied.Load(); applied >= 0 {
			args := []string{"REPLCONF", "ACK", strconv.FormatInt(applied, 10)}
			if synced := l.synced.Load(); synced >= 0 {
				args = append(args, "FACK", strconv.FormatInt(synced, 10))
			}
			message = resp.AppendCommand(nil, args...)
		}
		if l.send(message) != nil {
			return // the reader finds out too, after the commands that are still on their way
		}
	}
}
