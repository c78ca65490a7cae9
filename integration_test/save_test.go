package integration_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/rdb"
)

func TestSaveRulesWaitForAClientsChange(t *testing.T) {
	t.Parallel()
	brief := dumpString("brief", "v")
	brief.ExpiresAt = time.Now().Add(time.Second)
	backup := dumpBytes(t, 9, time.Now(), brief, dumpString("lasting", "v"))
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: writeFile(t, "dump.rdb", backup), Flags: []string{"--save", "1 1"}})
	client := server.Client(t)
	client.Expect("DEL missing", ":0")
	testbed.Eventually(t, "the key expires", func() bool { return client.Must("DBSIZE").Int() == 1 })
	time.Sleep(1300 * time.Millisecond)
	if code, err := server.Stop(); code != 0 {
		t.Fatal(code, err)
	}
	expectFile(t, server.DumpPath(), backup)

	client = restart(t, server)
	client.Must("SET new v")
	awaitInfo(t, client, "persistence", "rdb_changes_since_last_save", "0")
	restart(t, server).Expect("GET new", `"v"`)
}

func TestShutdownSaves(t *testing.T) {
	for _, c := range []struct {
		rules, how string
		saved      bool
	}{
		{"3600 1", "SIGTERM", true}, {"3600 1", "SIGINT", true}, {"3600 1", "SHUTDOWN", true},
		{"3600 1", "SHUTDOWN NOSAVE", false}, {"", "SIGTERM", false}, {"", "SHUTDOWN SAVE", true},
	} {
		server := testbed.Start(t, testbed.Thaw, "--save", c.rules)
		client := server.Client(t)
		client.Must("SET k v")
		if signal, ok := map[string]os.Signal{"SIGTERM": syscall.SIGTERM, "SIGINT": syscall.SIGINT}[c.how]; ok {
			_ = server.Process().Signal(signal)
		} else {
			client.Send(c.how, "SET after v")
		}
		client.ExpectClosed()
		if code, err := server.Wait(); code != 0 {
			t.Fatal(c, code, err)
		}
		if keys := restart(t, server).Must("DBSIZE").Int(); keys > 1 || keys == 1 != c.saved {
			t.Errorf("%+v: %d keys", c, keys)
		}
	}
}

func TestAFailedSaveStopsWritesAndTheShutdownUntilOneSucceeds(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data")
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dir: dir, Flags: []string{"--save", "3600 1"}})
	client := server.Client(t)
	client.Must("SET k v")
	if err := os.Remove(dir); err != nil {
		t.Fatal(err)
	}
	client.Expect("BGSAVE", "+Background saving started")
	awaitInfo(t, client, "persistence", "rdb_last_bgsave_status", "err")
	for line, want := range map[string]string{"SET k w": "MISCONF", "SAVE": "cannot save " + dir, "SHUTDOWN": "Errors trying to SHUTDOWN", "GET k": "v"} {
		if reply := client.Do(line); !strings.Contains(reply.Text, want) {
			t.Errorf("%s gives %v", line, reply)
		}
	}
	_ = server.Process().Signal(syscall.SIGTERM)
	expectLog(t, server, "Still running")
	client.Must("CONFIG SET stop-writes-on-bgsave-error no")
	client.Expect("SET k w", "+OK")
	client.Must("CONFIG SET stop-writes-on-bgsave-error yes")

	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	client.Expect("SAVE", "+OK")
	client.Expect("SET k x", "+OK")
}

func TestSaveSettings(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw)
	client := server.Client(t)
	text := strings.Repeat("compressible ", 100)
	client.Call("SET", "k", text)
	saved := func() string {
		client.Must("SAVE")
		return readFile(t, server.DumpPath())
	}
	const noChecksum = "\x00\x00\x00\x00\x00\x00\x00\x00"
	if dump := saved(); !strings.HasPrefix(dump, "REDIS0011") || strings.Contains(dump, text) || strings.HasSuffix(dump, noChecksum) {
		t.Errorf("by default the dump is %q", dump)
	}
	client.Must("CONFIG SET rdbcompression no")
	client.Must("HSETEX h EX 1000 FIELDS 1 f v")
	if dump := saved(); !strings.HasPrefix(dump, "REDIS0012") || !strings.Contains(dump, text) {
		t.Errorf("with a field's expiry and no compression the dump is %q", dump)
	}
	client = restart(t, server, "--rdb-version", "9", "--rdbchecksum", "no")
	if reply := client.Do("SAVE"); !strings.Contains(reply.Text, `cannot hold key "h"`) {
		t.Errorf("SAVE gives %v", reply)
	}
	client.Must("DEL h")
	if dump := saved(); !strings.HasPrefix(dump, "REDIS0009") || !strings.HasSuffix(dump, noChecksum) {
		t.Errorf("without a checksum the dump is %q", dump)
	}
}

