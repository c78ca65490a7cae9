package integration_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
)

// A replPairing is a kind of primary with a kind of replica.
type replPairing struct{ primary, replica testbed.Program }

var replPairings = []replPairing{
	{testbed.Thaw, testbed.Thaw},
	{testbed.Thaw, testbed.Redis7},
	{testbed.Thaw, testbed.Redis8},
	{testbed.Redis7, testbed.Thaw},
	{testbed.Redis8, testbed.Thaw},
}

// forEachPairing runs a case with Thaw in both roles, beside itself and both Redises.
func forEachPairing(t *testing.T, run func(t *testing.T, p replPairing)) {
	t.Parallel()
	for _, p := range replPairings {
		t.Run(fmt.Sprintf("%s follows %s", p.replica, p.primary), func(t *testing.T) {
			t.Parallel()
			run(t, p)
		})
	}
}

// expectSyncs checks how many full and partial syncs a primary has granted.
func expectSyncs(t *testing.T, primary *testbed.Server, full, partial int) {
	t.Helper()
	stats := primary.Client(t).Info("stats")
	if stats["sync_full"] != strconv.Itoa(full) || stats["sync_partial_ok"] != strconv.Itoa(partial) {
		t.Errorf("%s full and %s partial syncs, want %d and %d", stats["sync_full"], stats["sync_partial_ok"], full, partial)
	}
}

func expectInStep(t *testing.T, primary *testbed.Server, replicas ...*testbed.Server) {
	t.Helper()
	for _, replica := range replicas {
		testbed.AwaitCaughtUp(t, primary, replica)
		testbed.SameKeyspace(t, primary, replica)
	}
}

func replicaOf(primary *testbed.Server) string {
	return fmt.Sprint("REPLICAOF 127.0.0.1 ", primary.Port)
}

// replWrites returns commands that all leave a trace if they are lost, repeated, reordered, run in
// the wrong database or torn out of their transaction.
func replWrites(random *rand.Rand, count int) [][]string {
	var commands [][]string
	for range count {
		key, value := strconv.Itoa(random.IntN(20)), strconv.Itoa(random.IntN(1000))
		db := strconv.Itoa(random.IntN(3))
		choices := [][][]string{
			{{"SELECT", db}},
			{{"INCRBY", "counter" + key, value}},
			{{"APPEND", "text" + key, value + "\r\n"}},
			{{"SET", "volatile" + key, strings.Repeat(value, random.IntN(100)), "EX", "10000"}},
			{{"RPUSH", "list" + key, value, value}, {"LPOP", "list" + key}},
			{{"SADD", "set" + key, value, key}, {"SPOP", "set" + key}},
			{{"ZINCRBY", "zset" + key, "0.5", value}},
			{{"HINCRBY", "hash" + key, value, "1"}},
			{{"XADD", "stream" + key, "*", "field", value}},
			{{"PUBLISH", "news", value}},
			{{"MULTI"}, {"DECRBY", "from", value}, {"SELECT", db}, {"INCRBY", "to", value}, {"EXEC"}},
			{{"EVAL", "redis.call('INCR', KEYS[1]) return redis.call('INCR', KEYS[1])", "1", "scripted" + key}},
		}
		commands = append(commands, choices[random.IntN(len(choices))]...)
	}
	return commands
}

func mustPipeline(t *testing.T, c *testbed.Client, commands [][]string) {
	t.Helper()
	for i, reply := range c.Pipeline(commands) {
		if reply.IsError() {
			t.Fatalf("%.80q: %s", commands[i], reply)
		}
	}
}

// fillIncompressible writes that many megabytes, under keys that start with prefix.
func fillIncompressible(t *testing.T, c *testbed.Client, prefix string, megabytes int) {
	t.Helper()
	value := make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(value)
	for i := range megabytes {
		if reply := c.Call("SET", fmt.Sprint(prefix, i), value); reply.IsError() {
			t.Fatal(reply)
		}
	}
}

// A rawReplica speaks the replica's side of the protocol by hand.
type rawReplica struct {
	*testbed.Client
	t *testing.T
}

// startRawReplica sends each option with REPLCONF, and then the request.
func startRawReplica(t *testing.T, primary *testbed.Server, request string, options ...string) rawReplica {
	t.Helper()
	c := primary.Client(t)
	for _, option := range options {
		c.Expect("REPLCONF "+option, "+OK")
	}
	c.Send(request)
	return rawReplica{c, t}
}

// line returns the next line that is not a keep-alive.
func (r rawReplica) line() string {
	r.t.Helper()
	for {
		_ = r.Conn.Socket.SetReadDeadline(time.Now().Add(testbed.Patience))
		line, err := r.Conn.In.ReadString('\n')
		if err != nil {
			r.t.Fatal(err)
		}
		if line = strings.TrimSpace(line); line != "" {
			return line
		}
	}
}

// dump reads a dump in either framing.
func (r rawReplica) dump() []byte {
	r.t.Helper()
	header := r.line()
	mark, marked := strings.CutPrefix(header, "$EOF:")
	if !marked {
		size, err := strconv.Atoi(header[1:])
		dump := make([]byte, size)
		if err == nil {
			_, err = io.ReadFull(r.Conn.In, dump)
		}
		if err != nil {
			r.t.Fatalf("after %q: %v", header, err)
		}
		return dump
	}
	var dump []byte
	for buffer := make([]byte, 1<<20); !bytes.HasSuffix(dump, []byte(mark)); {
		n, err := r.Conn.In.Read(buffer)
		if err != nil {
			r.t.Fatal(err)
		}
		dump = append(dump, buffer[:n]...)
	}
	return dump[:len(dump)-len(mark)]
}

// command returns the stream's next command other than PING.
func (r rawReplica) command() []string {
	r.t.Helper()
	for {
		if args := r.Read().Strings(); !strings.EqualFold(args[0], "PING") {
			return args
		}
	}
}

func (r rawReplica) expectStream(want ...string) {
	r.t.Helper()
	for _, line := range want {
		if got := strings.Join(r.command(), " "); got != line {
			r.t.Fatalf("the stream has %.80q, want %q", got, line)
		}
	}
}
