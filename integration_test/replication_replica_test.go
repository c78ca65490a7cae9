package integration_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestReplicaAnswersAsRedisDoes(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		primary := testbed.Start(both.T, testbed.Redis7)
		primary.Client(both.T).Must("SET k v")
		both.Do("RPUSH old data")
		blocked := both.Block("BLPOP nothing 0")
		waiting := both.Block("WAIT 1 0")
		both.Do(replicaOf(primary))
		blocked.Read()
		waiting.Read()
		testbed.AwaitCaughtUp(both.T, primary, both.Thaw)
		testbed.AwaitCaughtUp(both.T, primary, both.Redis)
		both.Do(replicaOf(primary))
		both.DoShape("ROLE")
		both.DoAll(`
			CONFIG GET replicaof
			GET k
			EXISTS old
			SET k w
			FLUSHALL
			PUBLISH news local
			EVAL "return redis.call('GET', 'k')" 0
			EVAL "return redis.pcall('SET', 'k', 'w')" 0
			MULTI
			SET k w
			EXEC
			WAIT 0 0
			WAITAOF 0 0 0
			FAILOVER
			PSYNC wrong 1 FAILOVER
			CONFIG SET replica-read-only no
			SET local 1
			CONFIG SET replica-serve-stale-data no
			GET k`)

		primary.Kill()
		awaitInfo(both.T, both.Thaw.Client(both.T), "replication", "master_link_status", "down")
		awaitInfo(both.T, both.Redis.Client(both.T), "replication", "master_link_status", "down")
		both.DoAll(`
			GET k
			PING
			CONFIG SET replica-serve-stale-data yes
			GET k
			SYNC
			PSYNC ? -1
			REPLICAOF NO ONE
			CONFIG GET replicaof
			SET k w`)
	})
}

func TestChainedReplicasGetThePrimarysExactStream(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 1))
	primary := testbed.Start(t, testbed.Redis7)
	middle := testbed.StartReplica(t, testbed.Thaw, primary, "--replica-read-only", "no")
	c := primary.Client(t)
	c.Must("SELECT 5")
	c.Must("INCR before")
	testbed.AwaitCaughtUp(t, primary, middle)

	// They join a stream that will not repeat its SELECT.
	ends := []*testbed.Server{testbed.StartReplica(t, testbed.Redis8, middle), testbed.StartReplica(t, testbed.Thaw, middle)}
	c.Must("INCR after")
	middle.Client(t).Must("SET local 1")
	c.Must(replLibrary)
	mustPipeline(t, c, replWrites(random, 500))
	expectInStep(t, primary, ends...)
	ends[1].Client(t).Expect("FUNCTION LIST", c.Do("FUNCTION LIST").String())

	// A full sync of the middle one must reach the ends too.
	other := testbed.Start(t, testbed.Thaw)
	mustPipeline(t, other.Client(t), replWrites(random, 100))
	middle.Client(t).Must(replicaOf(other))
	expectInStep(t, other, append(ends, middle)...)
}

func TestPromotionNeedsNoFullSync(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p replPairing) {
		random := rand.New(rand.NewPCG(2, 2))
		old := testbed.Start(t, p.primary, "--repl-ping-replica-period", "1000")
		heir, sibling := testbed.StartReplica(t, p.replica, old), testbed.StartReplica(t, testbed.Thaw, old)
		mustPipeline(t, old.Client(t), replWrites(random, 200))
		expectInStep(t, old, heir, sibling)

		heir.Client(t).Must("REPLICAOF NO ONE")
		mustPipeline(t, heir.Client(t), replWrites(random, 200))
		old.Client(t).Must(replicaOf(heir))
		sibling.Client(t).Must(replicaOf(heir))
		expectInStep(t, heir, old, sibling)
		expectSyncs(t, heir, 0, 2)
	})
}

