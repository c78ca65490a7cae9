package thaw_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw"
	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/rdb"
)

func start(t *testing.T, options ...thaw.Option) (*thaw.Server, *testbed.Client) {
	t.Helper()
	server, err := thaw.Start(t.Context(), options...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Close() })
	return server, testbed.Connect(t, server.Addr())
}

func TestServersInOneProcessAreApart(t *testing.T) {
	sample, err := os.ReadFile("sample/dump.rdb")
	if err != nil {
		t.Fatal(err)
	}
	_, empty := start(t, thaw.WithSetting("maxmemory", "10mb"))
	_, fromFile := start(t, thaw.FromFile("sample/dump.rdb"))
	_, fromReader := start(t, thaw.FromReader(bytes.NewBuffer(sample)))
	fromFile.Expect("SET greeting changed", "+OK")
	fromFile.Expect("SAVE", "+OK")
	fromReader.Expect("GET greeting", `"Hello from a thawed dump"`)
	fromReader.Expect("CONFIG GET maxmemory", `["maxmemory" "0"]`)
	empty.Expect("DBSIZE", ":0")
	if after, _ := os.ReadFile("sample/dump.rdb"); !bytes.Equal(after, sample) {
		t.Error("the dump that was loaded has been written to")
	}
}

func TestWithLogWritesJSONLines(t *testing.T) {
	var log bytes.Buffer
	server, _ := start(t, thaw.WithLog(&log))
	if err := server.Close(); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(log.String(), "Ready to accept connections") {
		t.Errorf("the log does not say that the server is ready:\n%s", &log)
	}
	for line := range bytes.Lines(log.Bytes()) {
		if !json.Valid(line) {
			t.Errorf("this line is not JSON: %s", line)
		}
	}
}

func TestAdvanceExpiresKeysAndFields(t *testing.T) {
	server, client := start(t)
	client.Must("SET short v EX 100")
	client.Must("SET long v EX 10000")
	client.Must("HSETEX h EX 100 FIELDS 1 f v")
	before := server.Now()
	server.Advance(time.Hour)
	client.Expect("DBSIZE", ":1")
	if ttl := client.Must("TTL long").Int(); ttl > 6400 || ttl < 6000 || server.Now().Sub(before) < time.Hour {
		t.Errorf("the key has %d seconds left at %v", ttl, server.Now())
	}
}

func TestCloseSavesOnlyWithRulesAndChanges(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct {
		rules, command string
		saved          bool
	}{{"", "SET k v", false}, {"3600 1", "GET k", false}, {"3600 1", "SET k v", true}} {
		server, client := start(t, thaw.WithSetting("dir", dir), thaw.WithSetting("save", c.rules))
		client.Must(c.command)
		if err := errors.Join(server.Close(), server.Close()); err != nil {
			t.Fatal(err)
		}
		if _, err := os.Stat(filepath.Join(dir, "dump.rdb")); (err == nil) != c.saved {
			t.Errorf("%+v: %v", c, err)
		}
	}
	_, client := start(t, thaw.WithSetting("dir", dir))
	client.Expect("GET k", `"v"`)
}

func TestStartReportsWhatIsWrong(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := thaw.Start(cancelled, thaw.FromFile("sample/dump.rdb")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if _, err := thaw.Start(t.Context(), thaw.FromReader(strings.NewReader("REDIS0011\x00\x03ke"))); !errors.Is(err, rdb.ErrTruncated) {
		t.Errorf("got %v", err)
	}
	empty := func() thaw.Option { return thaw.FromReader(strings.NewReader("REDIS0003\xFF")) }
	if _, err := thaw.Start(t.Context(), empty(), empty()); err == nil || !strings.Contains(err.Error(), "one reader") {
		t.Errorf("got %v", err)
	}
	if _, err := thaw.Start(t.Context(), thaw.FromFile("missing.rdb")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	if _, err := thaw.Start(t.Context(), thaw.WithSetting("maxmemroy", "1")); err == nil || !strings.Contains(err.Error(), `"maxmemory"`) {
		t.Errorf("got %v", err)
	}
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestCloseLeavesNothingBehind(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	goroutines, heap, pace := runtime.NumGoroutine(), heapInUse(), debug.SetGCPercent(100)
	defer debug.SetGCPercent(pace)

	primary, client := start(t, thaw.WithSetting("appendonly", "yes"), thaw.WithSetting("repl-diskless-sync-delay", "0"),
		thaw.WithSetting("http-address", "127.0.0.1:0"))
	replica, follower := start(t, thaw.WithSetting("replicaof", strings.Replace(primary.Addr(), ":", " ", 1)))
	for i := range 30 {
		client.Call("SET", fmt.Sprint(i), bytes.Repeat([]byte{byte(i)}, 1<<20))
	}
	client.Must("EVAL 'return 1' 0")
	client.Expect("WAIT 1 0", ":1")
	follower.Send("SUBSCRIBE news")
	client.Send("BGSAVE", "BLPOP never 1000")
	if err := errors.Join(primary.Close(), replica.Close()); err != nil {
		t.Fatal(err)
	}

	testbed.Eventually(t, "the goroutines end", func() bool { return runtime.NumGoroutine() <= goroutines })
	if grown := heapInUse() - heap; grown > 2<<20 {
		t.Errorf("the heap has grown by %d bytes", grown)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 || debug.SetGCPercent(100) != 100 {
		t.Errorf("left %v, or changed the collector's pace", left)
	}
	runtime.KeepAlive(primary)
	runtime.KeepAlive(replica)
}

func TestStartFailsIfAClientShutsTheServerDownMeanwhile(t *testing.T) {
	dump, feed := io.Pipe()
	port, err := testbed.FreePort()
	if err != nil {
		t.Fatal(err)
	}
	started := make(chan error)
	go func() {
		_, err := thaw.Start(t.Context(), thaw.FromReader(dump), thaw.WithSetting("port", strconv.Itoa(port)))
		started <- err
	}()
	_, _ = io.WriteString(feed, "REDIS0003") // which returns once the load has begun
	client := testbed.Connect(t, "127.0.0.1:"+strconv.Itoa(port))
	client.Send("SHUTDOWN")
	client.ExpectClosed()
	_, _ = io.WriteString(feed, "\xFF")
	_ = feed.Close()
	if err := <-started; !errors.Is(err, context.Canceled) {
		t.Errorf("Start gives %v", err)
	}
}
