package integration_test

import (
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// These transactions change the server's state halfway through.

func mustTransact(c *testbed.Client, lines ...string) {
	c.Must("MULTI")
	for _, line := range lines {
		c.Must(line)
	}
	c.Must("EXEC")
}

func TestWriteAfterReplicaOfInOneTransactionForcesAFullSync(t *testing.T) {
	t.Parallel()
	old := testbed.Start(t, testbed.Thaw)
	heir := testbed.StartReplica(t, testbed.Thaw, old)
	heir.Client(t).Must("REPLICAOF NO ONE")
	mustTransact(old.Client(t), replicaOf(heir), "SET stray 1")
	expectInStep(t, heir, old)
}

// plantExpiredList leaves a key that has expired but is still held.
func plantExpiredList(t *testing.T, c *testbed.Client, key string) {
	t.Helper()
	c.Must("DEBUG SET-ACTIVE-EXPIRE 0")
	mustTransact(c, "RPUSH "+key+" expired", "PEXPIRE "+key+" 1")
	c.Must("DEBUG SLEEP 0.003")
}

func TestMoveWokenAsAPauseBeginsDeletesAnExpiredTargetOnReplicas(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--enable-debug-command", "local")
	replica := testbed.StartReplica(t, testbed.Thaw, primary)
	c, mover := primary.Client(t), primary.Client(t)
	plantExpiredList(t, c, "target")
	mover.Send("BLMOVE source target LEFT LEFT 0")
	c.AwaitBlocked(1)
	mustTransact(c, "RPUSH source moved", "CLIENT PAUSE 10 WRITE")
	mover.Read()
	expectInStep(t, primary, replica)
}

func TestKeysExpireFromThePromotionInATransactionOn(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--enable-debug-command", "local")
	heir := testbed.StartReplica(t, testbed.Thaw, primary, "--replica-read-only", "no")
	replica := testbed.StartReplica(t, testbed.Thaw, heir)
	plantExpiredList(t, primary.Client(t), "list")
	testbed.AwaitCaughtUp(t, primary, heir)
	mustTransact(heir.Client(t), "REPLICAOF NO ONE", "RPUSH list new")
	expectInStep(t, heir, replica)
}
