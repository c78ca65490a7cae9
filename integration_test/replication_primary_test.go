package integration_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/rdb"
)

const replLibrary = `FUNCTION LOAD "#!lua name=lib\nredis.register_function('one', function() return 1 end)"`

// serveDump starts real Redis on the bytes of a dump.
func serveDump(t *testing.T, dump []byte) *testbed.Client {
	t.Helper()
	path := writeFile(t, "received.rdb", dump)
	return testbed.StartWith(t, testbed.Redis8, testbed.Options{Dump: path}).Client(t)
}

func TestWriteDuringTransferArrivesExactlyOnce(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw)
	c := primary.Client(t)
	fillIncompressible(t, c, "filler", 24) // more than the sockets hold
	c.Must("SELECT 3")
	for _, kind := range []struct {
		request string
		options []string
	}{{"PSYNC ? -1", []string{"capa eof"}}, {"PSYNC ? -1", nil}, {"SYNC", nil}} {
		c.Must("SET counter 10")
		replica := startRawReplica(t, primary, kind.request, kind.options...)
		testbed.Eventually(t, "the transfer to start", func() bool {
			return strings.Contains(c.Info("replication")["slave0"], "state=send_bulk")
		})
		c.Must("INCR counter")
		if kind.request != "SYNC" && !strings.HasPrefix(replica.line(), "+FULLRESYNC ") {
			t.Fatal("no +FULLRESYNC")
		}
		loaded := serveDump(t, replica.dump())
		loaded.Must("SELECT 3")
		loaded.Expect("GET counter", `"10"`)

		replica.Send("REPLCONF ACK 0")
		c.Must("DEL counter")
		replica.expectStream("SELECT 3", "INCR counter", "DEL counter")
		replica.Close()
		awaitInfo(t, c, "replication", "connected_slaves", "0")
	}
}

func TestRedisCLIDownloadsDumps(t *testing.T) {
	t.Parallel()
	cli := testbed.NeedTool(t, "redis-cli")
	primary := testbed.Start(t, testbed.Thaw)
	c := primary.Client(t)
	c.Must("SET k v")
	c.Must(replLibrary)
	for flag, want := range map[string]string{"--rdb": `"v"`, "--functions-rdb": "$nil"} {
		path := filepath.Join(t.TempDir(), "download.rdb")
		if out, err := exec.Command(cli, "-p", strconv.Itoa(primary.Port), flag, path).CombinedOutput(); err != nil {
			t.Fatalf("redis-cli %s: %v\n%s", flag, err, out)
		}
		loaded := testbed.StartWith(t, testbed.Redis7, testbed.Options{Dump: path}).Client(t)
		loaded.Expect("GET k", want)
		loaded.Expect("FCALL one 0", ":1")
	}
	awaitInfo(t, c, "replication", "connected_slaves", "0")
}

func TestReplicaGetsAVersionThatItReads(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw)
	c := primary.Client(t)
	answer := func(option string) string {
		replica := startRawReplica(t, primary, "PSYNC ? -1", option)
		defer replica.Close()
		if line := replica.line(); line[0] == '-' {
			return line
		}
		return string(replica.dump()[:9])
	}
	expect := func(headers map[string]string) {
		t.Helper()
		for option, want := range headers {
			if got := answer(option); !strings.Contains(got, want) {
				t.Errorf("after REPLCONF %s: got %s, want %s", option, got, want)
			}
		}
	}
	c.Must("HSET session token secret")
	expect(map[string]string{
		"capa eof": "REDIS0009", "capa rdb-channel-repl": "REDIS0012", "version 8.0.1": "REDIS0011", "version 9.0.0": "REDIS0011",
	})
	c.Must("HEXPIRE session 1000 FIELDS 1 token")
	expect(map[string]string{
		"capa eof": "REDIS0012", "capa thaw": "REDIS0012", "version 8.0.1": `"session"`, "version 9.0.0": "VALKEY080",
	})
	c.Must("CONFIG SET rdb-version 10")
	expect(map[string]string{"capa rdb-channel-repl": `"session"`})
	if !strings.Contains(primary.Log(), "session") {
		t.Error("the log does not name the key")
	}
}

