package integration_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestProtocolErrorsCloseOneConnection(t *testing.T) {
	both := testbed.NewPair(t, 2, testbed.Options{Flags: []string{"--proto-max-bulk-len", "1mb"}})
	both.Do("CONFIG RESETSTAT")
	for _, request := range []string{
		"*x\r\n", "*3000000000\r\n", "*1\r\nfoo\r\n", "*1\r\n$-1\r\n", "*1\r\n$x\r\n", "*1\r\n$1048577\r\n",
		"*1\r\n$99999999999999999999\r\n", "SET \"a b\r\n", strings.Repeat("x", 65540), "*" + strings.Repeat("1", 65540),
	} {
		other := both.Another()
		other.Ours.SendRaw("*0\r\n*-1\r\n\r\nECHO \"a\\x41\"\r\n" + request)
		other.Theirs.SendRaw("*0\r\n*-1\r\n\r\nECHO \"a\\x41\"\r\n" + request)
		other.Read()
		other.Read()
		other.Ours.ExpectClosed()
	}
	both.Do("INFO errorstats")

	both.Do("CONFIG SET requirepass secret")
	for _, request := range []string{"*11\r\n", "*1\r\n$16385\r\n"} {
		other := both.Another()
		other.Ours.SendRaw(request)
		other.Theirs.SendRaw(request)
		other.Read()
		other.Ours.ExpectClosed()
	}
}

func TestHTTPRequestsRunNothing(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw)
	for _, request := range []string{"POST / HTTP/1.1\r\n", "host: example\r\n"} {
		c := server.Client(t)
		c.SendRaw(request + "SET a 1\r\n")
		c.ExpectClosed()
	}
	server.Client(t).Expect("DBSIZE", ":0")
}

func TestLargeRequests(t *testing.T) {
	c := testbed.Start(t, testbed.Thaw).Client(t)
	c.Must("SET a 1")
	if got := c.Call("EXISTS", slices.Repeat([]string{"a"}, 1_000_000)); got.Int() != 1_000_000 {
		t.Errorf("a million arguments gave %s", got)
	}

	const commands, size = 1000, 100_000
	request := fmt.Sprintf("*2\r\n$4\r\nECHO\r\n$%d\r\n%s\r\n", size, strings.Repeat("x", size))
	for range commands {
		c.SendRaw(request)
	}
	for i := range commands {
		if got := len(c.Read().Text); got != size {
			t.Fatalf("reply %d has %d bytes", i, got)
		}
	}
}

func TestMaxClients(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw)
	c := server.Client(t)
	awaitInfoNumber(t, c, "connected_clients", 1)
	c.Must("CONFIG SET maxclients 2")
	second := server.Client(t)
	second.Must("PING")
	third := server.Client(t)
	if got := third.Read().String(); got != "-ERR max number of clients reached" {
		t.Errorf("the third client got %s", got)
	}
	third.ExpectClosed()
	awaitInfoNumber(t, c, "rejected_connections", 1)
	second.Close()
	awaitInfoNumber(t, c, "connected_clients", 1)
	server.Client(t).Must("PING")
}

func TestIdleClientsTimeOut(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--timeout", "1")
	listener, waiter := server.Client(t), server.Client(t)
	listener.Must("SUBSCRIBE a")
	waiter.Send("BLPOP list 0")
	server.Client(t).ExpectClosed()

	c := server.Client(t)
	c.Expect("PUBLISH a 1", ":1")
	c.Must("RPUSH list x")
	if got := waiter.Read().String(); got != `["list" "x"]` {
		t.Errorf("the blocked client got %s", got)
	}
}

func TestQueryBufferLimit(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--client-query-buffer-limit", "1mb")
	admin, half := server.Client(t), strings.Repeat("x", 600<<10)
	for i, commands := range [][][]string{
		{{"SET", "a", strings.Repeat(half, 4)}},
		{{"SET", "a", strings.Repeat("x", 1<<20)}},
		{{"MULTI"}, {"SET", "a", half}, {"SET", "b", half}, {"SET", "c", half}, {"EXEC"}},
	} {
		_ = server.Client(t).Conn.Write(commands...) // The server may hang up before the end.
		awaitInfoNumber(t, admin, "client_query_buffer_limit_disconnections", int64(i+1))
	}
	admin.Expect("DBSIZE", ":0")
}

