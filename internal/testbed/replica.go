package testbed

import (
	"strconv"
	"testing"
)

// StartReplica starts a replica of primary and waits until it has caught up.
func StartReplica(t testing.TB, program Program, primary *Server, flags ...string) *Server {
	t.Helper()
	if program == Redis7 && standingIn() {
		program = Redis8 // 7.0 cannot read the snapshots of 8.2
	}
	replica := Start(t, program, append([]string{"--replicaof", "127.0.0.1", strconv.Itoa(primary.Port)}, flags...)...)
	t.Cleanup(func() {
		if t.Failed() && program != Thaw {
			t.Logf("log of the %s replica:\n%s", program, replica.logTail(8))
		}
	})
	AwaitCaughtUp(t, primary, replica)
	return replica
}

// AwaitCaughtUp waits until replica has applied all that primary has done so far.
func AwaitCaughtUp(t testing.TB, primary, replica *Server) {
	t.Helper()
	upstream, downstream := primary.Client(t), replica.Client(t)
	defer upstream.Close()
	defer downstream.Close()
	Eventually(t, "the replica to catch up", func() bool {
		want, got := upstream.Info("replication"), downstream.Info("replication")
		return got["master_link_status"] == "up" && got["master_replid"] == want["master_replid"] &&
			got["slave_repl_offset"] == want["master_repl_offset"]
	})
}
