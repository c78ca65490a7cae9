package integration_test

import (
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// compareWaiting runs a case about blocked clients, with a real replica that must end up the same.
func compareWaiting(t *testing.T, run func(both *testbed.Pair)) {
	t.Helper()
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		if both.Protocol == 2 {
			both.Replicate(testbed.Redis7)
		}
		run(both)
		both.SameKeyspace()
	})
}

func TestBlockedClientsAreServedInArrivalOrder(t *testing.T) {
	compareWaiting(t, func(both *testbed.Pair) {
		waiters := []*testbed.Pair{
			both.Block("BLPOP other q 0"), both.Block("BRPOP q q 0"), both.Block("BLMPOP 0 1 q LEFT COUNT 2"),
			both.Block("BLMOVE q done LEFT RIGHT 0"), both.Block("BLPOP q 0"),
		}
		both.Do("RPUSH q a b c d e")
		both.AwaitBlocked(1)
		both.Do("RPUSH q f g")
		for _, waiter := range waiters {
			waiter.Read()
		}

		// One that is not served keeps its place, and one that returns goes last.
		first, second := both.Block("BZPOPMIN z 0"), both.Block("BZMPOP 0 1 z MAX")
		both.DoAll("RPUSH z not-a-zset \n DEL z \n ZADD z 1 a")
		first.Read()
		first.Send("BZPOPMIN z 0")
		both.AwaitBlocked(2)
		both.Do("ZADD z 2 b 3 c")
		second.Read()
		first.Read()

		// Each move wakes the next client.
		last, middle := both.Block("BLPOP c 0"), both.Block("BRPOPLPUSH b c 0")
		head := both.Block("BLMOVE a b LEFT LEFT 0")
		both.Do("LPUSH a baton")
		head.Read()
		middle.Read()
		last.Read()
	})
}

func TestBlockedClientsSeeOnlyFinishedWork(t *testing.T) {
	compareWaiting(t, func(both *testbed.Pair) {
		waiter := both.Block("BLPOP q 0")
		waiter.Send("LLEN q") // waits behind the blocked command
		both.DoAll(`
			MULTI
			RPUSH q gone
			DEL q
			EXEC
			EVAL "redis.call('RPUSH', 'q', 'gone') return redis.call('LPOP', 'q')" 0`)
		both.AwaitBlocked(1)
		both.DoAll("MULTI \n RPUSH q a b \n LPUSH q first \n LLEN q \n EXEC")
		waiter.Read()
		waiter.Read()

		// The element stays if the destination cannot take it, and goes to the next in line.
		mover, next := both.Block("BLMOVE from string LEFT LEFT 0"), both.Block("BLPOP from 0")
		both.DoAll("SET string v \n RPUSH from a")
		mover.Read()
		next.Read()
	})
}

func TestEveryWayOfMakingAKeyWakesItsWaiters(t *testing.T) {
	compareWaiting(t, func(both *testbed.Pair) {
		both.Do("RPUSH source 1")
		payload := testbed.Join([]string{both.Theirs.Do("DUMP source").Text})
		for _, script := range []string{
			"COPY source q", "SORT source STORE q", "RESTORE q 0 " + payload, "RENAME source q",
			"SELECT 1 \n RPUSH q a \n MOVE q 0 \n SELECT 0",
			"SELECT 1 \n RPUSH q a \n SWAPDB 0 1 \n SELECT 0",
			"FLUSHALL \n RPUSH q a",
		} {
			waiter := both.Block("BLPOP q 0")
			both.DoAll(script)
			waiter.Read()
		}
		// A reader of a group hears that its stream has gone.
		for _, script := range []string{"DEL s", "SET s v", "RENAME s t", "MOVE s 5", "FLUSHDB", "SWAPDB 0 9", "PEXPIRE s 1"} {
			both.DoAll("DEL s \n XGROUP CREATE s g $ MKSTREAM")
			waiter := both.Block("XREADGROUP GROUP g c BLOCK 0 STREAMS s >")
			both.DoAll(script)
			waiter.Read()
		}
	})
}

func TestAClientThatLeavesWhileBlockedTakesNothing(t *testing.T) {
	compareWaiting(t, func(both *testbed.Pair) {
		both.Do("XGROUP CREATE s g $ MKSTREAM")
		for _, line := range []string{"BLPOP q 0", "BLMOVE q lost LEFT LEFT 0", "BZPOPMIN z 0", "XREADGROUP GROUP g c BLOCK 0 STREAMS s >"} {
			leaver := both.Block(line)
			leaver.Send("SET lost too")
			leaver.Close()
			both.AwaitBlocked(0)
		}
		stayer := both.Block("BLPOP q 0")
		both.DoAll("RPUSH q a b \n ZADD z 1 a \n XADD s 1-1 f v \n XPENDING s g \n EXISTS lost")
		stayer.Read()
	})
}

func TestBlockingTimeouts(t *testing.T) {
	compareWaiting(t, func(both *testbed.Pair) {
		lines := []string{"BLPOP q 0.01", "BLMOVE q r LEFT LEFT 0.01", "BZMPOP 0.001 1 q MIN", "XREAD BLOCK 1 STREAMS q $"}
		var waiters []*testbed.Pair
		for i, line := range lines {
			waiters = append(waiters, both.Another())
			waiters[i].Send(line, "PING")
		}
		for _, waiter := range waiters {
			waiter.Read()
			waiter.Read()
		}
		both.DoAll("BLPOP q -1 \n BLPOP q nope \n BLPOP q inf \n BLPOP q 1e17 \n RPUSH q kept")
	})
}