func TestStrangerThatNeverReadsIsCutOff(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--requirepass", "secret")
	admin, stranger := server.Client(t), server.Client(t)
	admin.Must("AUTH secret")
	burst := []byte(strings.Repeat("PING\r\n", 10_000))
	for range 100 {
		if _, err := stranger.Conn.Socket.Write(burst); err != nil {
			break
		}
	}
	awaitInfoNumber(t, admin, "client_output_buffer_limit_disconnections", 1)
}

func TestSubscriberThatStopsReadingIsCutOff(t *testing.T) {
	t.Parallel()
	for _, limit := range []string{"pubsub 1mb 0 0", "pubsub 0 1mb 1"} {
		server := testbed.Start(t, testbed.Thaw, "--client-output-buffer-limit", limit)
		server.Client(t).Must("SUBSCRIBE a")
		c := server.Client(t)
		for range 200 {
			c.Call("PUBLISH", "a", strings.Repeat("x", 100_000))
		}
		awaitInfoNumber(t, c, "client_output_buffer_limit_disconnections", 1)
		c.Expect("PUBLISH a more", ":0")
	}
}

func TestOutputLimitStopsAPipeline(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--client-output-buffer-limit", "normal 1mb 0 0")
	admin := server.Client(t)
	admin.Must("SETRANGE big 2000000 x")
	server.Client(t).Send("GET big", "SET later 1")
	awaitInfoNumber(t, admin, "client_output_buffer_limit_disconnections", 1)
	admin.Expect("EXISTS later", ":0")
}

func TestLargestClientsAreEvicted(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw)
	admin, exempt, small := server.Client(t), server.Client(t), server.Client(t)
	exempt.Must("CLIENT NO-EVICT on")
	admin.Must("CLIENT NO-EVICT on")
	admin.Must("CONFIG SET maxmemory-clients 3mb")
	unfinished := func(size int) []byte { return []byte("*2\r\n$4\r\nECHO\r\n$9000000\r\n" + strings.Repeat("x", size)) }
	exempt.SendRaw(string(unfinished(4 << 20)))
	_, _ = server.Client(t).Conn.Socket.Write(unfinished(4 << 20)) // The server may hang up before the end.
	awaitInfoNumber(t, admin, "evicted_clients", 1)
	small.Must("PING")
	awaitInfoNumber(t, admin, "connected_clients", 3)
}

func TestServerOutlastsAShortageOfDescriptors(t *testing.T) {
	testbed.NeedTool(t, "sh")
	script := filepath.Join(t.TempDir(), "limited")
	text := fmt.Sprintf("#!/bin/sh\nulimit -n 64\nexec %q \"$@\"\n", testbed.Thaw.Need(t))
	if err := os.WriteFile(script, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
	server, err := testbed.Launch(script, testbed.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()

	first := server.Client(t)
	first.Must("PING")
	var crowd []*testbed.Client
	for range 100 {
		crowd = append(crowd, server.Client(t))
	}
	testbed.Eventually(t, "the server to fill up", func() bool { return infoNumber(t, first, "connected_clients") > 30 })
	for _, c := range crowd {
		c.Close()
	}
	awaitInfoNumber(t, first, "connected_clients", 1)
	server.Client(t).Must("PING")
}

func TestScriptCannotPileUpMessages(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--client-output-buffer-limit", "pubsub 1mb 0 0")
	listener, c := server.Client(t), server.Client(t)
	listener.Must("SUBSCRIBE a")
	c.Must(`EVAL "local m = string.rep('x', 1000000) for i = 1, 500 do redis.call('publish', 'a', m) end" 0`)
	listener.ExpectClosed()
	awaitInfoNumber(t, c, "client_output_buffer_limit_disconnections", 1)
	if resident := infoNumber(t, c, "used_memory_rss"); resident > 300<<20 {
		t.Errorf("%d bytes are resident", resident)
	}
}
