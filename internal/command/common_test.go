package command

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/config"
)

// commandRunner returns a function that runs one command on an engine of its own and gives the reply.
func commandRunner(tb testing.TB) func(args [][]byte) []byte {
	e, err := New(config.Default(), nil, zerolog.Nop())
	if err != nil {
		tb.Fatal(err)
	}
	c := e.newClient()
	return func(args [][]byte) []byte {
		e.mu.Lock() // housekeeping runs meanwhile
		defer e.mu.Unlock()
		c.out.Reset()
		e.begin()
		spec, err := resolve(e.commands, args)
		if err != nil {
			tb.Fatal(err)
		}
		e.run(c, spec, args, nil)
		return c.out.Bytes()
	}
}

// Each line of commonCommands leaves the data much as it was, so that it can be repeated.
var commonCommands = []string{
	"SET key value", "SET timed value EX 1000", "GET key", "GET absent", "INCR counter", "MSET a 1 b 2", "MGET a b absent",
	"EXISTS key", "DEL absent", "EXPIRE timed 1000", "TTL timed", "SETBIT bits 9 1", "BITFIELD bits INCRBY u8 0 1", "PFADD sketch a",
	"LPUSH queue job; RPOP queue", "RPUSHX queue job; LPOP queue", "LMOVE queue queue LEFT RIGHT", "LRANGE queue 0 9", "LLEN queue",
	"HSET user name ann age 7", "HINCRBY user age 1", "HGET user name", "HMGET user name age", "HGETALL user", "HSET user x 1; HDEL user x",
	"SADD tags a b", "SISMEMBER tags a", "SADD tags c; SREM tags c", "SMEMBERS tags", "SCARD tags",
	"ZADD small 40.25 new; ZREM small new", "ZINCRBY small 0.5 m7; ZINCRBY small -0.5 m7", "ZSCORE small m50",
	"ZRANK small m50", "ZCOUNT small 10 (50", "ZRANGE small 10 +inf BYSCORE LIMIT 0 5 WITHSCORES",
	"ZPOPMIN small; ZADD small 0.5 m0", "ZCARD absent",
	"ZINCRBY large 9 m7; ZINCRBY large -9 m7", "ZSCORE large m50", "ZREVRANK large m50", "ZRANGEBYLEX large [m1 [m1", "ZREVRANGE large 0 9",
	"BZPOPMAX large 0; ZADD large 999.5 m999", "GEOADD places 13.4 38.1 Palermo",
	"XADD events MAXLEN ~ 1000 * event added job 12", "XADD recent MAXLEN 250 * event added job 12", "XLEN events",
	"XRANGE log 50 + COUNT 5", "XREAD COUNT 1 STREAMS log 50",
	"XGROUP SETID log g 50; XREADGROUP GROUP g c COUNT 1 STREAMS log >; XACK log g 51",
}

// eachCommonCommand gives measure a function that runs each line of commonCommands.
func eachCommonCommand(tb testing.TB, measure func(line string, run func())) {
	run := commandRunner(tb)
	prepare := func(line string) func() {
		var commands [][][]byte
		for command := range strings.SplitSeq(line, ";") {
			commands = append(commands, bytes.Fields([]byte(command)))
		}
		return func() {
			for _, args := range commands {
				if reply := run(args); reply[0] == '-' {
					tb.Fatalf("%s: %s", line, reply)
				}
			}
		}
	}
	for i := range 1000 {
		prepare(fmt.Sprintf("ZADD large %d.5 m%[1]d; ZADD small %d.5 m%[2]d; XADD log %d event added job 12; RPUSH queue job%[1]d", i, i%100, i+1))()
	}
	prepare("XGROUP CREATE log g 0; XREADGROUP GROUP g c COUNT 1 STREAMS log >")()
	for _, line := range commonCommands {
		measure(line, prepare(line))
	}
}

// A stream's nodes and a tree's leaves are allocated now and then, which the average rounds away.
func TestCommonCommandsDoNotAllocate(t *testing.T) {
	eachCommonCommand(t, func(line string, run func()) {
		if n := testing.AllocsPerRun(500, run); n > 0 {
			t.Errorf("%s allocates %v times", line, n)
		}
	})
}

func BenchmarkCommonCommands(b *testing.B) {
	eachCommonCommand(b, func(line string, run func()) {
		b.Run(line, func(b *testing.B) {
			for b.Loop() {
				run()
			}
		})
	})
}
