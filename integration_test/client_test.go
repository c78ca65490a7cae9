package integration_test

import (
	"fmt"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// sameClients compares lines of CLIENT LIST without the figures that depend on the machine.
var sameClients = equalApartFrom(`\b(id|addr|laddr|fd|age|idle|qbuf|qbuf-free|argv-mem|multi-mem|rbs|rbp|obl|oll|omem|tot-mem|tot-net-in|tot-net-out|events)=[^ ]*`)

func TestClientDescribesConnections(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			CLIENT
			CLIENT what
			CLIENT SETNAME "a b"
			CLIENT SETNAME "\xff"
			CLIENT SETNAME first
			CLIENT GETNAME
			CLIENT SETNAME ""
			CLIENT GETNAME
			CLIENT SETINFO lib-name "a\n"
			CLIENT SETINFO LIB-VER "1 2"
			CLIENT SETINFO what x
			CLIENT SETINFO LIB-NAME mine
			CLIENT SETINFO lib-ver 1.2
			CLIENT NO-EVICT maybe
			CLIENT NO-EVICT on
			CLIENT NO-TOUCH maybe
			CLIENT NO-TOUCH on
			CLIENT LIST TYPE what
			CLIENT LIST TYPE master
			CLIENT LIST TYPE
			CLIENT LIST ID
			CLIENT LIST ID x
			CLIENT LIST ID 0 -1 99999
			CLIENT LIST what ever`)
		both.Do(`EVAL "redis.call('ping')" 0`)
		both.DoFunc("CLIENT INFO", sameClients)

		for _, setup := range [][]string{
			{"SELECT 2", "WATCH a b", "MULTI", "GET a"},
			{"SUBSCRIBE a b", "PSUBSCRIBE c", "SSUBSCRIBE d"},
			{"CLIENT TRACKING on BCAST"},
			{"NOTHING"},
		} {
			other, id := pairWithOneID(both)
			other.Send(setup...)
			for range setup {
				other.Read()
			}
			both.DoFunc(fmt.Sprint("CLIENT LIST ID ", id), sameClients)
		}
		both.DoFunc("CLIENT LIST TYPE pubsub", sameClients)

		waiter, id := pairWithOneID(both)
		waiter.Send("BLPOP list 0")
		both.AwaitBlocked(1)
		both.DoFunc(fmt.Sprint("CLIENT LIST ID ", id), sameClients)
	})
}

func TestClientKill(t *testing.T) {
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.DoAll(`
		CLIENT KILL 127.0.0.1:1
		CLIENT KILL ID
		CLIENT KILL ID 0
		CLIENT KILL ID x
		CLIENT KILL ID 99999
		CLIENT KILL ID 1 TYPE
		CLIENT KILL TYPE what
		CLIENT KILL TYPE replica
		CLIENT KILL USER nobody
		CLIENT KILL SKIPME maybe
		CLIENT KILL MAXAGE 0
		CLIENT KILL MAXAGE x
		CLIENT KILL MAXAGE 1000
		CLIENT KILL LADDR 127.0.0.1:1
		CLIENT KILL what ever
		ACL SETUSER guest on nopass +@all`)

	for setup, filter := range map[string]string{"SUBSCRIBE a": "TYPE pubsub", "AUTH guest any": "USER guest"} {
		victim := both.Another()
		victim.Do(setup)
		both.Do("CLIENT KILL " + filter)
		victim.Ours.ExpectClosed()
	}
	victim, id := pairWithOneID(both)
	victim.Send("BLPOP list 0")
	both.AwaitBlocked(1)
	both.Dof("CLIENT KILL ID %d TYPE pubsub", id)
	compareStream(both, fmt.Sprint("CLIENT KILL ID ", id), fmt.Sprint("CLIENT LIST ID ", id), "RPUSH list kept", "LLEN list")
	victim.Ours.ExpectClosed()

	other := both.Thaw.Client(t)
	other.Must("PING")
	both.Ours.Expect(fmt.Sprint("CLIENT KILL ", other.Conn.Socket.LocalAddr()), "+OK")
	other.ExpectClosed()
	both.Ours.Expect("CLIENT KILL LADDR "+both.Thaw.Addr, ":0")
	both.Ours.Send("CLIENT KILL SKIPME no LADDR "+both.Thaw.Addr, "PING")
	if killed := both.Ours.Read(); killed.Int() != 1 {
		t.Errorf("killing itself gave %s", killed)
	}
	both.Ours.ExpectClosed()
}

func TestClientUnblock(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		waiter, id := pairWithOneID(both)
		both.DoAll("CLIENT UNBLOCK x\nCLIENT UNBLOCK 99999\nCLIENT UNBLOCK 1 what\nCLIENT UNBLOCK 1 ERROR more")
		both.Dof("CLIENT UNBLOCK %d", id)
		for _, how := range []string{"", "TIMEOUT", "error"} {
			waiter.Send("BLPOP list 0")
			both.AwaitBlocked(1)
			both.Dof("CLIENT UNBLOCK %d %s", id, how)
			compareStream(waiter)
		}
	})
}

func TestClientReply(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		compareStream(both, "CLIENT REPLY what", "CLIENT REPLY off", "INCR n", "NOTHING", "CLIENT REPLY skip", "INCR n", "CLIENT REPLY on", "INCR n")
		compareStream(both, "CLIENT REPLY skip", "INCR n", "INCR n")
		compareStream(both, "CLIENT REPLY skip", "CLIENT REPLY skip", "NOTHING", "INCR n")
		compareStream(both, "CLIENT REPLY skip", "CLIENT REPLY on", "INCR n")
		compareStream(both, "CLIENT REPLY off", "SUBSCRIBE a", "UNSUBSCRIBE", "CLIENT REPLY on")
	})
}

func TestClientPause(t *testing.T) {
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.DoAll(`
		CLIENT PAUSE x
		CLIENT PAUSE -1
		CLIENT PAUSE 9223372036854775807
		CLIENT PAUSE 1 what
		CLIENT PAUSE 1 WRITE more
		CLIENT UNPAUSE
		SET a 1`)
	queued := both.Another()
	queued.DoAll("MULTI\nSET c 1")

	both.Do("CLIENT PAUSE 100000 WRITE")
	both.Do("CLIENT PAUSE 0 WRITE")
	held := []*testbed.Pair{both.Block("SET a 2"), both.Block("PUBLISH channel message"), both.Block("PFCOUNT none"), both.Block(`EVAL "return 1" 0`), queued}
	queued.Send("EXEC")
	both.AwaitBlocked(len(held))
	both.DoAll("GET a\nMULTI\nGET a\nEXEC\nEVAL_RO 'return 1' 0\nCLIENT UNPAUSE")
	for _, waiter := range held {
		waiter.Read()
	}

	// A pause ends by itself, and holds back everything until then.
	compareStream(both, "SET brief 1 PX 20", "CLIENT PAUSE 50", "GET brief")
}

func TestPausedServerExpiresNothing(t *testing.T) {
	c := testbed.Start(t, testbed.Thaw).Client(t)
	untilFence(c, "MULTI", "SET brief 1 PX 1", "CLIENT PAUSE 100000 WRITE", "EXEC")
	testbed.Eventually(t, "the key to lapse", func() bool { return c.Do("GET brief").Null })
	c.Expect("DBSIZE", ":1")
	c.Must("CLIENT UNPAUSE")
	testbed.Eventually(t, "the key to go", func() bool { return c.Do("DBSIZE").Int() == 0 })
}

func TestClientNoTouch(t *testing.T) {
	both := testbed.NewPair(t, 2, testbed.Options{Flags: []string{"--maxmemory-policy", "allkeys-lfu", "--lfu-log-factor", "0", "--lfu-decay-time", "0"}})
	both.DoAll(`
		SET a 1
		CLIENT NO-TOUCH on
		GET a
		OBJECT FREQ a
		TOUCH a
		OBJECT FREQ a
		CLIENT NO-TOUCH off
		GET a
		OBJECT FREQ a`)
}

func TestReplicationLinksAreClients(t *testing.T) {
	primary := testbed.Start(t, testbed.Thaw)
	replica := testbed.StartReplica(t, testbed.Thaw, primary)
	above, below := primary.Client(t), replica.Client(t)
	requireTexts(t, above.Must("CLIENT LIST TYPE replica").Text, "flags=S ", "laddr="+primary.Addr)
	requireTexts(t, below.Must("CLIENT LIST TYPE master").Text, "flags=M ", " addr="+primary.Addr)

	below.Must("SUBSCRIBE a")
	above.Expect("CLIENT KILL TYPE replica", ":1")
	above.Expect("CLIENT LIST TYPE replica", `""`)
	above.Must("PUBLISH a again")
	if got := below.Read().String(); got != `["message" "a" "again"]` {
		t.Errorf("after reconnecting, the replica's subscriber got %s", got)
	}
}
