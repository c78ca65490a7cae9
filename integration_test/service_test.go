package integration_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
)

// configSocketPath returns a path that is short enough for a Unix socket.
func configSocketPath(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "thaw")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "s")
}

func TestUnixSocket(t *testing.T) {
	t.Parallel()
	path := configSocketPath(t)
	server := testbed.Start(t, testbed.Thaw, "--unixsocket", path, "--unixsocketperm", "660")
	configRefused(t, testbed.Options{Flags: []string{"--unixsocket", path}}, "in use by another server")
	if err := server.Restart(); err != nil { // which leaves a stale socket behind
		t.Fatal(err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o660 {
		t.Errorf("the socket is %v, %v", info, err)
	}
	socket, err := net.Dial("unix", path)
	if err != nil {
		t.Fatal(err)
	}
	defer socket.Close()
	reply, err := testbed.NewConn(socket).Call("CLIENT", "INFO")
	if err != nil || !strings.Contains(reply.Text, " addr="+path+":0 ") || !strings.Contains(reply.Text, " flags=U ") {
		t.Errorf("CLIENT INFO gives %v, %v", reply, err)
	}
	if _, err := server.Stop(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("the socket outlives the server")
	}
}

func TestSystemdHearsOfReadinessAndThePidfileIsKept(t *testing.T) {
	t.Parallel()
	path := configSocketPath(t)
	manager, err := net.ListenPacket("unixgram", path)
	if err != nil {
		t.Fatal(err)
	}
	defer manager.Close()
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{
		Flags: []string{"--supervised", "systemd", "--pidfile", "thaw.pid"}, Env: []string{"NOTIFY_SOCKET=" + path},
	})
	await := func(notice string) {
		t.Helper()
		_ = manager.SetReadDeadline(time.Now().Add(testbed.Patience))
		for heard := make([]byte, 256); !strings.Contains(string(heard), notice); {
			if _, _, err := manager.ReadFrom(heard); err != nil {
				t.Fatalf("waiting for %s: %v", notice, err)
			}
		}
	}
	await("READY=1")
	pidfile := filepath.Join(server.Dir, "thaw.pid")
	if got, want := readFile(t, pidfile), fmt.Sprintln(server.Process().Pid); got != want {
		t.Errorf("the pidfile has %q, want %q", got, want)
	}
	if _, err := server.Stop(); err != nil {
		t.Fatal(err)
	}
	await("STOPPING=1")
	if _, err := os.Stat(pidfile); err == nil {
		t.Error("the pidfile outlives the server")
	}
}
