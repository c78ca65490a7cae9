package integration_test

import (
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestReplicationCommandsMatchRedis(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			ROLE
			REPLCONF
			REPLCONF listening-port
			REPLCONF listening-port x
			REPLCONF listening-port 1234 ip-address 127.0.0.1 capa eof capa unheard-of
			REPLCONF rdb-only 2
			REPLCONF rdb-only x
			REPLCONF rdb-only 0
			REPLCONF rdb-filter-only keys
			REPLCONF unheard-of 1
			PSYNC ? x
			PSYNC ?
			PSYNC ? -1 FAILOVER
			REPLICAOF NO ONE
			SLAVEOF no one
			REPLICAOF 127.0.0.1 x
			REPLICAOF 127.0.0.1 65536
			REPLICAOF 127.0.0.1 -1
			WAIT 0 0
			WAIT -1 0
			WAIT 1 10
			WAIT x 0
			WAIT 1 x
			WAIT 1 -1
			WAIT 1 9223372036854775807
			WAITAOF 0 0 0
			WAITAOF 0 1 10
			WAITAOF 1 0 0
			WAITAOF 2 0 0
			WAITAOF x 0 0
			WAITAOF 0 -1 0
			WAITAOF 0 x 0
			WAITAOF 0 0 -1
			MULTI
			WAIT 1 0
			WAITAOF 0 1 0
			EXEC
			MULTI
			SYNC
			PSYNC ? -1
			EXEC
			EVAL "return redis.call('WAIT', 1, 0)" 0
			FAILOVER
			FAILOVER ABORT
			FAILOVER ABORT FORCE
			FAILOVER TIMEOUT 0
			FAILOVER TIMEOUT x
			FAILOVER TIMEOUT 1 TIMEOUT 1
			FAILOVER TO 127.0.0.1
			FAILOVER TO 127.0.0.1 x
			CONFIG SET min-replicas-to-write 1
			SET k v
			GET k
			EVAL "return redis.pcall('SET', 'k', 'v')" 0
			CONFIG SET min-replicas-max-lag 0
			SET k v`)
		both.Call("REPLCONF", "ip-address", strings.Repeat("x", 300))
		both.Send("REPLCONF ACK 1", "REPLCONF GETACK *")
		both.Do("PING")
	})
}

func TestWaitCountsAcknowledgements(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p replPairing) {
		primary := testbed.Start(t, p.primary)
		c := primary.Client(t)
		proxy := startLinkProxy(t, primary)
		replica := testbed.Start(t, p.replica, "--replicaof", "127.0.0.1", proxy.port)
		testbed.AwaitCaughtUp(t, primary, replica)
		c.Must("SET k 1")
		c.Expect("WAIT 1 0", ":1")
		replica.Client(t).Expect("GET k", `"1"`)
		c.Expect("WAIT 2 20", ":1")

		proxy.setQuota(func() int64 { return 0 })
		c.Must("SET k 2")
		c.Expect("WAIT 1 20", ":0")
		c.Send("WAIT 1 0")
		primary.Client(t).AwaitBlocked(1)
		proxy.setQuota(noQuota)
		if got := c.Read().String(); got != ":1" {
			t.Errorf("WAIT gave %s", got)
		}
		replica.Client(t).Expect("GET k", `"2"`)
	})
}

func TestWaitAOFCountsSyncedFiles(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p replPairing) {
		if p.primary == testbed.Redis7 || p.replica == testbed.Redis7 {
			return // it has no WAITAOF
		}
		primary := testbed.Start(t, p.primary, "--appendonly", "yes")
		c := primary.Client(t)
		c.Must("SET k 0")
		c.Expect("WAITAOF 1 0 0", "[:1 :0]")
		testbed.StartReplica(t, p.replica, primary)
		c.Must("SET k 1")
		c.Expect("WAIT 1 0", ":1")
		c.Expect("WAITAOF 1 0 0", "[:1 :0]")
		testbed.StartReplica(t, p.replica, primary, "--appendonly", "yes")
		c.Must("SET k 2")
		c.Expect("WAITAOF 1 1 0", "[:1 :1]")
	})
}
