package migration

import (
	"bufio"
	"context"
	"errors"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/resp"
)

// The texts of this package's errors are Redis's replies, each with its code.
var (
	errConnect = errors.New("IOERR error or timeout connecting to the client")
	errWrite   = errors.New("IOERR error or timeout writing to target instance")
	errRead    = errors.New("IOERR error or timeout reading to target instance")
)

// dialFailure follows Redis, which learns that a connection was refused only when it first writes.
func dialFailure(err error) error {
	var call *os.SyscallError
	if errors.As(err, &call) && call.Syscall != "socket" && !call.Timeout() {
		return errWrite
	}
	return errConnect
}

// A refusal is an error that the target has answered.
type refusal string

func (r refusal) Error() string { return "ERR Target instance replied with error: " + string(r) }

// idleLimit is how long a connection is kept for the next call. Tools migrate one key
// after another, and would use up the local ports with a connection for each.
const idleLimit = 10 * time.Second

// A Target says where keys go, and how.
type Target struct {
	Address     string
	Credentials [][]byte // the arguments of AUTH, if any
	DB          int64
	Replace     bool
	Timeout     time.Duration // for each wait, not for the whole
}

// A Key is a value as DUMP gives it.
type Key struct {
	Name, Payload []byte
	TTL           int64 // in milliseconds; 0 for none
}

// A Dialer opens a connection to an address.
type Dialer func(ctx context.Context, address string) (net.Conn, error)

// A Sender keeps its last connection open for a while. The zero value is ready to use, by one goroutine at a time.
type Sender struct{ last *link }

// Send returns the names of the keys that the target has taken, and the first error. The
// connection closes when ctx ends.
func (s *Sender) Send(ctx context.Context, dial Dialer, target Target, keys []Key) (accepted [][]byte, err error) {
	l := s.reuse(target)
	if l == nil {
		if l, err = connect(ctx, dial, target); err != nil {
			return nil, err
		}
	}
	if err = l.prepare(target); err == nil {
		accepted, err = l.restore(target, keys)
	}
	if errors.Is(err, errRead) || errors.Is(err, errWrite) {
		l.close()
	} else {
		s.last, l.idle = l, time.AfterFunc(idleLimit, l.close)
	}
	return accepted, err
}

// reuse returns the kept connection if it suits the target and is still open.
func (s *Sender) reuse(target Target) *link {
	l := s.last
	if s.last = nil; l == nil || !l.idle.Stop() {
		return nil
	}
	// A connection stays logged in, which must not help a caller who gives no password.
	if l.address == target.Address && (!l.loggedIn || len(target.Credentials) > 0) {
		l.timeout = target.Timeout
		if err := l.call([]byte("PING")); !errors.Is(err, errRead) && !errors.Is(err, errWrite) {
			return l
		}
	}
	l.close()
	return nil
}

type link struct {
	conn     net.Conn
	in       *bufio.Reader
	address  string
	timeout  time.Duration
	db       int64 // -1 until one is selected
	loggedIn bool
	idle     *time.Timer
	close    context.CancelFunc
}

func connect(ctx context.Context, dial Dialer, target Target) (*link, error) {
	dialing, cancel := context.WithTimeout(ctx, target.Timeout)
	defer cancel()
	conn, err := dial(dialing, target.Address)
	if err != nil {
		return nil, dialFailure(err)
	}
	l := &link{conn: conn, in: bufio.NewReader(conn), address: target.Address, timeout: target.Timeout, db: -1}
	ctx, l.close = context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	return l, nil
}

// prepare waits for its answers, so that no key goes to another database than the one asked for.
func (l *link) prepare(target Target) error {
	if len(target.Credentials) > 0 {
		l.loggedIn = true
		if err := l.call(append([][]byte{[]byte("AUTH")}, target.Credentials...)...); err != nil {
			return err
		}
	}
	if l.db < 0 || l.db != target.DB {
		if err := l.call([]byte("SELECT"), strconv.AppendInt(nil, target.DB, 10)); err != nil {
			return err
		}
		l.db = target.DB
	}
	return nil
}

func (l *link) restore(target Target, keys []Key) (accepted [][]byte, firstRefusal error) {
	var request []byte
	for _, key := range keys {
		args := [][]byte{[]byte("RESTORE"), key.Name, strconv.AppendInt(nil, key.TTL, 10), key.Payload}
		if target.Replace {
			args = append(args, []byte("REPLACE"))
		}
		request = resp.AppendCommand(request, args...)
	}
	if err := l.write(request); err != nil {
		return nil, err
	}
	for _, key := range keys {
		switch err := l.read(); {
		case err == nil:
			accepted = append(accepted, key.Name)
		case errors.Is(err, errRead):
			return accepted, err
		case firstRefusal == nil:
			firstRefusal = err
		}
	}
	return accepted, firstRefusal
}

func (l *link) call(args ...[]byte) error {
	if err := l.write(resp.AppendCommand(nil, args...)); err != nil {
		return err
	}
	return l.read()
}

func (l *link) write(request []byte) error {
	for part := range slices.Chunk(request, 64<<10) {
		_ = l.conn.SetWriteDeadline(time.Now().Add(l.timeout)) // fails only if the write will
		if _, err := l.conn.Write(part); err != nil {
			return errWrite
		}
	}
	return nil
}

// read takes a status or an error. Anything else is not from a server that has stored a key.
func (l *link) read() error {
	_ = l.conn.SetReadDeadline(time.Now().Add(l.timeout)) // fails only if the read will
	line, err := l.in.ReadSlice('\n')
	switch {
	case err == nil && line[0] == '+':
		return nil
	case err == nil && line[0] == '-':
		return refusal(strings.TrimRight(string(line[1:]), "\r\n"))
	}
	return errRead
}
