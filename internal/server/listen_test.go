package server

import (
	"io"
	"net"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/testbed"
)

// distantListener makes loopback connections seem to come from another machine.
type distantListener struct{ net.Listener }

type distantConn struct{ net.Conn }

func (l distantListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return distantConn{conn}, nil
}

func (distantConn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 1} }

func TestGuardsTellLocalClientsFromOthers(t *testing.T) {
	cfg := config.Default()
	cfg.Port, cfg.Bind, cfg.Dir = config.AnyPort, []string{"127.0.0.1"}, t.TempDir()
	cfg.EnableDebugCommand, cfg.EnableProtectedConfigs = "local", "local"
	s, err := New(cfg, Options{Log: io.Discard})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	if err := s.Load(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	ln, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer ln.Close()
	s.accept(distantListener{ln})
	local := testbed.Connect(t, s.Addrs()[0].String())
	expect := func(reply testbed.Reply, want string) {
		t.Helper()
		if !strings.Contains(reply.Text, want) {
			t.Errorf("got %v, want %q", reply, want)
		}
	}

	distant := testbed.Connect(t, ln.Addr().String())
	expect(distant.Read(), "DENIED Redis is running in protected mode")
	distant.ExpectClosed()

	local.Must("CONFIG SET requirepass secret")
	distant = testbed.Connect(t, ln.Addr().String())
	distant.Must("AUTH secret")
	for line, refusal := range map[string]string{"DEBUG SLEEP 0": "not allowed", "CONFIG SET dbfilename x": "protected config"} {
		expect(distant.Do(line), refusal)
		local.Must(line)
	}

	local.Must(`CONFIG SET requirepass "" protected-mode no`)
	testbed.Connect(t, ln.Addr().String()).Expect("PING", "+PONG")
}
