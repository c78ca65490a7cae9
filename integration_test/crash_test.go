package integration_test

import (
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
)

var (
	crashRounds = flag.Int("crash.rounds", 6, "how often TestCrash kills the server")
	crashSeed   = flag.Uint64("crash.seed", 1, "the seed of TestCrash")
)

// TestCrash kills a server at random moments while it takes writes, saves and rewrites.
// Each writer counts in a string and in a hash, by one transaction.
func TestCrash(t *testing.T) {
	random := rand.New(rand.NewPCG(*crashSeed, 0))
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{
		Dump:  dumpFile(t, dumpStrings("ballast:", 50_000)...),
		Flags: []string{"--appendonly", "yes", "--appendfsync", "always"},
	})
	var acknowledged [4]int64
	for round := range *crashRounds {
		var clients sync.WaitGroup
		for i := range acknowledged {
			conn := server.Client(t).Conn
			clients.Go(func() { crashWrite(conn, strconv.Itoa(i), &acknowledged[i]) })
		}
		for _, command := range []string{"BGSAVE", "BGREWRITEAOF"} {
			conn := server.Client(t).Conn
			clients.Go(func() {
				defer conn.Close()
				for _, err := conn.Call(command); err == nil; _, err = conn.Call(command) {
					time.Sleep(5 * time.Millisecond)
				}
			})
		}
		time.Sleep(time.Duration(random.IntN(400_000)) * time.Microsecond)
		server.Kill()
		clients.Wait()
		if inStrings, inHash := dumpTotals(t, server.DumpPath()); inStrings != inHash {
			t.Fatalf("round %d: the dump counts %d and %d", round, inStrings, inHash)
		}

		client := restart(t, server)
		client.Expect("GET ballast:49999", `"value of 49999"`)
		for i, least := range acknowledged {
			count, twin := client.Call("INCRBY", i, 0).Int(), client.Call("HINCRBY", "twins", i, 0).Int()
			if acknowledged[i] = count; count < least || count > least+1 || twin != count {
				t.Fatalf("round %d: writer %d was told %d, and finds %d and %d", round, i, least, count, twin)
			}
		}
		client.Close()
		drafts, _ := filepath.Glob(filepath.Join(server.Dir, "temp-*"))
		for _, draft := range drafts {
			_ = os.Remove(draft)
		}
	}
	if acknowledged[0] == 0 {
		t.Error("no write was ever acknowledged")
	}
	t.Logf("%d rounds; transactions kept: %v", *crashRounds, acknowledged)
}

func crashWrite(conn *testbed.Conn, name string, acknowledged *int64) {
	defer conn.Close()
	for {
		replies, err := conn.Pipeline([][]string{{"MULTI"}, {"INCR", name}, {"HINCRBY", "twins", name, "1"}, {"EXEC"}})
		if err != nil || replies[3].IsError() {
			return
		}
		*acknowledged = replies[3].Elems[0].Int()
	}
}
