package integration_test

import (
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
)

func TestDebugSamplesAgree(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			DEBUG DIGEST
			DEBUG DIGEST-VALUE missing
			SET key:1 mine
			DEBUG POPULATE 3
			DEBUG POPULATE 2 short 3
			DEBUG POPULATE 2 long 20
			DEBUG POPULATE -1
			DEBUG POPULATE 1 bad size`)
		both.SameKeyspace()
		for kind := range strings.FieldsSeq("string integer double bignum null array set map verbatim true false other push") {
			both.Do("DEBUG PROTOCOL " + kind)
		}
		if both.Protocol == 3 {
			both.Read()
		} else {
			both.Do("DEBUG PROTOCOL attrib")
		}
		if reply := both.Ours.Do("DEBUG POPULATE 9223372036854775807"); !reply.IsError() {
			both.T.Errorf("an endless POPULATE gave %v", reply)
		}
	}, "--enable-debug-command", "yes")
}

func TestDebugDigestFollowsTheContent(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--enable-debug-command", "yes", "--appendonly", "yes")
	c := server.Client(t)
	seen := map[string]bool{}
	var digest string
	for _, write := range []string{
		"SET s 1", "APPEND s 2", "EXPIRE s 1000", "RENAME s t", "MOVE t 1", "RPUSH l a b", "LMOVE l l LEFT RIGHT",
		"SADD set a b", "HSET h f v", "HEXPIRE h 1000 FIELDS 1 f", "ZADD z 1 m", "ZINCRBY z 1 m", "XADD x * f v",
	} {
		c.Must(write)
		if digest = c.Must("DEBUG DIGEST").Text; seen[digest] {
			t.Errorf("%s left a digest that other data had", write)
		}
		seen[digest] = true
	}
	for _, reload := range []string{"DEBUG RELOAD", "DEBUG LOADAOF"} {
		if c.Must(reload); c.Must("DEBUG DIGEST").Text != digest {
			t.Errorf("%s changed the digest", reload)
		}
	}
	c.Must("CONFIG SET set-max-listpack-entries 0")
	c.Must("SADD table b a")
	if sums := c.Must("DEBUG DIGEST-VALUE set table l").Strings(); sums[0] != sums[1] || sums[0] == sums[2] {
		t.Errorf("two equal sets and a list have the digests %v", sums)
	}
}

func TestDebugLoadAOFReadsTheFile(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--enable-debug-command", "yes", "--appendonly", "yes")
	c, waiter := server.Client(t), server.Client(t)
	c.Must("RPUSH queue taken")
	c.Must("LPOP queue")
	c.Must("INCR n")
	c.Must("DEBUG POPULATE 5") // which is not logged
	waiter.Send("BLPOP queue 0")
	c.AwaitBlocked(1)
	c.Must("DEBUG LOADAOF")
	c.Must("RPUSH queue fresh")
	if got := waiter.Read().Strings(); got[1] != "fresh" {
		t.Errorf("a blocked client got %v out of the file", got)
	}
	c.Must("DEBUG LOADAOF")
	if keys, n := c.Must("DBSIZE").Int(), c.Must("GET n").Text; keys != 1 || n != "1" {
		t.Errorf("got %d keys and n = %s, want 1 and 1", keys, n)
	}
}

func TestFieldsThatExpireInOneCommandMakeOneEvent(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		both.Do("DEBUG SET-ACTIVE-EXPIRE 0")
		both.WatchEvents("Khg")
		for _, read := range []string{"HMGET h a b", "HGETDEL h FIELDS 3 c a b", "HGETEX h EX 100 FIELDS 3 c a b"} {
			for _, other := range []string{"PING", "HSET h c 3"} {
				both.DoAll("DEL h\nMULTI\nHSET h a 1 b 2\n" + other + "\nHPEXPIRE h 20 FIELDS 2 a b\nEXEC")
				time.Sleep(25 * time.Millisecond)
				both.Do(read)
			}
		}
	}, "--enable-debug-command", "yes")
}
