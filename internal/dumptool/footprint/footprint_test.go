package footprint

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/rdb"
)

const deliver = ` call('XGROUP', 'CREATE', k, 'g', 0) call('XREADGROUP', 'GROUP', 'g', 'c', 'STREAMS', k, '>')`

// Each data set is Lua that fills key k, the i-th, given a hash h of i.
var dataSets = []struct {
	name string
	keys int
	fill string
}{
	{"counters", 30000, `call('SET', k, i)`},
	{"short strings", 30000, `call('SET', k, h:sub(i % 40))`},
	{"sessions", 20000, `call('SET', k, h:rep(1 + i % 4), 'EX', 9999)`},
	{"pages", 300, `call('SET', k, h:rep(1 + i * 3))`},
	{"small hashes", 10000, `call('HSET', k, 'name', h:sub(30), 'age', i % 90, 'token', h)`},
	{"hashes with a long value", 4000, `call('HSET', k, 'name', h:sub(30), 'age', i % 90, 'text', h:rep(3))`},
	{"hashes with expiring fields", 6000, `call('HSETEX', k, 'EX', 9999, 'FIELDS', 2, 'a', h, 'b', i)`},
	{"large hashes", 10, `for j = 1, 600 * i do call('HSET', k, 'field:' .. j, h:sub(j % 40)) end`},
	{"large hashes with expiring fields", 6, `for j = 1, 600 * i do call('HSETEX', k, 'EX', 9999 + j, 'FIELDS', 1, 'field:' .. j, h:sub(j % 40)) end`},
	{"small sets", 15000, `call('SADD', k, i, i * 3, i % 2 == 0 and 5 or h)`},
	{"large sets", 10, `for j = 1, 600 * i do call('SADD', k, h:sub(20) .. j) end`},
	{"small sorted sets", 10000, `call('ZADD', k, i, h:sub(30), i / 8, h:sub(20))`},
	{"large sorted sets", 10, `for j = 1, 300 * i do call('ZADD', k, j / 3, 'player:' .. j) end`},
	{"lists", 60, `for j = 1, 12 * i do call('RPUSH', k, h .. j) end`},
	{"streams", 30, `for j = 1, 50 * i do call('XADD', k, j .. '-0', 'event', h, 'n', j) end`},
	{"streams with pending entries", 20, `for j = 1, 50 * i do call('XADD', k, 1700000000000 + j * 37 .. '-0', 'n', j) end` + deliver},
	{"the same, added in bursts", 20, `for j = 1, 50 * i do call('XADD', k, 1700000000000 + math.floor(j / 50) .. '-*', 'n', j) end` + deliver},
}

func TestErrorAgainstRedis(t *testing.T) {
	server := testbed.Start(t, testbed.Redis8, "--enable-debug-command", "yes", "--latency-tracking", "no")
	c := server.Client(t)
	dataMemory := func() int64 { // less that of this client, whose buffers come and go
		info := c.Info("memory")
		used, _ := strconv.ParseInt(info["used_memory"], 10, 64)
		return used - clientMemory(c)
	}
	for _, set := range dataSets {
		script := "local call = redis.call for i = 1, ARGV[1] + 0 do local k, h = 'key:' .. i, redis.sha1hex(i) " + set.fill + " end"
		if reply := c.Call("EVAL", script, 0, set.keys); reply.IsError() {
			t.Fatal(reply)
		}
		c.Must("DEBUG RELOAD")
		estimate, full := estimateFile(t, server.DumpPath()), dataMemory()
		c.Must("FLUSHALL SYNC")
		actual := full - dataMemory()
		percent := 100 * float64(estimate-actual) / float64(actual)
		t.Logf("%-34s %9d bytes, estimated %+.1f%%", set.name, actual, percent)
		if math.Abs(percent) > MeasuredError {
			t.Errorf("%s: the estimate is %+.1f%% off", set.name, percent)
		}
	}
}

func clientMemory(c *testbed.Client) int64 {
	_, rest, _ := strings.Cut(c.Must("CLIENT INFO").Text, " tot-mem=")
	n, _ := strconv.ParseInt(strings.Fields(rest)[0], 10, 64)
	return n
}

func estimateFile(t *testing.T, path string) (total int64) {
	dump, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var est Estimator
	for e, err := range rdb.NewBytesReader(dump).Entries() {
		var memory int64
		if err == nil {
			memory, _, err = est.Key(e)
		}
		if err != nil {
			t.Fatal(err)
		}
		total += memory
	}
	return total + est.Tables()
}
