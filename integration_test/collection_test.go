package integration_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// TestCollectionCasesInOtherForms runs the written cases again on values that are
// never packed, and on values that have just come from a dump before every command.
func TestCollectionCasesInOtherForms(t *testing.T) {
	neverPacked := strings.Fields(`--hash-max-listpack-entries 0 --set-max-listpack-entries 0
		--set-max-intset-entries 0 --zset-max-listpack-entries 0 --list-max-listpack-size 2`)
	for name, form := range map[string]struct {
		flags []string
		cold  bool
	}{"thawed": {neverPacked, false}, "cold": {nil, true}, "cold and large": {neverPacked, true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			both := testbed.NewPair(t, 3, testbed.Options{Flags: form.flags})
			for _, file := range []string{"hash", "hash-8.2", "set", "list", "sort"} {
				both.Do("FLUSHALL")
				queuing := false
				for _, line := range scriptLines(t, "testdata/cases/"+file+".txt") {
					args := splitLine(t, line)
					if form.cold && !queuing && len(args) > 1 && args[0] != "OBJECT" {
						restoreFromRedis(both, args[1])
					}
					queuing = args[0] == "MULTI" || queuing && args[0] != "EXEC"
					compareCommand(both, args)
				}
				both.SameKeyspace()
			}
		})
	}
}

// restoreFromRedis has both servers load a key anew from Redis's DUMP of it.
func restoreFromRedis(both *testbed.Pair, key string) {
	if payload := both.Theirs.Call("DUMP", key); !payload.Null {
		expiry := max(both.Theirs.Call("PEXPIRETIME", key).Int(), 0)
		both.Call("RESTORE", key, expiry, payload.Text, "REPLACE", "ABSTTL")
	}
}

// TestCollectionEncodingsAgree changes values around the limits. After each command
// the encodings must agree, and so must the order of whatever is packed.
func TestCollectionEncodingsAgree(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{Flags: strings.Fields(`--hash-max-listpack-entries 6 --hash-max-listpack-value 12
		--set-max-intset-entries 7 --set-max-listpack-entries 5 --set-max-listpack-value 12`)})
	templates := map[string][]string{
		"HGETALL k": {
			"HSET k _ _", "HSET k _ _ _ _", "HSETNX k _ _", "HINCRBY k _ 99999999999", "HDEL k _ _",
			"HSETEX k EXAT @ FIELDS 1 _ _", "HSETEX k KEEPTTL FIELDS 1 _ _", "HPERSIST k FIELDS 2 _ _",
		},
		"SMEMBERS k": {"SADD k _", "SADD k _ _ _", "SADD k 1 2 3 4 5 6", "SREM k _ _ _"},
		"LRANGE k 0 -1": {
			"LPUSH k _", "RPUSH k _ _ _", "LPOP k 2", "RPOP k", "LTRIM k 1 -2", "LREM k 0 _", "LMOVE k k LEFT RIGHT", "LSET k 0 _",
		},
	}
	for read, writes := range templates {
		random := rand.New(rand.NewPCG(1, uint64(len(writes))))
		for step := 0; step < 1200 && !t.Failed(); step++ {
			switch {
			case step%20 == 0:
				both.Do("DEL k")
				both.Dof("CONFIG SET list-max-listpack-size %d", []int{-1, 1, 4, 7}[random.IntN(4)])
			case step%10 == 5 && read != "SMEMBERS k": // a table's order would decide that of a set that comes back packed
				restoreFromRedis(both, "k")
			}
			args := fillTemplate(random, writes[random.IntN(len(writes))])
			both.Call(args)
			if both.Do("OBJECT ENCODING k").Text != "hashtable" {
				both.Do(read)
			}
			if t.Failed() {
				t.Logf("at step %d, after %.200s", step, testbed.Join(args))
			}
		}
	}
}

// fillTemplate puts an element in place of each _, and a time in place of @.
func fillTemplate(random *rand.Rand, template string) []string {
	args := strings.Fields(template)
	for i, arg := range args {
		switch n := random.IntN(9); {
		case arg == "@":
			args[i] = strconv.Itoa(4102444800 + n)
		case arg != "_":
		case random.IntN(40) == 0:
			args[i] = strings.Repeat("x", 1000+n*300)
		case n < 6:
			args[i] = strconv.Itoa(n << (n * 9))
		default:
			args[i] = fmt.Sprint("word", n)
		}
	}
	return args
}

