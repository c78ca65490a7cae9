package integration_test

import (
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestWhatBreaksAWatch(t *testing.T) {
	t.Parallel()
	actions := []string{
		"GET k", "SET k 1", "SETNX k 1", "DEL k", "INCRBY k 0", "APPEND k ''", "SETRANGE k 0 ''", "SETBIT k 7 1", "GETEX k",
		"EXPIRE k 1000", "EXPIRE k 1000 XX", "EXPIRE k -1", "PERSIST k", "RENAME k k", "RENAME k new", "RENAME other k",
		"COPY k new", "COPY other k", "MOVE k 1", "LPUSH k a", "SORT absent STORE k", "BITOP OR k absent", "PFADD k",
		"FLUSHDB", "FLUSHALL", "SWAPDB 0 1", "SWAPDB 0 0", "SWAPDB 1 2", "SET k 2 \n SET k 1", "SET k 1 \n DEL k",
		"SELECT 1 \n SET k 1", "SELECT 1 \n FLUSHDB", "SELECT 1 \n SET k 1 \n SWAPDB 0 1", "SELECT 1 \n SET k 1 \n MOVE k 0",
		`EVAL "redis.call('SET', 'k', 1)" 0`, "MULTI \n SET k 1 \n DISCARD",
	}
	testbed.Compare(t, func(both *testbed.Pair) {
		other := both.Another()
		for _, setup := range []string{"SET other 1", "MSET other 1 k 1"} {
			for _, action := range actions {
				other.DoAll("SELECT 0 \n FLUSHALL \n" + setup)
				both.Do("WATCH k")
				other.DoAll(action)
				both.Do("MULTI")
				both.Call("ECHO", setup+", then "+action)
				both.Do("EXEC")
			}
		}
	})
}

func TestWatchAndExpiry(t *testing.T) {
	t.Parallel()
	client := testbed.Start(t, testbed.Thaw).Client(t)
	gone := func() bool { return client.Must("EXISTS k").Int() == 0 }

	testbed.Eventually(t, "a watch on a key that still lives", func() bool {
		client.Must("UNWATCH")
		client.Must("SET k v PX 50")
		client.Must("WATCH k")
		return !gone()
	})
	testbed.Eventually(t, "the key to expire", gone)
	client.Must("MULTI")
	client.Expect("EXEC", "*nil")

	// A key that had already expired was missing all along.
	client.Must("SET k v PXAT 1")
	client.Must("WATCH k")
	client.Must("DEL k")
	client.Must("MULTI")
	client.Expect("EXEC", "[]")
}