func TestWritesAfterAPromotionForceAFullSync(t *testing.T) {
	t.Parallel()
	old := testbed.Start(t, testbed.Thaw)
	heir := testbed.StartReplica(t, testbed.Thaw, old)
	heir.Client(t).Must("REPLICAOF NO ONE")
	old.Client(t).Must("SET lost 1")
	heir.Client(t).Must("SET kept 1")
	old.Client(t).Must(replicaOf(heir))
	expectInStep(t, heir, old)
	expectSyncs(t, heir, 1, 0)
}

func TestRestartNeedsNoFullSync(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p replPairing) {
		primary := testbed.Start(t, p.primary, "--save", "1000 1", "--repl-ping-replica-period", "1000")
		replica := testbed.StartReplica(t, p.replica, primary, "--save", "1000 1")
		restart := func(s *testbed.Server) {
			t.Helper()
			if code, err := s.Stop(); code != 0 || err != nil {
				t.Fatalf("exit code %d: %v", code, err)
			}
			if err := s.Restart(); err != nil {
				t.Fatal(err)
			}
		}
		c := primary.Client(t)
		c.Must("SELECT 4")
		c.Must("INCR counter")
		testbed.AwaitCaughtUp(t, primary, replica)
		restart(replica)
		c.Must("INCR counter")
		expectInStep(t, primary, replica)
		expectSyncs(t, primary, 1, 1)

		restart(primary)
		primary.Client(t).Must("INCR counter")
		expectInStep(t, primary, replica)
		expectSyncs(t, primary, 0, 1)
	})
}

func TestKeyThatExpiredWhileThePrimaryWasDownLeavesItsReplica(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--repl-ping-replica-period", "1000")
	replica := testbed.StartReplica(t, testbed.Thaw, primary)
	c, r := primary.Client(t), replica.Client(t)
	c.Must("SET lasting 1")
	c.Pipeline([][]string{{"SET", "brief", "1", "PX", "500"}, {"WAIT", "1", "0"}, {"SAVE"}})
	primary.Kill()
	testbed.Eventually(t, "the key to expire", func() bool { return r.Do("GET brief").Null })
	if err := primary.Restart(); err != nil {
		t.Fatal(err)
	}
	testbed.Eventually(t, "the replica to lose the key", func() bool { return r.Do("DBSIZE").Int() == 1 })
}

func TestReplicaAuthenticates(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p replPairing) {
		primary := testbed.Start(t, p.primary)
		c := primary.Client(t)
		c.Must("ACL SETUSER copier on >open-sesame +psync +replconf +ping")
		c.Must("CONFIG SET requirepass abracadabra")
		for _, flags := range [][]string{{"--masterauth", "abracadabra"}, {"--masteruser", "copier", "--masterauth", "open-sesame"}} {
			replica := testbed.Start(t, p.replica, append(flags, "--replicaof", fmt.Sprint("127.0.0.1 ", primary.Port))...)
			awaitInfo(t, replica.Client(t), "replication", "master_link_status", "up")
		}
		if p.replica != testbed.Thaw {
			return
		}
		refused := testbed.Start(t, p.replica, "--masterauth", "not-the-one", "--replicaof", "127.0.0.1", strconv.Itoa(primary.Port))
		testbed.Eventually(t, "the log to name masterauth", func() bool { return strings.Contains(refused.Log(), "check masterauth") })
		if strings.Contains(refused.Log(), "not-the-one") {
			t.Error("the log shows the password")
		}
	})
}

func TestKilledLinksResume(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw)
	replica := testbed.StartReplica(t, testbed.Thaw, primary)
	c, r := primary.Client(t), replica.Client(t)
	if list := c.Do("CLIENT LIST TYPE replica").Text; !strings.Contains(list, "flags=S") {
		t.Errorf("the primary lists %q", list)
	}
	if list := r.Do("CLIENT LIST TYPE master").Text; !strings.Contains(list, "flags=M") {
		t.Errorf("the replica lists %q", list)
	}
	c.Expect("CLIENT KILL TYPE normal", ":0")
	c.Expect("CLIENT KILL TYPE replica", ":1")
	c.Must("INCR counter")
	expectInStep(t, primary, replica)
	r.Expect("CLIENT KILL TYPE master", ":1")
	c.Must("INCR counter")
	expectInStep(t, primary, replica)
	expectSyncs(t, primary, 1, 2)
}

