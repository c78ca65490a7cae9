package integration_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// The link is cut at random bytes: first inside the handshake and the dump, and then inside the
// stream, where a cut also falls within commands and transactions.
func TestReplicationSurvivesCutsAtRandomBytes(t *testing.T) {
	forEachPairing(t, func(t *testing.T, p replPairing) {
		for _, diskless := range []string{"yes", "no"} {
			t.Run("diskless "+diskless, func(t *testing.T) {
				t.Parallel()
				cutAtRandomBytes(t, p, diskless)
			})
		}
	})
}

func cutAtRandomBytes(t *testing.T, p replPairing, diskless string) {
	var seed [32]byte
	copy(seed[:], fmt.Sprint(diskless, p))
	writes, cuts := rand.New(rand.NewChaCha8(seed)), rand.New(rand.NewChaCha8(seed))

	primary := testbed.Start(t, p.primary, "--repl-diskless-sync", diskless, "--repl-backlog-size", "64mb")
	writer := primary.Client(t)
	mustPipeline(t, writer, replWrites(writes, 1000))
	proxy := startLinkProxy(t, primary)
	replica := testbed.Start(t, p.replica)
	admin := replica.Client(t)

	writeUntilCut := func(count int, quota func() int64) {
		count += proxy.cutCount()
		proxy.setQuota(quota)
		testbed.Eventually(t, "the link to be cut", func() bool {
			mustPipeline(t, writer, replWrites(writes, 20))
			if p.replica != testbed.Thaw && admin.Do("ROLE").Elems[3].Text == "connect" {
				// Redis would wait a second before it tries again.
				admin.Do("REPLICAOF localhost " + proxy.port)
				admin.Do("REPLICAOF 127.0.0.1 " + proxy.port)
			}
			return proxy.cutCount() >= count
		})
	}
	proxy.setQuota(func() int64 { return 0 })
	admin.Must("REPLICAOF 127.0.0.1 " + proxy.port)
	writeUntilCut(3, func() int64 { return 1 + cuts.Int64N(4000) })

	proxy.setQuota(noQuota)
	expectInStep(t, primary, replica)
	fullSyncs := primary.Client(t).Info("stats")["sync_full"]

	writeUntilCut(25, func() int64 { return 1 + cuts.Int64N(3000) })
	proxy.setQuota(noQuota)
	mustPipeline(t, writer, replWrites(writes, 20))
	expectInStep(t, primary, replica)

	stats := primary.Client(t).Info("stats")
	if partial, _ := strconv.Atoi(stats["sync_partial_ok"]); stats["sync_full"] != fullSyncs || partial < 10 {
		t.Errorf("cuts in the stream took full syncs from %s to %s, with %d partial ones", fullSyncs, stats["sync_full"], partial)
	}
}
