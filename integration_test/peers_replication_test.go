package integration_test

import (
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// expectFollows makes the peer's writes on primary before a full sync and again after it.
// Each program follows the one before it.
func (p peer) expectFollows(t *testing.T, first testbed.Program, rest ...testbed.Program) (last *testbed.Server) {
	t.Helper()
	primary := testbed.Start(t, first)
	write(t, primary, "before_", p.writes...)
	last = primary
	for _, program := range rest {
		last = testbed.StartReplica(t, program, last)
	}
	write(t, primary, "after_", p.writes...)
	write(t, primary, "live_", trimmingWrites) // which Redis 6.2 can follow too

	c := primary.Client(t)
	keys := c.Must("DBSIZE").Int()
	c.Must("SET brief 1 PX 1")
	if p.program != testbed.Redis62 {
		c.Must("HSET after_hash brief 1")
		c.Must("HPEXPIRE after_hash 1 FIELDS 1 brief")
	}
	testbed.Eventually(t, "the primary to sweep what has expired", func() bool {
		return c.Must("DBSIZE").Int() == keys && c.Must("HLEN after_hash").Int() == 2
	})
	testbed.AwaitCaughtUp(t, primary, last)
	p.expectSame(t, primary, last)
	for _, line := range []string{"DBSIZE", "HLEN after_hash"} { // these count what is only hidden
		last.Client(t).Expect(line, c.Must(line).String())
	}
	expectSyncs(t, primary, 1, 0)
	return last
}

func TestPeerFollowsThaw(t *testing.T) {
	forEachPeer(t, func(t *testing.T, p peer) { p.expectFollows(t, testbed.Thaw, p.program) })
}

func TestPeerIsFollowedByThaw(t *testing.T) {
	forEachPeer(t, func(t *testing.T, p peer) { p.expectFollows(t, p.program, testbed.Thaw) })
}

func TestPeersMoveLiveDataThroughThaw(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ from, to peer }{{redis88, valkey9}, {valkey9, redis88}} {
		t.Run("to "+string(c.to.program), func(t *testing.T) {
			t.Parallel()
			target := c.to.expectFollows(t, c.from.program, testbed.Thaw, c.to.program)
			if refused := infoNumber(t, target.Client(t), "unexpected_error_replies"); refused != 0 {
				t.Errorf("the target refused %d commands", refused)
			}
		})
	}
}

func TestPeerValkeyFollowsARestoreOfExpiringFields(t *testing.T) {
	t.Parallel()
	thaw := testbed.Start(t, testbed.Thaw)
	replica := testbed.StartReplica(t, testbed.Valkey9, thaw)
	c := thaw.Client(t)
	c.Must("HSET hash a 1 b 2 c 3")
	c.Must("HPEXPIREAT hash 4102444800000 FIELDS 2 a c")
	c.Call("RESTORE", "copy", 10_000_000, c.Must("DUMP hash").Text)
	expectInStep(t, thaw, replica)
	replica.Client(t).Expect("HPEXPIRETIME copy FIELDS 3 a b c", "[:4102444800000 :-1 :4102444800000]")
}

func TestPeersOwnWritesAreTranslated(t *testing.T) {
	t.Parallel()
	shared := []string{
		"SET text old", "SET text new IFEQ old",
		"MSETEX 2 a 1 b 2 NX EX 10000", "MSETEX 2 a 3 b 4 XX KEEPTTL", "MSETEX 2 a 5 c 6 NX", "MSETEX 1 nx xx",
		"MULTI", "INCR n", "MSETEX 2 d 1 e 2", "INCR n", "EXEC",
		"HSET hash a 1 b 2 c 3", "HEXPIRE hash 10000 FIELDS 1 a",
	}
	for program, own := range map[testbed.Program][]string{
		testbed.Redis88: {
			"HEXPIRE hash 20000 FIELDS 2 a b GT", "HSETEX hash FIELDS 2 fields 1 nx 2 EX 10000", "HSETEX hash FIELDS 1 a 9 FXX KEEPTTL",
			"XADD once IDMP p first * a 1", "XADD once IDMP p first * a 1", "XADD once IDMPAUTO maxlen * idmp 2",
			"XADD once MAXLEN ~ 100 LIMIT 10 IDMP p second * a 3", "MULTI", "XADD once IDMP p second * a 3", "INCR n", "EXEC",
			"INCREX counter BYINT 5 EX 10000", "DELEX text IFEQ new",
		},
		testbed.Valkey9: {
			"HEXPIRE hash 5000 XX LT FIELDS 2 a b", "HPEXPIREAT hash 200000000000000 FIELDS 1 c",
			"HSETEX hash XX PXAT 200000000000001 FIELDS 1 d 4", "DELIFEQ text new",
		},
	} {
		t.Run(string(program), func(t *testing.T) {
			t.Parallel()
			primary := testbed.Start(t, program)
			thaw := testbed.StartReplica(t, testbed.Thaw, primary)
			write(t, primary, "", shared, own)
			expectInStep(t, primary, thaw)
			expectSyncs(t, primary, 1, 0)
		})
	}
}

func TestPeersWriteThatHasNoEqualStopsTheLink(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		program testbed.Program
		line    string
	}{
		{testbed.Redis88, "ARSET array 0 a"},
		{testbed.Redis88, "XNACK jobs workers FAIL IDS 1 1-1"},
		{testbed.Redis88, "ZUNIONSTORE counts 1 places AGGREGATE COUNT"},
		{testbed.Valkey9, "GEOSEARCHSTORE inside places BYPOLYGON 3 0 0 3 0 1 3"},
	} {
		name, _, _ := strings.Cut(c.line, " ")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			primary := testbed.Start(t, c.program)
			write(t, primary, "", []string{
				"GEOADD places 1 1 a", "XADD jobs 1-1 a 1", "XGROUP CREATE jobs workers 0", "XREADGROUP GROUP workers ann STREAMS jobs >",
			})
			thaw := testbed.StartReplica(t, testbed.Thaw, primary)
			write(t, primary, "", []string{c.line, "SET later 1"})
			replica := thaw.Client(t)
			testbed.Eventually(t, "the link's error to name "+name, func() bool {
				return strings.Contains(replica.Info("replication")["master_link_error"], name)
			})
			replica.Expect("EXISTS later", ":0")

			replica.Must(replicaOf(primary))
			expectInStep(t, primary, thaw)
		})
	}
}

func TestPeerValkeyIsRefusedWhatItsOwnFormatCannotHold(t *testing.T) {
	t.Parallel()
	origin := testbed.Start(t, testbed.Redis88)
	write(t, origin, "", []string{
		"XADD jobs 1-1 a 1", "XGROUP CREATE jobs workers 0", "XREADGROUP GROUP workers ann STREAMS jobs >", "XNACK jobs workers FAIL IDS 1 1-1",
	})
	thaw := testbed.StartReplica(t, testbed.Thaw, origin)
	target := testbed.Start(t, testbed.Valkey9).Client(t)
	target.Must("SET old 1")
	target.Must(replicaOf(thaw))
	expectLog(t, thaw, "RDB version valkey80 cannot hold key", "no place for pending entries without a consumer")
	target.Expect("KEYS *", `["old"]`)
}
