package integration_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// TestLargeSortedSetCases runs the written cases again, with no set small enough to be packed.
func TestLargeSortedSetCases(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 3, testbed.Options{Flags: []string{"--zset-max-listpack-entries", "0"}})
	both.Replicate(testbed.Redis7)
	both.WatchEvents(everyEventClass)
	for _, file := range []string{"testdata/cases/sortedset.txt", "testdata/cases/geo.txt"} {
		for _, line := range scriptLines(t, file) {
			compareCommand(both, splitLine(t, line))
		}
	}
	both.SameKeyspace()
}

// compareOnColdKeys runs a script on each key of one type in a dump, with the key for the word KEY.
func compareOnColdKeys(t *testing.T, dump, typeName, script string) {
	t.Helper()
	both := testbed.NewPair(t, 2, testbed.Options{Dump: dump})
	both.Replicate(testbed.Redis8)
	keys := both.Theirs.Scan("SCAN CURSOR TYPE "+typeName, 1).Strings()
	if len(keys) == 0 {
		t.Fatalf("%s has no %s", dump, typeName)
	}
	both.WatchEvents(everyEventClass)
	for _, key := range keys {
		for line := range strings.SplitSeq(script, "\n") {
			args := strings.Fields(line)
			args[slices.Index(args, "KEY")] = key
			compareCommand(both, args)
		}
	}
	both.SameKeyspace()
}

func TestColdSortedSets(t *testing.T) {
	const script = `ZCOUNT KEY 0 100
		OBJECT ENCODING KEY
		ZRANGE KEY 0 -1 WITHSCORES
		ZREVRANGEBYSCORE KEY 50 -inf LIMIT 1 70
		ZUNIONSTORE copy 2 KEY copy
		ZADD KEY 2.5 new
		ZRANK KEY new
		ZPOPMAX KEY 2
		ZREMRANGEBYRANK KEY 1 70
		OBJECT ENCODING KEY`
	for _, dump := range []string{"testdata/redis-2.4.rdb", "testdata/redis-6.2.rdb", "testdata/redis-8.2.rdb"} {
		t.Run(dump, func(t *testing.T) {
			t.Parallel()
			compareOnColdKeys(t, dump, "zset", script)
		})
	}
}

func TestBlockedSortedSetPops(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		both.Replicate(testbed.Redis7)
		waiters := []*testbed.Pair{both.Block("BZPOPMAX other z 0"), both.Block("BZMPOP 0 2 z z MIN COUNT 2"), both.Block("BZPOPMIN z 0")}
		both.DoAll("SET z text \n DEL z \n MULTI \n ZADD z 1 gone \n DEL z \n EXEC")
		both.AwaitBlocked(len(waiters))
		both.DoAll("ZADD source 1 a 2 b 3 c 4 d 5 e \n ZRANGESTORE z source 0 -1")
		for _, waiter := range waiters {
			waiter.Read()
		}
		both.SameKeyspace()
	})
}

func TestRandomScoredMembers(t *testing.T) {
	t.Parallel()
	client := testbed.Start(t, testbed.Thaw).Client(t)
	client.Must("ZADD z 1 a 2 b 3 c 4 d 5 e")
	for _, count := range []int{1, 4, -2, -9} {
		seen := map[string]bool{}
		for range 200 {
			members := client.Call("ZRANDMEMBER", "z", count).Sorted(1).Strings()
			for _, member := range members {
				seen[member] = true
			}
			if count > 0 && len(slices.Compact(members)) != count {
				t.Fatalf("a count of %d gave %q", count, members)
			}
		}
		if len(seen) != 5 {
			t.Errorf("a count of %d only ever gave %v", count, seen)
		}
	}
	client.Expect("ZRANDMEMBER z -9223372036854775807", "-ERR value is out of range, the reply would be too large")
}

// TestGeoSearchesAllOverTheWorld reaches the poles and the date line, with areas of every size.
func TestGeoSearchesAllOverTheWorld(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	random := rand.New(rand.NewPCG(*randomSeed, 0))
	point := func() string { return fmt.Sprintf("%.5f %.5f", random.Float64()*360-180, random.Float64()*170-85) }
	size := func() int { return 1 + random.IntN(40<<random.IntN(10)) }
	for i := range 600 {
		both.Dof("GEOADD world %s %d", point(), i)
	}
	for range *randomSteps / 10 {
		both.Dof("GEOSEARCH world FROMLONLAT %s BYRADIUS %d km WITHDIST", point(), size())
		both.Dof("GEOSEARCH world FROMMEMBER %d BYBOX %d %d mi DESC WITHDIST WITHCOORD", random.IntN(600), size(), size())
	}
}
