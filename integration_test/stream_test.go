package integration_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// streamGroupsOf describes what a replica must share of a stream's groups. That is more than
// Redis gives its own replicas: the read counters, and the times of deliveries.
func streamGroupsOf(client *testbed.Client, key string) (groups []string) {
	for _, group := range client.Call("XINFO", "STREAM", key, "FULL", "COUNT", 0).Field("groups").Elems {
		groups = append(groups, fmt.Sprint(group.Field("name"), group.Field("entries-read"), group.Field("pending")))
	}
	return groups
}

// TestStreamHistories works on one stream of tiny nodes, where the general generator would
// seldom get far, and compares all of it after each command.
func TestStreamHistories(t *testing.T) {
	const command = `( <stream-command> | <stream-command> | <stream-command> | XADD <stream> <next-id> f <word> |
		XACK <stream> <group> { <id> <id> } | XDELEX <stream> [ <references> ] IDS #{ <id> } |
		XACKDEL <stream> <group> [ <references> ] IDS #{ <id> } | XADD <stream> <references> <trim> <next-id> f <word> )`
	for seed := *randomSeed; seed < *randomSeed+*randomSeeds; seed++ {
		for i, program := range []testbed.Program{testbed.Redis7, testbed.Redis8} {
			t.Run(fmt.Sprint("seed", seed, "/", program), func(t *testing.T) {
				t.Parallel()
				both := testbed.NewPair(t, 2+i, testbed.Options{Flags: tinyLimits})
				replica := testbed.StartReplica(t, program, both.Thaw)
				both.WatchEvents(everyEventClass)
				s := newSequence(both, seed<<8|uint64(i))
				s.builtin["<stream>"] = func() string { return "stream0" }
				s.rules[s.rule], _ = s.parse(strings.Fields(command), "")
				if program == testbed.Redis7 {
					s.rules["<references>"], _ = s.parse([]string{"KEEPREF", "|", "DELREF"}, "")
				}
				for range *randomSteps / 250 {
					s.send("DEL", "stream0")
					for range 100 {
						if s.single(); !t.Failed() {
							compareCommand(both, strings.Fields("XINFO STREAM stream0 FULL COUNT 0"))
						}
						if t.Failed() {
							s.explain()
							return
						}
					}
					testbed.AwaitCaughtUp(t, both.Thaw, replica)
					testbed.SameKeyspace(t, both.Thaw, replica)
					want, got := streamGroupsOf(both.Thaw.Client(t), "stream0"), streamGroupsOf(replica.Client(t), "stream0")
					if fmt.Sprint(want) != fmt.Sprint(got) {
						t.Fatalf("the replica's groups are\n%s, want\n%s", got, want)
					}
				}
			})
		}
	}
}

func TestBlockedStreamReads(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		both.Replicate(testbed.Redis7)
		both.Do("XADD s 1 a 1")
		both.Do("XGROUP CREATE s g $")
		fromEnd, fromLast := both.Block("XREAD BLOCK 0 STREAMS other s $ $"), both.Block("XREAD BLOCK 0 STREAMS other +")
		further := both.Block("XREAD BLOCK 0 COUNT 1 STREAMS s 3")
		first, second := both.Block("XREADGROUP GROUP g first BLOCK 0 STREAMS s >"), both.Block("XREADGROUP GROUP g second BLOCK 0 NOACK STREAMS s >")
		both.DoAll("MULTI \n XADD s 2 a 2 \n XADD s 3 a 3 \n EXEC")
		fromEnd.Read()
		first.Read()
		both.AwaitBlocked(3)
		both.DoAll("MULTI \n XADD s 4 a 4 \n XADD s 5 a 5 \n XADD other 1 a 1 \n XADD other 2 a 2 \n EXEC")
		further.Read()
		second.Read()
		fromLast.Read()
		both.SameKeyspace()

		// A group's reader is told when the group is gone. A plain reader waits for a new stream.
		for _, change := range []string{"XGROUP DESTROY t g", "DEL t", "SET t text", "RENAME t u", "SWAPDB 0 1", "FLUSHALL", "PEXPIRE t 1"} {
			both.Do("XGROUP CREATE t g $ MKSTREAM")
			member, plain := both.Block("XREADGROUP GROUP g c BLOCK 0 STREAMS t >"), both.Block("XREAD BLOCK 0 STREAMS t $")
			both.Do(change)
			member.Read()
			both.DoAll("DEL t \n XADD t 1 a 1 \n DEL t")
			plain.Read()
		}

		both.DoAll("XADD r 1 a 1 \n XGROUP CREATE r g 0 \n XGROUP CREATE t g $ MKSTREAM")
		member := both.Block("XREADGROUP GROUP g c BLOCK 0 STREAMS t >")
		both.Do("RENAME r t")
		member.Read()
	})
}

func TestAutomaticStreamIDsReachReplicas(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw)
	replica, client := testbed.StartReplica(t, testbed.Redis7, server, "--stream-node-max-entries", "7"), server.Client(t)
	for i := range 450 {
		client.Call("XADD", "events", "MAXLEN", "~", 200, "*", "event", "added", "job", i)
	}
	client.Expect("XLEN events", ":250")
	testbed.AwaitCaughtUp(t, server, replica)
	testbed.SameKeyspace(t, server, replica)
}

// TestColdStreams reads and writes each stream of a dump before anything else has touched it.
func TestColdStreams(t *testing.T) {
	const script = `XINFO STREAM KEY FULL COUNT 0
		XREVRANGE KEY + - COUNT 150
		XINFO GROUPS KEY
		XTRIM KEY MINID 0
		XINFO STREAM KEY
		XGROUP CREATE KEY fresh 0
		XREADGROUP GROUP fresh c COUNT 3 STREAMS KEY >
		XADD KEY 99999999999999-1 a 1
		XTRIM KEY MAXLEN ~ 5
		XTRIM KEY MAXLEN 2
		XAUTOCLAIM KEY fresh d 0 -
		XINFO STREAM KEY FULL COUNT 0`
	for _, dump := range []string{"testdata/redis-6.2.rdb", "testdata/redis-8.2.rdb"} {
		t.Run(dump, func(t *testing.T) {
			t.Parallel()
			compareOnColdKeys(t, dump, "stream", script)
		})
	}
}