// TestLargeCollections works on values of many nodes and segments, as they are built and as they come from a dump.
func TestLargeCollections(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.Replicate(testbed.Redis8)
	var elements []string
	for i := range 12_000 {
		elements = append(elements, fmt.Sprintf("element %d of a value that compresses", i%11_000), strconv.Itoa(i))
	}
	for _, cold := range []bool{false, true} {
		both.Do("FLUSHALL")
		both.Call("RPUSH", "l", elements)
		both.Call("LINSERT", "l", "AFTER", 5000, strings.Repeat("huge", 50_000))
		both.Call("SADD", "s", elements)
		both.Call("SADD", "t", elements[9000:], "more")
		both.Call("HSET", "h", elements)
		both.Call("HPEXPIREAT", "h", 4102444800000, "FIELDS", 2000, elements[:2000])
		for line := range strings.Lines(`LINDEX l 10001
			LRANGE l 9990 10020
			LPOS l 11000 RANK -1
			LSET l 20000 changed
			LINSERT l BEFORE 7000 inserted
			LREM l -1 "element 5 of a value that compresses"
			LMOVE l l RIGHT LEFT
			RPOP l 3000
			LTRIM l 1500 -1500
			SORT l ALPHA DESC LIMIT 5 5
			SINTERCARD 2 s t
			SDIFFSTORE d s t
			SINTERSTORE i s t
			SUNIONSTORE u d t
			SRANDMEMBER s 100
			SSCAN t CURSOR COUNT 2000 MATCH *99*
			HINCRBY h "element 7 of a value that compresses" 1
			HRANDFIELD h 5000
			HSCAN h CURSOR COUNT 2000 MATCH *99*`) {
			args := splitLine(t, strings.TrimSpace(line))
			if cold {
				restoreFromRedis(both, args[1])
			}
			compareCommand(both, args)
		}
		both.SameKeyspace()
	}
	both.Ours.Must("SPOP s 3000") // the replica must lose the same members
}

func TestMemberScansSurviveResizing(t *testing.T) {
	t.Parallel()
	c := testbed.Start(t, testbed.Thaw).Client(t)
	names := func(prefix string, n int) (names []string) {
		for i := range n {
			names = append(names, fmt.Sprint(prefix, i))
		}
		return names
	}
	staying, passing := names("staying", 600), names("passing", 10_000)
	c.Call("SADD", "s", staying)
	seen := map[string]bool{}
	for cursor, step := "0", 0; cursor != "0" || step == 0; step++ {
		c.Call([]string{"SADD", "SREM"}[step%2], "s", passing)
		page := c.Call("SSCAN", "s", cursor, "COUNT", 100)
		cursor = page.Elems[0].Text
		for _, name := range page.Elems[1].Strings() {
			seen[name] = true
		}
	}
	if missed := slices.DeleteFunc(staying, func(name string) bool { return seen[name] }); len(missed) > 0 {
		t.Errorf("the scan missed %q", missed)
	}
}

func TestHugeRandomRepliesAreRefused(t *testing.T) {
	t.Parallel()
	c := testbed.Start(t, testbed.Thaw).Client(t)
	c.Must("SADD s a")
	c.Call("HSET", "h", "f", strings.Repeat("x", 8<<20))
	for _, line := range []string{"SRANDMEMBER s -9223372036854775807", "HRANDFIELD h -1000000000", "HRANDFIELD h -100000 WITHVALUES"} {
		c.Expect(line, "-ERR value is out of range, the reply would be too large")
	}
}

