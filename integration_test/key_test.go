package integration_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestScanSeesEveryKeyThatStays(t *testing.T) {
	t.Parallel()
	const staying, passing = 1000, 40_000
	client := testbed.Start(t, testbed.Thaw).Client(t)
	for i := range staying {
		client.Call("SET", fmt.Sprint("stay", i), "")
	}
	seen := map[string]bool{}
	for cursor, page := "0", 0; ; page++ {
		reply := client.Call("SCAN", cursor, "COUNT", 100, "MATCH", "stay*")
		for _, key := range reply.Elems[1].Strings() {
			seen[key] = true
		}
		if cursor = reply.Elems[0].Text; cursor == "0" {
			break
		}
		// The table grows to forty times its size early in the scan, and shrinks again later.
		var changes [][]string
		for i := 0; i < passing && (page == 2 || page == 50); i++ {
			changes = append(changes, map[int][]string{2: {"SET", strconv.Itoa(i), ""}, 50: {"DEL", strconv.Itoa(i)}}[page])
		}
		client.Pipeline(changes)
	}
	if len(seen) != staying {
		t.Errorf("the scan saw %d of %d keys", len(seen), staying)
	}
	client.Expect("DBSIZE", fmt.Sprint(":", staying))
}

func TestKeysExpire(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw)
	replica := testbed.StartReplica(t, testbed.Redis7, server)
	client := server.Client(t)
	for _, line := range []string{"SET a v PX 20", "PSETEX b 20 v", "RPUSH c v", "PEXPIRE c 20", "SET d v", "GETEX d PX 20", "SET kept v EX 1000"} {
		client.Must(line)
	}
	testbed.Eventually(t, "the keys to go unasked", func() bool { return client.Must("DBSIZE").Int() == 1 })

	client.Send("SET late 5 PXAT 1", "KEYS *", "RANDOMKEY", "TTL late", "INCR late", "TTL late")
	for _, want := range []string{"+OK", `["kept"]`, `"kept"`, ":-2", ":1", ":-1"} {
		if got := client.Read().String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	testbed.AwaitCaughtUp(t, server, replica)
	testbed.SameKeyspace(t, server, replica)
	replica.Client(t).Expect("DBSIZE", ":2")
}

func TestRestore(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		both.Replicate(testbed.Redis7)
		both.WatchEvents(everyEventClass)
		both.DoAll("SADD set a b \n SET string v \n DUMP absent")
		payload := both.Theirs.Do("DUMP set").Text
		payloads := strings.NewReplacer(
			"PAYLOAD", testbed.Join([]string{payload}),
			"FLIPPED", testbed.Join([]string{"\x00" + payload[1:]}))
		for line := range strings.Lines(payloads.Replace(`RESTORE k 0 PAYLOAD
			SMEMBERS k
			RESTORE k 0 PAYLOAD
			RESTORE k nope FLIPPED
			RESTORE k 1000000 PAYLOAD REPLACE
			PTTL k
			RESTORE string 4102444800123 PAYLOAD REPLACE ABSTTL
			PEXPIRETIME string
			RESTORE string 1 PAYLOAD REPLACE ABSTTL
			RESTORE string 1 PAYLOAD ABSTTL
			RESTORE-ASKING asking 0 PAYLOAD
			RESTORE idle 0 PAYLOAD IDLETIME 100000
			OBJECT IDLETIME idle
			RESTORE new -1 FLIPPED
			RESTORE new nope PAYLOAD
			RESTORE new 0 FLIPPED
			RESTORE k 0 FLIPPED REPLACE
			RESTORE new 0 ""
			RESTORE k 0 PAYLOAD IDLETIME -1
			RESTORE k 0 PAYLOAD IDLETIME
			RESTORE k 0 PAYLOAD FREQ 256
			RESTORE k 0 PAYLOAD FREQ nope
			RESTORE k 0 PAYLOAD FREQ 1 IDLETIME 1
			RESTORE k 0 PAYLOAD IDLETIME 1 FREQ 1
			RESTORE k 0 PAYLOAD nope
			CONFIG SET maxmemory-policy allkeys-lfu lfu-decay-time 0
			RESTORE often 0 PAYLOAD FREQ 100
			OBJECT FREQ often`)) {
			compareCommand(both, splitLine(both.T, line))
		}
		both.SameKeyspace()
	})
}

