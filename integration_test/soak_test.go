package integration_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
)

var (
	soakTime        = flag.Duration("soak.time", 2*time.Second, "how long TestSoak runs; from two minutes on it also judges memory")
	soakConnections = flag.Int("soak.connections", 50, "how many clients TestSoak has")
)

// soakCommands churn every type, in keys of bounded number and size. K is a key's number, M a member's and V a value.
var soakCommands = []string{
	"SET s:K V", "SET s:K V PX 20000", "GET s:K", "DEL s:K", "INCR n:K", "SETRANGE r:M M V", "SETBIT b:M K 1", "PFADD p:M K",
	"HSET h:M M V", "HDEL h:M M", "PEXPIRE h:M 5000", "HSETEX hx:M PX 3000 FIELDS 1 K V", "HSET hbig K V", "HDEL hbig K",
	"SADD t:M M", "SPOP t:M", "SADD tbig K", "SREM tbig K", "ZADD z:M K M", "ZPOPMIN z:M", "ZINCRBY zbig M K", "ZREM zbig K",
	"LPUSH l:M V V", "LTRIM l:M 0 20", "BRPOP l:M 0.01", "XADD x:M MAXLEN 20 * f V", "GEOADD g:M 13.M 52.K M", "UNLINK g:M",
	"COPY z:M c:M REPLACE", "PUBLISH news V", `EVAL return(redis.call('INCRBYFLOAT',KEYS[1],0.5)) 1 f:M`,
}

// TestSoak runs many clients, which come and go, beside snapshots and a real replica.
func TestSoak(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw)
	replica := testbed.StartReplica(t, testbed.Redis8, primary)
	stop := make(chan struct{})
	var clients sync.WaitGroup
	var commands atomic.Int64
	for seed := range uint64(*soakConnections) {
		clients.Go(func() {
			for random := rand.New(rand.NewPCG(seed, 0)); !isDone(stop) && !t.Failed(); {
				if err := soakSession(primary.Addr, random, stop, &commands); err != nil {
					t.Error(err)
				}
			}
		})
	}

	const samples = 20
	client := primary.Client(t)
	var resident []int
	for range samples {
		client.Do("BGSAVE")
		time.Sleep(*soakTime / samples)
		bytes, _ := strconv.Atoi(client.Info("memory")["used_memory_rss"])
		resident = append(resident, bytes>>20)
	}
	close(stop)
	clients.Wait()
	t.Logf("%d commands; resident MB: %v", commands.Load(), resident)
	if middle, end := slices.Max(resident[samples/4:samples/2]), slices.Max(resident[samples*3/4:]); *soakTime >= 2*time.Minute && end > middle*115/100 {
		t.Errorf("memory has grown from %d MB to %d MB", middle, end)
	}

	awaitInfo(t, client, "persistence", "rdb_bgsave_in_progress", "0")
	dumpTotals(t, primary.DumpPath())
	// The data must stand still to be compared, so nothing may be left that expires.
	client.Must(`EVAL "for _, k in ipairs(redis.call('KEYS', '*')) do redis.call(k:find('^hx:') and 'DEL' or 'PERSIST', k) end" 0`)
	testbed.AwaitCaughtUp(t, primary, replica)
	testbed.SameKeyspace(t, primary, replica)
	if syncs := client.Info("stats")["sync_full"]; syncs != "1" {
		t.Errorf("the replica needed %s full syncs", syncs)
	}
}

func soakSession(address string, random *rand.Rand, stop <-chan struct{}, commands *atomic.Int64) error {
	conn, err := testbed.Dial(address)
	if err != nil {
		return err
	}
	defer conn.Close()
	for n := random.IntN(500); n > 0 && !isDone(stop); n-- {
		batch := make([][]string, 1+random.IntN(10))
		for i := range batch {
			pattern := strings.Fields(pickOne(random, soakCommands))
			for j, word := range pattern {
				switch {
				case word == "V":
					pattern[j] = strings.Repeat("v", 1+random.IntN(200))
				case j > 0 && (len(word) == 1 || strings.ContainsAny(word[len(word)-2:], ":.")):
					word = strings.Replace(word, "K", strconv.Itoa(random.IntN(20_000)), 1)
					pattern[j] = strings.Replace(word, "M", strconv.Itoa(random.IntN(200)), 1)
				}
			}
			batch[i] = pattern
		}
		replies, err := conn.Pipeline(batch)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(replies, testbed.Reply.IsError); i >= 0 {
			return fmt.Errorf("%q gives %v", batch[i], replies[i])
		}
		commands.Add(int64(len(batch)))
		time.Sleep(time.Duration(random.IntN(100)) * time.Millisecond)
	}
	return nil
}