func TestHashFieldsExpire(t *testing.T) {
	t.Parallel()
	for _, entries := range []string{"0", "512"} {
		server := testbed.Start(t, testbed.Thaw, "--hash-max-listpack-entries", entries, "--notify-keyspace-events", "Egh")
		replica := testbed.StartReplica(t, testbed.Redis8, server)
		c, events := server.Client(t), server.Client(t)
		c.Must("HSET partly a 1 b 2")
		c.Must("HSET wholly a 1")
		events.Must("SUBSCRIBE __keyevent@0__:hexpired")
		events.Must("SUBSCRIBE __keyevent@0__:del")

		// Nobody touches these keys, so it is the sweep that finds them.
		c.Must("HPEXPIRE partly 1 FIELDS 1 a")
		expectEvents := func(want ...string) {
			for _, event := range want {
				if got := strings.Join(events.Read().Strings()[1:], " "); got != "__keyevent@0__:"+event {
					t.Fatalf("got the event %q, want %q", got, event)
				}
			}
		}
		expectEvents("hexpired partly")
		c.Must("HPEXPIRE wholly 1 FIELDS 1 a")
		expectEvents("hexpired wholly", "del wholly")
		c.Expect("HGETALL partly", `["b" "2"]`)
		c.Expect("EXISTS wholly", ":0")

		// Whether or not the sweep comes first, a write starts afresh, on the replica too.
		c.Must("HSETEX partly PX 1 FIELDS 2 n 5 m 5")
		testbed.Eventually(t, "the fields to expire", func() bool { return len(c.Do("HKEYS partly").Elems) == 1 })
		c.Expect("HINCRBY partly n 1", ":1")
		c.Expect("HSET partly m 1", ":1")
		c.Expect("HTTL partly FIELDS 2 n m", "[:-1 :-1]")
		testbed.AwaitCaughtUp(t, server, replica)
		testbed.SameKeyspace(t, server, replica)
	}
}

func TestBlockingListCommands(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		both.Replicate(testbed.Redis7)
		both.WatchEvents(everyEventClass)
		serve := func(push string, blocked ...string) {
			var waiters []*testbed.Pair
			for _, line := range blocked {
				waiters = append(waiters, both.Block(line))
			}
			both.DoAll(push)
			for _, waiter := range waiters {
				waiter.Read()
			}
			both.SameKeyspace()
			both.Do("FLUSHALL")
		}
		serve("RPUSH b 1 2 3", "BLPOP a b b 0", "BRPOP b 0")
		serve("RPUSH b 1 2 3 4", "BLMPOP 0 2 a b RIGHT COUNT 2", "BLMPOP 0 1 b LEFT COUNT 9")
		serve("RPUSH a 1", "BLMOVE a b LEFT RIGHT 0", "BRPOPLPUSH b c 0", "BRPOPLPUSH c c 0")
		serve("SET b string\nRPUSH a 1", "BLMOVE a b LEFT LEFT 0", "BLPOP a 0")
		serve("SET a string\nDEL a\nSADD s 2 1\nSORT s STORE a", "BLPOP a 0")
		serve("MULTI\nRPUSH a 1\nDEL a\nEXEC\nRPUSH b 2\nRENAME b a", "BLPOP a 0")
	})
}

func TestSortPatternsNeedEveryKey(t *testing.T) {
	t.Parallel()
	testbed.NewPair(t, 2, testbed.Options{}).DoAll(`
		RPUSH l 2 1
		ACL SETUSER narrow on nopass +@all ~l*
		AUTH narrow any
		SORT l BY nosort
		SORT l BY l_*
		SORT_RO l GET #
		SORT l STORE other
		SORT l STORE l2`)
}

// A pipeline on one large key has its members looked up together first.
func TestPipelinesOnOneLargeKeyAgreeWithRedis(t *testing.T) {
	both := testbed.NewPair(t, 2, testbed.Options{})
	for _, pattern := range []string{"HSET h # v", "SADD s m#", "ZADD z # m#", "HDEL h #", "ZINCRBY z 1 m#", "SISMEMBER s m#", "SET h #"} {
		var commands [][]string
		for i := range 12_000 {
			commands = append(commands, strings.Fields(strings.ReplaceAll(pattern, "#", strconv.Itoa(i*i%10_007))))
		}
		if !slices.EqualFunc(both.Ours.Pipeline(commands), both.Theirs.Pipeline(commands), testbed.Reply.Equal) {
			t.Errorf("the replies to %s differ", pattern)
		}
	}
	both.SameKeyspace()
}
