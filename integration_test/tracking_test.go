package integration_test

import (
	"fmt"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestTrackingOptions(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		_, id := pairWithOneID(both)
		for _, options := range []string{
			"off", "maybe", "on what", "on PREFIX", "on PREFIX a", "on REDIRECT x", "on REDIRECT 99999",
			fmt.Sprintf("on REDIRECT %d REDIRECT %[1]d", id), "on OPTIN OPTOUT", "on BCAST OPTIN",
			"on", "on BCAST", fmt.Sprint("on NOLOOP REDIRECT ", id), "on OPTIN", "on OPTOUT", "on", "off",
			"on OPTOUT", "on OPTIN", "off", "on BCAST PREFIX ab PREFIX a", "on BCAST PREFIX a PREFIX a",
			"on BCAST PREFIX b PREFIX aa", "on BCAST PREFIX aaa", "on BCAST PREFIX b", "on BCAST PREFIX c", "on BCAST", "on", "off", "on BCAST",
		} {
			compareStream(both, "CLIENT TRACKING "+options, "CLIENT GETREDIR", "CLIENT TRACKINGINFO",
				"CLIENT CACHING yes", "CLIENT TRACKINGINFO", "CLIENT CACHING no", "CLIENT TRACKINGINFO", "CLIENT CACHING maybe")
		}
	})
}

func TestTrackingOfKeysRead(t *testing.T) {
	both := testbed.NewPair(t, 3, testbed.Options{})
	writer := both.Another()
	compareStream(both, "CLIENT TRACKING on", "MGET a b", "SET c 1", "HGET h f")
	writer.DoAll("SET a 1\nSET a 2\nSET c 2\nDEL b\nSELECT 1\nHSET h f v\nSELECT 0")
	compareStream(both)

	compareStream(both, "GET a", "SET a 3", "GET a", "MULTI", "INCR a", "GET a", "INCR a", "EXEC")
	compareStream(both, `EVAL "return redis.call('get', 'b')" 1 c`, "MSET b 1 c 1")
	compareStream(both, `EVAL_RO "return redis.call('get', 'b')" 1 c`, "MSET b 1 c 1")
	compareStream(both, "CLIENT TRACKING on NOLOOP", "GET a", "SET a 4", "GET b")
	writer.DoAll("SET a 5\nFLUSHDB")
	compareStream(both)
}

func TestTrackingOfExpiry(t *testing.T) {
	for _, mode := range []string{"NOLOOP", "NOLOOP BCAST"} {
		both := testbed.NewPair(t, 3, testbed.Options{})
		both.Send("CLIENT TRACKING on "+mode, "MULTI", "SET brief 1 PX 5", "GET brief", "EXEC")
		for range 6 { // The last is the invalidation.
			both.Read()
		}
	}
}

func TestTrackingByChoice(t *testing.T) {
	both := testbed.NewPair(t, 3, testbed.Options{})
	for mode, choice := range map[string]string{"OPTIN": "yes", "OPTOUT": "no"} {
		compareStream(both, "CLIENT TRACKING off", "FLUSHALL", "CLIENT TRACKING on "+mode,
			"GET a", "CLIENT CACHING "+choice, "GET b", "GET c",
			"CLIENT CACHING "+choice, "MULTI", "GET d", "GET e", "EXEC", "GET f",
			"MSET a 1 b 1 c 1 d 1 e 1 f 1")
	}
}

func TestTrackingByPrefix(t *testing.T) {
	both := testbed.NewPair(t, 3, testbed.Options{})
	writer, everything := both.Another(), both.Another()
	both.Do("CLIENT TRACKING on BCAST PREFIX a: PREFIX b: NOLOOP")
	everything.Do("CLIENT TRACKING on BCAST")
	writer.Do("MSET b:1 x a:2 x a:1 x c:1 x a:2 y")
	both.Read()
	both.Read()
	everything.Read()
	both.Do("SET a:mine x")
	everything.Read()
	writer.Do("FLUSHALL")
	compareStream(both)
	compareStream(everything)
	if got := both.Ours.Info("stats")["tracking_total_prefixes"]; got != "3" {
		t.Errorf("%s prefixes, want 3", got)
	}
}

func TestTrackingRedirects(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		listener, id := pairWithOneID(both)
		compareStream(both, fmt.Sprint("CLIENT TRACKING on REDIRECT ", id), "GET a", "SET a 1")
		compareStream(listener, "SUBSCRIBE __redis__:invalidate")
		compareStream(both, "MGET a b", "MSET a 1 b 2", "FLUSHALL")
		compareStream(listener)
		both.Dof("CLIENT KILL ID %d", id)
		compareStream(both, "GET a", "SET a 1", "CLIENT TRACKINGINFO")
	})
}

func TestTrackingTableIsBounded(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--tracking-table-max-keys", "10")
	c := server.Client(t)
	c.Must("HELLO 3")
	lines := []string{"CLIENT TRACKING on"}
	for i := range 30 {
		lines = append(lines, fmt.Sprint("GET key", i))
	}
	if got := len(untilFence(c, lines...)) + len(untilFence(c)); got != len(lines)+20 {
		t.Errorf("%d invalidations, want 20", got-len(lines))
	}
	if got := server.Client(t).Info("stats")["tracking_total_keys"]; got != "10" {
		t.Errorf("%s keys tracked, want 10", got)
	}
}