func TestReplicasThatArriveTogetherShareASnapshot(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--repl-diskless-sync-delay", "1000", "--repl-diskless-sync-max-replicas", "2")
	c := primary.Client(t)
	first := startRawReplica(t, primary, "PSYNC ? -1", "capa eof")
	awaitInfo(t, c, "replication", "connected_slaves", "1")
	fillIncompressible(t, c, "filler", 24)
	second := startRawReplica(t, primary, "PSYNC ? -1", "capa eof")
	if a, b := first.line(), second.line(); a != b {
		t.Errorf("the replicas were told %q and %q", a, b)
	}
	// The second is not held up by the first, which reads nothing yet.
	if dump := second.dump(); len(dump) < 24<<20 || !bytes.Equal(dump, first.dump()) {
		t.Error("the replicas got different dumps")
	}
	testbed.Eventually(t, "one snapshot in the log", func() bool { return strings.Count(primary.Log(), "Wrote a snapshot") == 1 })
}

func TestSlowReplicaSpillsToDiskUpToTheLimit(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--repl-backlog-size", "16kb")
	c := primary.Client(t)
	replica := startRawReplica(t, primary, "PSYNC ? -1", "capa eof")
	replica.line()
	replica.dump()

	// Until it acknowledges the dump, a replica is sent nothing.
	fillIncompressible(t, c, "key", 24)
	testbed.Eventually(t, "the stream to spill", func() bool {
		spilled, _ := strconv.Atoi(c.Info("replication")["repl_spilled_bytes"])
		return spilled > 7<<20
	})
	if files, _ := os.ReadDir(primary.Dir); len(files) > 0 {
		t.Errorf("the spool file has a name: %v", files)
	}
	replica.Send("REPLCONF ACK 0")
	replica.expectStream("SELECT 0")
	value := c.Do("GET key0").Text
	for i := range 24 {
		if args := replica.command(); args[1] != fmt.Sprint("key", i) || args[2] != value {
			t.Fatalf("write %d arrived as %.40q", i, args)
		}
	}
	awaitInfo(t, c, "replication", "repl_spilled_bytes", "0")

	c.Must("CONFIG SET repl-spill-limit 1mb")
	testbed.Eventually(t, "the replica to be dropped", func() bool {
		fillIncompressible(t, c, "key", 4)
		return c.Info("replication")["connected_slaves"] == "0"
	})
	awaitInfo(t, c, "replication", "repl_spilled_bytes", "0")
	if !strings.Contains(primary.Log(), "repl-spill-limit") {
		t.Error("the log does not name the limit")
	}
}

func TestValueLargerThanTheBacklogDropsNoReplica(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--repl-backlog-size", "16kb")
	replica := testbed.StartReplica(t, testbed.Thaw, primary)
	c := primary.Client(t)
	c.Call("SET", "large", strings.Repeat("x", 20<<20))
	c.Expect("WAIT 1 0", ":1")
	replica.Client(t).Expect("STRLEN large", fmt.Sprint(":", 20<<20))
	expectSyncs(t, primary, 1, 0)
}