func TestDumpRestoresOnRedis7(t *testing.T) {
	t.Parallel()
	ours := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: "testdata/redis-8.2.rdb"}).Client(t)
	theirs := testbed.Start(t, testbed.Redis7).Client(t)
	ours.Must("DEL hash:ttl-small hash:ttl-large") // 7.0 has no expiry of fields
	want := testbed.Keyspace{}
	for name, key := range ours.Keyspace() {
		if strings.HasPrefix(name, "0 ") {
			want[name] = key
		}
	}
	for _, key := range ours.Must("KEYS *").Strings() {
		expiry := max(ours.Call("PEXPIRETIME", key).Int(), 0)
		if reply := theirs.Call("RESTORE", key, expiry, ours.Call("DUMP", key).Text, "ABSTTL"); reply.IsError() {
			t.Errorf("%.50q: %s", key, reply)
		}
	}
	if diff := want.Diff(theirs.Keyspace(), 0); diff != "" {
		t.Error(diff)
	}
}

func TestMigrate(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		t := both.T
		both.Replicate(testbed.Redis7)
		both.WatchEvents("A")
		// Each source has a target of its own, on which only the user "mover" has a password.
		var targets [2]*testbed.Server
		for i := range targets {
			targets[i] = testbed.Start(t, testbed.Redis8)
			targets[i].Client(t).Must("ACL SETUSER mover on >secret ~* +@all")
		}
		migrate := func(rest string) {
			t.Helper()
			ours := both.Ours.Do(fmt.Sprintf("MIGRATE 127.0.0.1 %d %s", targets[0].Port, rest))
			theirs := both.Theirs.Do(fmt.Sprintf("MIGRATE 127.0.0.1 %d %s", targets[1].Port, rest))
			if !ours.Equal(theirs) {
				t.Errorf("MIGRATE … %s\n  Thaw:  %s\n  Redis: %s", rest, ours, theirs)
			}
			both.Do("DBSIZE") // compares the events too
		}
		both.DoAll("MSET a 1 b 2 c 3 d 4 e 5 f 6 g 7 \n RPUSH list x y \n EXPIRE list 1000 \n HSET hash f v")
		for _, rest := range []string{
			`absent 0 5000`, `a 0 5000`, `list 3 5000`, `b 0 5000 COPY`, `b 0 5000`, `"" 0 5000 KEYS c b absent hash`,
			`b 0 0 REPLACE`, `d 16 5000`, `d 0 5000 AUTH secret`, `d 0 5000 AUTH2 mover wrong`, `d 0 5000 REPLACE AUTH2 mover secret`,
			`"" 0 5000 KEYS`, `"" 0 5000 REPLACE KEYS e`, `f 0 5000 KEYS g`, `f 0 5000 AUTH`, `f 0 5000 AUTH2 mover`,
			`f 0 5000 nope`, `f nope 5000`, `f 0 nope`,
		} {
			migrate(rest)
		}
		both.SameKeyspace()
		if diff := targets[1].Keyspace(t).Diff(targets[0].Keyspace(t), testbed.Patience); diff != "" {
			t.Error(diff)
		}

		// A target that does not answer, or is gone, costs no key.
		targets[0].Client(t).Must("CLIENT PAUSE 60000 WRITE")
		both.Ours.Expect(fmt.Sprintf("MIGRATE 127.0.0.1 %d f 0 100", targets[0].Port), "-IOERR error or timeout reading to target instance")
		targets[0].Kill()
		if reply := both.Ours.Call("MIGRATE", "127.0.0.1", targets[0].Port, "f", 0, 100); reply.Text != "IOERR error or timeout writing to target instance" {
			t.Errorf("MIGRATE to a server that is gone gave %s", reply)
		}
		both.Do("GET f")
	})
}

func TestHyperLogLogGrowsAsInRedis(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.Replicate(testbed.Redis7)
	for round := range 40 {
		elements := slices.Repeat([]string{""}, 100)
		for i := range elements {
			elements[i] = strconv.Itoa(round*100 + i)
		}
		both.Call("PFADD", "all", elements)
		both.Call("PFADD", round%4, elements)
		both.DoAll("PFCOUNT all \n GET all \n PFCOUNT 0 1 2 \n PFMERGE merged 1 3 \n GET merged")
	}
	both.DoAll("CONFIG SET hll-sparse-max-bytes 0 \n PFMERGE new \n GET new")
}