// The transaction leaves no time between the kill and the question.
func TestKilledLinkIsDownAtOnce(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p replPairing) {
		primary := testbed.Start(t, p.primary)
		replica := testbed.StartReplica(t, p.replica, primary)
		killAndExpect := func(s *testbed.Server, kind, want string) {
			t.Helper()
			replies := s.Client(t).Pipeline([][]string{{"MULTI"}, {"CLIENT", "KILL", "TYPE", kind}, {"INFO", "replication"}, {"EXEC"}})
			requireTexts(t, replies[3].String(), "[:1 ", want)
			primary.Client(t).Must("INCR counter")
			expectInStep(t, primary, replica)
		}
		killAndExpect(replica, "master", "master_link_status:down")
		killAndExpect(primary, "replica", "connected_slaves:0")
		expectSyncs(t, primary, 1, 2)
	})
}

func TestLinkKilledInAPauseAppliesWhatItHeldOnce(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw)
	replica := testbed.StartReplica(t, testbed.Thaw, primary)
	c, r := primary.Client(t), replica.Client(t)
	r.Must("CLIENT PAUSE 100000 WRITE")
	c.Must("INCR counter")
	c.Expect("WAIT 1 50", ":0")
	r.Expect("CLIENT KILL TYPE master", ":1")
	awaitInfo(t, c, "stats", "sync_partial_ok", "1")
	r.Must("CLIENT UNPAUSE")
	expectInStep(t, primary, replica)
	r.Expect("GET counter", `"1"`)
}

func TestWritableReplicaExpiresItsOwnKeys(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw)
	r := testbed.StartReplica(t, testbed.Thaw, primary, "--replica-read-only", "no").Client(t)
	r.Must("SET lasting 1 EX 1000")
	r.Must("SET brief 1 PX 150")
	testbed.Eventually(t, "the key to be deleted", func() bool { return r.Do("DBSIZE").Int() == 1 })
	r.Expect("KEYS *", `["lasting"]`)
}

func TestPauseHoldsThePrimarysStream(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw)
	c, r := primary.Client(t), testbed.StartReplica(t, testbed.Thaw, primary).Client(t)
	r.Must("CLIENT PAUSE 100000 WRITE")
	c.Must("SET k v")
	c.Expect("WAIT 1 100", ":0")
	r.Expect("GET k", "$nil")
	r.Must("CLIENT UNPAUSE")
	c.Expect("WAIT 1 0", ":1")
	r.Expect("GET k", `"v"`)
}

// Sentinel sends REPLICAOF inside a transaction. A write before it is one that the new primary lacks.
func TestWriteBeforeReplicaOfInOneTransactionForcesAFullSync(t *testing.T) {
	t.Parallel()
	old := testbed.Start(t, testbed.Thaw)
	heir := testbed.StartReplica(t, testbed.Thaw, old)
	heir.Client(t).Must("REPLICAOF NO ONE")
	mustPipeline(t, old.Client(t), [][]string{{"MULTI"}, {"SET", "lost", "1"}, strings.Fields(replicaOf(heir)), {"EXEC"}})
	expectInStep(t, heir, old)
	expectSyncs(t, heir, 1, 0)
}

func TestAddressesCannotBreakINFO(t *testing.T) {
	t.Parallel()
	c := testbed.Start(t, testbed.Thaw).Client(t)
	c.Expect(`REPLICAOF "a\r\nrole:master" 1`, "-ERR Invalid master host")
	c.Expect(`REPLCONF ip-address "a,port=1"`, "-ERR REPLCONF ip-address provided by replica instance is not an address")
}
