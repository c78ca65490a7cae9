package integration_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

const outOfMemory = "-OOM command not allowed when used memory > 'maxmemory'."

// fillMemory sets 1 KB strings, and returns the last reply.
func fillMemory(client *testbed.Client, prefix string, keys int, options ...string) string {
	var batch [][]string
	for i := range keys {
		batch = append(batch, append([]string{"SET", fmt.Sprint(prefix, i), strings.Repeat("x", 1000)}, options...))
	}
	return client.Pipeline(batch)[keys-1].String()
}

func TestEveryPolicyKeepsWithinMaxmemory(t *testing.T) {
	const limit = 4 << 20
	for _, policy := range []string{
		"noeviction", "allkeys-lru", "allkeys-lfu", "allkeys-random", "volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl",
	} {
		t.Run(policy, func(t *testing.T) {
			client := testbed.Start(t, testbed.Thaw, "--maxmemory", fmt.Sprint(limit), "--maxmemory-policy", policy).Client(t)
			fillMemory(client, "lasting:", 1000)
			if last := fillMemory(client, "cached:", 10_000, "EX", "1000"); last == outOfMemory != (policy == "noeviction") {
				t.Errorf("the last SET gives %s", last)
			}
			info := client.Info("everything")
			used, _ := strconv.Atoi(info["used_memory"])
			lasting, evicted := len(client.Must("KEYS lasting:*").Elems), info["evicted_keys"] != "0"
			if used > limit*11/10 || used < limit*9/10 || evicted == (policy == "noeviction") || lasting < 1000 != strings.HasPrefix(policy, "allkeys") {
				t.Errorf("%d bytes used, %d lasting keys left, %s evicted", used, lasting, info["evicted_keys"])
			}
			if last := fillMemory(client, "more:", 5000); last == outOfMemory == strings.HasPrefix(policy, "allkeys") {
				t.Errorf("with no key left that expires, SET gives %s", last)
			}
		})
	}
}

func TestEvictionsReachReplicasAndSubscribers(t *testing.T) {
	primary := testbed.Start(t, testbed.Thaw, "--maxmemory", "2mb", "--maxmemory-policy", "allkeys-lru", "--notify-keyspace-events", "Ee")
	replica := testbed.StartReplica(t, testbed.Thaw, primary, "--maxmemory", "1", "--maxmemory-policy", "allkeys-lru")
	subscriber := primary.Client(t)
	subscriber.Must("SUBSCRIBE __keyevent@0__:evicted")
	fillMemory(primary.Client(t), "k", 3000)
	if message := subscriber.Read().Strings(); message[2][0] != 'k' {
		t.Errorf("got %v", message)
	}
	primary.Client(t).Must("CONFIG SET maxmemory 0")
	testbed.AwaitCaughtUp(t, primary, replica)
	testbed.SameKeyspace(t, primary, replica)
}

func TestOutOfMemoryRefusesWhatRedisRefuses(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			MSET a 1 b 2
			CONFIG SET maxmemory 1
			SET c 3
			GET a
			DEL b
			MULTI
			GET a
			EXEC
			CONFIG SET maxmemory-policy allkeys-random
			DBSIZE
			SET c 3
			CONFIG SET maxmemory 0
			SET c 3`)
	})
}
