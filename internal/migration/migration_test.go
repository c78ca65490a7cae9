package migration

import (
	"bufio"
	"context"
	"errors"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
)

// A fakeTarget records the commands that it gets. It refuses those that mention "bad", and
// hangs up on those that mention "fatal".
type fakeTarget struct {
	listener net.Listener
	mu       sync.Mutex
	heard    []string
}

func newFakeTarget(t *testing.T) *fakeTarget {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	f := &fakeTarget{listener: listener}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go f.serve(conn)
		}
	}()
	return f
}

func (f *fakeTarget) serve(conn net.Conn) {
	defer conn.Close()
	for in := bufio.NewReader(conn); ; {
		command, err := testbed.ReadReply(in)
		line := strings.Join(command.Strings(), " ")
		if err != nil || strings.Contains(line, "fatal") {
			return
		}
		f.mu.Lock()
		f.heard = append(f.heard, line)
		f.mu.Unlock()
		reply := "+OK\r\n"
		if strings.Contains(line, "bad") {
			reply = "-ERR no\r\n"
		}
		_, _ = conn.Write([]byte(reply))
	}
}

func TestSend(t *testing.T) {
	target := newFakeTarget(t)
	var sender Sender
	var conns []net.Conn
	dial := func(ctx context.Context, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		conns = append(conns, conn)
		return conn, err
	}
	for _, step := range []struct {
		about          string
		password, keys string
		cut            bool // the kept connection breaks first
		heard, taken   string
		dialed         int
		err            error
	}{
		{about: "a first call", keys: "a", heard: "SELECT 0; RESTORE a 0 v", taken: "a", dialed: 1},
		{about: "one key refused", keys: "bad b", heard: "PING; RESTORE bad 0 v; RESTORE b 0 v", taken: "b", dialed: 1, err: refusal("ERR no")},
		{about: "a broken connection", keys: "c", cut: true, heard: "SELECT 0; RESTORE c 0 v", taken: "c", dialed: 2},
		{about: "a wrong password", password: "bad", keys: "d", heard: "PING; AUTH bad", dialed: 2, err: refusal("ERR no")},
		{about: "a password", password: "good", keys: "d", heard: "PING; AUTH good; RESTORE d 0 v", taken: "d", dialed: 2},
		{about: "no password after one", keys: "e", heard: "SELECT 0; RESTORE e 0 v", taken: "e", dialed: 3},
		{about: "a target that leaves", keys: "f fatal", heard: "PING; RESTORE f 0 v", taken: "f", dialed: 3, err: errRead},
	} {
		to := Target{Address: target.listener.Addr().String(), Timeout: time.Minute}
		if step.password != "" {
			to.Credentials = [][]byte{[]byte(step.password)}
		}
		var keys []Key
		for name := range strings.FieldsSeq(step.keys) {
			keys = append(keys, Key{Name: []byte(name), Payload: []byte("v")})
		}
		if step.cut {
			_ = conns[len(conns)-1].Close()
		}
		taken, err := sender.Send(t.Context(), dial, to, keys)

		target.mu.Lock()
		heard := strings.Join(target.heard, "; ")
		target.heard = nil
		target.mu.Unlock()
		if heard != step.heard || string(slices.Concat(taken...)) != step.taken || len(conns) != step.dialed || !errors.Is(err, step.err) {
			t.Errorf("%s: the target heard %q and took %q, on connection %d; the error is %v", step.about, heard, taken, len(conns), err)
		}
	}
}
