package integration_test

import (
	"fmt"
	"net"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestFailoverSwapsRolesWithoutLosingAWrite(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p replPairing) {
		old := testbed.Start(t, p.primary)
		heir := testbed.StartReplica(t, p.replica, old)
		c, writer := old.Client(t), old.Client(t)
		testbed.Eventually(t, "the replica to be online", func() bool { return strings.Contains(c.Info("replication")["slave0"], "online") })
		writer.Must("INCR counter")
		c.Expect("FAILOVER", "+OK")
		writer.Expect("INCR counter", "-READONLY You can't write against a read only replica.")
		awaitInfo(t, c, "replication", "master_failover_state", "no-failover")

		heir.Client(t).Expect("INCR counter", ":2")
		expectInStep(t, heir, old)
		expectSyncs(t, heir, 0, 1)
	})
}

func TestFailoverToALaggingReplica(t *testing.T) {
	t.Parallel()
	old := testbed.Start(t, testbed.Thaw)
	heir := testbed.Start(t, testbed.Thaw)
	c, writer := old.Client(t), old.Client(t)
	// It stands in for the heir, and never acknowledges.
	laggard := startRawReplica(t, old, "PSYNC ? -1", fmt.Sprint("listening-port ", heir.Port))
	laggard.line()
	laggard.dump()
	testbed.Eventually(t, "the replica to be online", func() bool { return strings.Contains(c.Info("replication")["slave0"], "online") })
	target := fmt.Sprint("FAILOVER TO 127.0.0.1 ", heir.Port)

	c.Expect("FAILOVER TO 127.0.0.1 1", "-ERR FAILOVER target HOST and PORT is not a replica.")
	c.Expect(target+" FORCE", "-ERR FAILOVER with force option requires both a timeout and target HOST and IP.")
	c.Expect(target, "+OK")
	c.Expect("FAILOVER", "-ERR FAILOVER already in progress.")
	c.Expect("REPLICAOF NO ONE", "-ERR REPLICAOF not allowed while failing over.")
	writer.Send("INCR counter")
	c.AwaitBlocked(1)
	awaitInfo(t, c, "replication", "master_failover_state", "waiting-for-sync")
	c.Expect("FAILOVER ABORT", "+OK")
	if got := writer.Read().String(); got != ":1" {
		t.Errorf("the paused write gave %s", got)
	}

	c.Expect(target+" TIMEOUT 1", "+OK")
	writer.Expect("INCR counter", ":2")

	// Forced, it asks the heir, which refuses because it is no replica.
	c.Expect(target+" TIMEOUT 1 FORCE", "+OK")
	awaitInfo(t, c, "replication", "master_failover_state", "no-failover")
	writer.Expect("INCR counter", ":3")
	if !strings.Contains(old.Log(), "can't be sent to a master") {
		t.Error("the log does not say why the failover was aborted")
	}
}

func TestFailoverTimesOutAfterTheBacklogHasGone(t *testing.T) {
	t.Parallel()
	old := testbed.Start(t, testbed.Thaw, "--enable-debug-command", "local")
	c := old.Client(t)
	c.Must("SAVE")
	startRawReplica(t, old, "PSYNC ? -1").line() // it never acknowledges
	mustTransact(c, "FAILOVER TIMEOUT 200", "DEBUG RELOAD NOSAVE")
	awaitInfo(t, c, "replication", "master_failover_state", "no-failover")
}

// startTool runs a program until the test ends, and connects to the port that it listens on.
func startTool(t *testing.T, port, path string, args ...string) *testbed.Client {
	t.Helper()
	cmd := exec.Command(path, args...)
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	testbed.DieWithParent(cmd)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		if t.Failed() {
			t.Log(output.String())
		}
	})
	addr := net.JoinHostPort("127.0.0.1", port)
	testbed.Eventually(t, path+" to listen", func() bool {
		conn, err := testbed.Dial(addr)
		if err == nil {
			conn.Close()
		}
		return err == nil
	})
	return testbed.Connect(t, addr)
}

func TestSentinelFailsOver(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ primary, heir, other testbed.Program }{
		{testbed.Thaw, testbed.Thaw, testbed.Thaw},
		{testbed.Redis7, testbed.Thaw, testbed.Redis8},
		{testbed.Thaw, testbed.Redis7, testbed.Thaw},
	} {
		t.Run(fmt.Sprintf("from %s to %s", c.primary, c.heir), func(t *testing.T) {
			t.Parallel()
			path := testbed.NeedTool(t, "redis-sentinel")
			primary := testbed.Start(t, c.primary)
			heir := testbed.StartReplica(t, c.heir, primary)
			other := testbed.StartReplica(t, c.other, primary, "--replica-priority", "0")
			writer := primary.Client(t)
			writer.Must("SET before 1")
			writer.Expect("WAIT 2 0", ":2")

			port := freePort(t)
			sentinel := startTool(t, port, path, configFile(t, fmt.Sprintf(`
				bind 127.0.0.1
				port %s
				sentinel monitor main 127.0.0.1 %d 1
				sentinel down-after-milliseconds main 1500
				sentinel failover-timeout main 5000`, port, primary.Port)))
			testbed.Eventually(t, "Sentinel to know both replicas", func() bool {
				replicas := sentinel.Do("SENTINEL REPLICAS main").Elems
				return len(replicas) == 2 && !slices.ContainsFunc(replicas, func(r testbed.Reply) bool {
					return r.Field("master-link-status").Text != "ok"
				})
			})

			primary.Kill()
			// Until it has finished, Sentinel closes the servers' other connections.
			testbed.Eventually(t, "Sentinel to finish promoting the heir", func() bool {
				return sentinel.Do("SENTINEL MASTER main").Field("port").Text == strconv.Itoa(heir.Port)
			})
			heir.Client(t).Expect("INCR before", ":2")
			expectInStep(t, heir, other)
		})
	}
}

func TestNutcrackerShardsOverSeveralServers(t *testing.T) {
	t.Parallel()
	path, port := testbed.NeedTool(t, "nutcracker"), freePort(t)
	config := fmt.Sprintf("pool:\n  listen: 127.0.0.1:%s\n  redis: true\n  hash: fnv1a_64\n  distribution: ketama\n  servers:\n", port)
	var shards []*testbed.Server
	for i := range 3 {
		shards = append(shards, testbed.Start(t, testbed.Thaw))
		config += fmt.Sprintf("   - %s:1 shard%d\n", shards[i].Addr, i)
	}
	proxy := startTool(t, port, path, "-c", configFile(t, config), "-a", "127.0.0.1", "-s", freePort(t))

	var keys []string
	var writes [][]string
	for i := range 300 {
		keys = append(keys, fmt.Sprint(i, ":user"))
		writes = append(writes, []string{"SET", keys[i], keys[i]})
	}
	mustPipeline(t, proxy, writes)
	if got := proxy.Call("MGET", keys).Strings(); !slices.Equal(got, keys) {
		t.Errorf("MGET over the shards gave %q", got)
	}
	for _, shard := range shards {
		if size := shard.Client(t).Do("DBSIZE").Int(); size == 0 || size == 300 {
			t.Errorf("a shard holds %d of 300 keys", size)
		}
	}
	if deleted := proxy.Call("DEL", keys).Int(); deleted != 300 {
		t.Errorf("DEL over the shards gave %d", deleted)
	}
}