func TestPartialResyncOnlyWithinTheBacklog(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--repl-backlog-size", "16kb", "--repl-ping-replica-period", "1000")
	c := primary.Client(t)
	ask := func(id string, next int) (rawReplica, string) {
		replica := startRawReplica(t, primary, fmt.Sprint("PSYNC ", id, " ", next), "capa psync2")
		return replica, replica.line()
	}
	first, line := ask("?", -1)
	first.Close()
	id := strings.Fields(line)[1]
	offset, _ := strconv.Atoi(strings.Fields(line)[2])
	c.Must("SET k v")

	resumed, line := ask(id, offset+1)
	if line != "+CONTINUE "+id {
		t.Fatalf("got %s", line)
	}
	resumed.expectStream("SELECT 0", "SET k v")
	resumed.Close()
	awaitInfo(t, c, "replication", "connected_slaves", "0")

	fillIncompressible(t, c, "filler", 1)
	for _, request := range []struct {
		id   string
		next int
	}{{id, offset + 1}, {id, 1 << 40}, {id, -1 << 63}, {strings.Repeat("0", 40), 1 << 20}} {
		replica, line := ask(request.id, request.next)
		if replica.Close(); !strings.HasPrefix(line, "+FULLRESYNC") {
			t.Errorf("PSYNC %v: got %s", request, line)
		}
	}
	awaitInfo(t, c, "stats", "sync_partial_err", "4")

	c.Must("CONFIG SET repl-backlog-ttl 1")
	awaitInfo(t, c, "replication", "repl_backlog_active", "0")
	if c.Info("replication")["master_replid"] == id {
		t.Error("the stream kept its ID although writes are no longer recorded")
	}
}

func TestPrimaryPingsAndDropsASilentReplica(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--repl-ping-replica-period", "1", "--min-replicas-to-write", "1")
	c := primary.Client(t)
	replica := startRawReplica(t, primary, "PSYNC ? -1", "listening-port 1234", "ip-address 127.0.0.2")
	replica.line()
	replica.dump()
	replica.Send("REPLCONF ACK 0")
	if got := replica.Read().String(); got != `["PING"]` {
		t.Errorf("got %s", got)
	}
	c.Expect("SET k v", "+OK")
	if got := c.Do("ROLE").Elems[2].String(); got != `[["127.0.0.2" "1234" "0"]]` {
		t.Errorf("ROLE lists %s", got)
	}
	c.Must("CONFIG SET repl-timeout 1")
	awaitInfo(t, c, "replication", "connected_slaves", "0")
	c.Expect("SET k v", "-NOREPLICAS Not enough good replicas to write.")
}

func TestModuleAuxRecordsNeverReachAReplica(t *testing.T) {
	t.Parallel()
	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, 9)
	// A module's ID, "before the keys", and no values.
	record := rdb.ModuleAux{Name: "unheardof", Data: []byte("\x81\xba\x78\x5e\x6a\xb7\x68\x7c\x00\x02\x01\x00")}
	path := filepath.Join(t.TempDir(), "module.rdb")
	err := errors.Join(w.WriteModuleAux(record), w.Write(&rdb.Entry{Key: []byte("k"), Value: rdb.StringValue([]byte("v"))}), w.Close())
	if err = errors.Join(err, os.WriteFile(path, dump.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	primary := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: path})
	replica := startRawReplica(t, primary, "SYNC")
	if bytes.Contains(replica.dump(), record.Data) {
		t.Error("the replica was sent the record")
	}
	primary.Client(t).Must("SAVE")
	if saved, _ := os.ReadFile(primary.DumpPath()); !bytes.Contains(saved, record.Data) {
		t.Error("the saved dump has lost the record")
	}
}

func TestOutputLimitAppliesWhenNothingMaySpill(t *testing.T) {
	t.Parallel()
	for _, limit := range []string{"replica 2mb 0 0", "replica 0 2mb 0"} {
		primary := testbed.Start(t, testbed.Thaw, "--repl-spill-limit", "0", "--client-output-buffer-limit", limit)
		c := primary.Client(t)
		replica := startRawReplica(t, primary, "PSYNC ? -1", "capa eof")
		replica.line()
		replica.dump()
		fillIncompressible(t, c, "key", 3)
		awaitInfo(t, c, "stats", "client_output_buffer_limit_disconnections", "1")
		awaitInfo(t, c, "replication", "connected_slaves", "0")
	}
}
