package integration_test

import (
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// A scriptedPrimary is a listener whose test speaks the primary's side of the protocol by hand.
type scriptedPrimary struct {
	t        *testing.T
	listener net.Listener
	conn     *testbed.Conn
	replica  *testbed.Server
	dump     string // holds the key "from-primary"
}

const scriptedID = "0123456789012345678901234567890123456789"

// startScriptedPrimary also starts its replica, which holds the key "old".
func startScriptedPrimary(t *testing.T, flags ...string) *scriptedPrimary {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	p := &scriptedPrimary{t: t, listener: listener, replica: testbed.Start(t, testbed.Thaw, flags...)}
	c := p.replica.Client(t)
	c.Must("SET from-primary 1")
	c.Must("SAVE")
	dump, err := os.ReadFile(p.replica.DumpPath())
	if err != nil {
		t.Fatal(err)
	}
	p.dump = string(dump)
	c.Must("RENAME from-primary old")
	c.Must(fmt.Sprint("REPLICAOF 127.0.0.1 ", listener.Addr().(*net.TCPAddr).Port))
	return p
}

// accept hangs up, takes the replica's next connection through the handshake and returns its PSYNC.
func (p *scriptedPrimary) accept() string {
	p.t.Helper()
	if p.conn != nil {
		p.conn.Close()
	}
	socket, err := p.listener.Accept()
	if err != nil {
		p.t.Fatal(err)
	}
	p.conn = testbed.NewConn(socket)
	p.t.Cleanup(p.conn.Close)
	for {
		request, err := p.conn.Read()
		if err != nil {
			p.t.Fatal(err)
		}
		if request.Strings()[0] == "PSYNC" {
			return strings.Join(request.Strings(), " ")
		}
		p.sendRaw("+OK\r\n")
	}
}

func (p *scriptedPrimary) sendRaw(data string) {
	p.t.Helper()
	if _, err := p.conn.Socket.Write([]byte(data)); err != nil {
		p.t.Fatal(err)
	}
}

func (p *scriptedPrimary) sendDump(dump string, size int) {
	p.t.Helper()
	p.sendRaw(fmt.Sprintf("\n+FULLRESYNC %s 100\r\n\n\n$%d\r\n%s", scriptedID, size, dump))
}

func (p *scriptedPrimary) send(lines ...string) {
	p.t.Helper()
	var commands [][]string
	for _, line := range lines {
		commands = append(commands, strings.Fields(line))
	}
	if err := p.conn.Write(commands...); err != nil {
		p.t.Fatal(err)
	}
}

func (p *scriptedPrimary) fullSync() *testbed.Client {
	p.t.Helper()
	p.accept()
	p.sendDump(p.dump, len(p.dump))
	c := p.replica.Client(p.t)
	awaitInfo(p.t, c, "replication", "master_link_status", "up")
	return c
}

// settle waits until the replica has applied what was sent so far.
func (p *scriptedPrimary) settle(c *testbed.Client) {
	p.t.Helper()
	p.send("SET settled 1")
	testbed.Eventually(p.t, "the stream to be applied", func() bool { return !c.Do("GET settled").Null })
	p.send("DEL settled")
	testbed.Eventually(p.t, "the stream to be applied", func() bool { return c.Do("GET settled").Null })
}

func TestOldDataServesUntilTheNewHasLoadedWhole(t *testing.T) {
	t.Parallel()
	p := startScriptedPrimary(t)
	c := p.replica.Client(t)
	p.accept()
	p.sendDump(p.dump[:len(p.dump)-4], len(p.dump))
	awaitInfo(t, c, "replication", "master_sync_read_bytes", strconv.Itoa(len(p.dump)-4))
	c.Expect("KEYS *", `["old"]`)

	p.accept()
	p.sendDump(strings.Replace(p.dump, "from-primary", "from-damaged", 1), len(p.dump))
	testbed.Eventually(t, "the load to fail", func() bool { return strings.Contains(c.Info("replication")["master_link_error"], "checksum") })
	c.Expect("KEYS *", `["old"]`)

	p.fullSync().Expect("KEYS *", `["from-primary"]`)
}

func TestCutTransactionIsAskedForAgain(t *testing.T) {
	t.Parallel()
	p := startScriptedPrimary(t, "--repl-timeout", "2")
	c := p.fullSync()
	p.send("PING", "MULTI", "INCR counter")
	awaitInfo(t, c, "replication", "master_link_status", "down") // by repl-timeout
	if got, want := p.accept(), fmt.Sprint("PSYNC ", scriptedID, " ", 100+len("*1\r\n$4\r\nPING\r\n")+1); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	p.sendRaw("+CONTINUE\r\n")
	p.send("MULTI", "INCR counter", "EXEC")
	p.settle(c)
	c.Expect("GET counter", `"1"`)
}

func TestCommandThatCannotBeAppliedStopsTheLink(t *testing.T) {
	t.Parallel()
	for culprit, lines := range map[string][]string{
		"BF.ADD":    {"BF.ADD filter x"},
		"WRONGTYPE": {"MULTI", "LPUSH from-primary x", "EXEC"},
		"DB index":  {"SELECT 99"},
	} {
		p := startScriptedPrimary(t)
		c := p.fullSync()
		p.send(append(lines, "SET later 1")...)
		awaitInfo(t, c, "replication", "master_link_status", "down")
		info := c.Info("replication")
		if !strings.Contains(info["master_link_error"], culprit) || !strings.Contains(p.replica.Log(), culprit) {
			t.Errorf("INFO or the log does not name %s: %s", culprit, info["master_link_error"])
		}
		if info["slave_priority"] != "0" {
			t.Error("Sentinel may promote a replica that lacks a write")
		}
		c.Expect("KEYS *", `["from-primary"]`)

		c.Expect("REPLICAOF 127.0.0.1 "+info["master_port"], "+OK")
		if got := p.accept(); got != "PSYNC ? -1" {
			t.Errorf("the replica tries to resume with %s", got)
		}
	}
}

func TestPrimaryDecidesExpiry(t *testing.T) {
	t.Parallel()
	p := startScriptedPrimary(t)
	c := p.fullSync()
	p.send("SET late 1 PXAT 1", "SET doomed 1", "PEXPIREAT doomed 1", "HSET h f 1 g 2", "HPEXPIREAT h 1 FIELDS 1 f")
	p.settle(c)
	c.Expect("MGET late doomed", "[$nil $nil]")
	c.Expect("HGET h f", "$nil")
	c.Expect("DBSIZE", ":4")

	// The primary's clock is behind ours, and for it they are alive.
	p.send("INCR late", "PERSIST late", "HINCRBY h f 1", "HPERSIST h FIELDS 1 f")
	p.settle(c)
	c.Expect("GET late", `"2"`)
	c.Expect("HGET h f", `"2"`)

	c.Must("REPLICAOF NO ONE")
	testbed.Eventually(t, "the key to be swept", func() bool { return c.Do("DBSIZE").Int() == 3 })
}

func TestReplicaAppliesValkeysStream(t *testing.T) {
	t.Parallel()
	p := startScriptedPrimary(t)
	c := p.fullSync()
	subscriber := p.replica.Client(t)
	subscriber.Must("SUBSCRIBE news")
	p.send(
		"HSETEX h PXAT 9999999999999 FIELDS 2 a 1 b 2",
		"HSETEX h KEEPTTL FIELDS 1 a 3",
		"HSETEX h XX FXX PXAT 9999999999998 FIELDS 1 b 4",
		"HSETEX fresh NX FIELDS 1 a 1",
		"HPEXPIREAT h 9999999999997 LT FIELDS 1 a",
		"SET from-primary 2 IFEQ 1",
		"SET gone 1", "DELIFEQ gone 1",
		"PUBLISH news hello",
		"REPLCONF GETACK *",
	)
	p.settle(c)
	c.Expect("HMGET h a b", `["3" "4"]`)
	c.Expect("HPEXPIRETIME h FIELDS 2 a b", "[:9999999999997 :9999999999998]")
	c.Expect("HGET fresh a", `"1"`)
	c.Expect("MGET from-primary gone", `["2" $nil]`)
	if got := subscriber.Read().String(); got != `["message" "news" "hello"]` {
		t.Errorf("got %s", got)
	}
}