func TestSaveCommandsAnswerAsRedisDoes(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			SAVE
			BGSAVE now
			SHUTDOWN SAVE NOSAVE
			SHUTDOWN ABORT
			SHUTDOWN ABORT NOW
			RPUSH list a b
			DEBUG RELOAD
			LRANGE list 0 -1
			DEBUG SLEEP 0
			DEBUG nonsense
			MULTI
			BGREWRITEAOF
			BGSAVE SCHEDULE
			EXEC`)
		both.DoNear("LASTSAVE", 60)
	}, "--enable-debug-command", "yes")
}

// Money moves between strings and between the fields of a large hash, in two databases.
func TestASnapshotUnderTransfersAlwaysSums(t *testing.T) {
	const accounts, opening = 40_000, 100
	var entries []rdb.Entry
	var ledger rdb.Builder
	ledger.Reset(rdb.Hash)
	for i := range accounts {
		entries = append(entries, dumpString(fmt.Sprint("account:", i), fmt.Sprint(opening)))
		ledger.Add(&rdb.Element{Member: fmt.Append(nil, i), Value: fmt.Append(nil, opening)})
	}
	entries = append(entries, rdb.Entry{DB: 1, Key: []byte("ledger"), Value: ledger.Value()})
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: dumpFile(t, entries...)})

	stop := make(chan struct{})
	var writers sync.WaitGroup
	defer writers.Wait()
	defer close(stop)
	for seed := range uint64(3) {
		conn, random := server.Client(t).Conn, rand.New(rand.NewPCG(seed, 0))
		writers.Go(func() {
			for !isDone(stop) {
				var batch [][]string
				for range 50 {
					amount, anyone := random.IntN(1000), func() string { return strconv.Itoa(random.IntN(accounts)) }
					batch = append(batch, []string{"MULTI"},
						[]string{"SELECT", "0"}, []string{"DECRBY", "account:" + anyone(), fmt.Sprint(2 * amount)},
						[]string{"INCRBY", "account:" + anyone(), fmt.Sprint(amount)},
						[]string{"SELECT", "1"}, []string{"HINCRBY", "ledger", anyone(), fmt.Sprint(amount)}, []string{"EXEC"})
				}
				if _, err := conn.Pipeline(batch); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	client, seen := server.Client(t), map[int]bool{}
	for len(seen) < 10 {
		client.Expect("BGSAVE", "+Background saving started")
		awaitInfo(t, client, "persistence", "rdb_bgsave_in_progress", "0")
		inStrings, inHash := dumpTotals(t, server.DumpPath())
		if seen[inHash] = true; inStrings+inHash != 2*accounts*opening {
			t.Fatalf("the dump holds %d and %d", inStrings, inHash)
		}
	}
}

func isDone(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

// dumpTotals checks all of a dump, and sums its strings and the values of its hashes.
func dumpTotals(t *testing.T, path string) (inStrings, inHashes int) {
	t.Helper()
	for entry, err := range rdb.NewReader(strings.NewReader(readFile(t, path)), rdb.CheckValues()).Entries() {
		if err != nil {
			t.Fatal(err)
		}
		text, _ := entry.Value.Bytes(nil)
		n, _ := strconv.Atoi(string(text))
		if inStrings += n; entry.Type == rdb.Hash {
			for element, err := range entry.Value.Elements() {
				if err != nil {
					t.Fatal(err)
				}
				n, _ := strconv.Atoi(string(element.Value))
				inHashes += n
			}
		}
	}
	return inStrings, inHashes
}

func TestAFailedSaveIsTriedAgainThoughNothingHasChanged(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--save", "3600 1")
	client := server.Client(t)
	if err := os.Mkdir(server.DumpPath(), 0o755); err != nil {
		t.Fatal(err)
	}
	if !client.Do("SAVE").IsError() || !client.Do("SET k v").IsError() {
		t.Fatal("a save replaced a directory, or a write followed its failure")
	}
	if err := os.Remove(server.DumpPath()); err != nil {
		t.Fatal(err)
	}
	testbed.Eventually(t, "writes are accepted", func() bool { return !client.Do("SET k v").IsError() })
}

func TestShutdownFinishesASaveThatWasAskedFor(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--save", "3600 1", "--load", dumpFile(t, dumpString("k", "v")))
	server.Client(t).Send("MULTI", "BGSAVE", "EXEC", "SHUTDOWN")
	if code, err := server.Wait(); code != 0 {
		t.Fatal(code, err)
	}
	testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: server.DumpPath()}).Client(t).Expect("GET k", `"v"`)
}

func TestCountingASketchIsNoReasonToSave(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw)
	client := server.Client(t)
	client.Must("PFADD sketch a b")
	client.Must("SAVE")
	client.Expect("PFCOUNT sketch", ":2")
	if changes := client.Info("persistence")["rdb_changes_since_last_save"]; changes != "0" {
		t.Errorf("%s changes", changes)
	}
}

func TestASaveReplacesASymbolicLinkAndSparesItsTarget(t *testing.T) {
	backup, dir := dumpBytes(t, 11, time.Now(), dumpString("k", "v")), t.TempDir()
	target := writeFile(t, "dump.rdb", backup)
	if err := os.Symlink(target, filepath.Join(dir, "dump.rdb")); err != nil {
		t.Fatal(err)
	}
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dir: dir})
	server.Client(t).Expect("APPEND k w", ":2")
	server.Client(t).Must("SAVE")
	expectFile(t, target, backup)
	restart(t, server).Expect("GET k", `"vw"`)
}
