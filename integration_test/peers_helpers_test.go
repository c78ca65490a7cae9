package integration_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// A peer is a real server of another version than the one that Thaw behaves as.
type peer struct {
	program testbed.Program
	version string     // of its dumps, as rdb-version names it
	header  string     // that they open with
	writes  [][]string // those that both it and Thaw take from a client
}

var (
	redis62 = peer{testbed.Redis62, "9", "REDIS0009", [][]string{plainWrites()}}
	redis88 = peer{testbed.Redis88, "14", "REDIS0014", [][]string{plainWrites(), trimmingWrites, newerWrites}}
	valkey9 = peer{testbed.Valkey9, "valkey", "VALKEY080", [][]string{plainWrites(), trimmingWrites, newerWrites}}
)

// peerFlags make a peer check every value that it loads in full.
var peerFlags = []string{"--sanitize-dump-payload", "yes"}

func forEachPeer(t *testing.T, run func(t *testing.T, p peer)) {
	t.Parallel()
	for _, p := range []peer{redis62, redis88, valkey9} {
		t.Run(string(p.program), func(t *testing.T) {
			t.Parallel()
			p.program.Need(t)
			run(t, p)
		})
	}
}

// repeated fills a pattern in with enough numbers to outgrow any packed encoding.
func repeated(pattern string) string {
	var text strings.Builder
	for i := range 600 {
		fmt.Fprintf(&text, pattern, i)
	}
	return text.String()
}

// plainWrites make each type, small and large, in ways that RDB 9 holds. In these lists of
// writes, "@" stands for a prefix.
func plainWrites() []string {
	return []string{
		"SET @text hello", "SET @number -70000 EX 10000", "SET @long " + strings.Repeat("ab", 500),
		"INCRBYFLOAT @float 1.5", "PFADD @sketch a b c", "GEOADD @places 13 38 a 15 37 b",
		"RPUSH @list a 1 b", "RPUSH @big-list" + repeated(" element-number-%d"), "BLPOP @list 1",
		"SADD @numbers 1 2 3", "SADD @set a b", "SADD @big-set" + repeated(" m%d"), "SPOP @big-set 3",
		"ZADD @scores 1.5 a inf b", "ZADD @big-scores" + repeated(" %d.25 m%[1]d"),
		"HSET @hash a 1 b 2", "HINCRBYFLOAT @hash a 0.5", "HSET @big-hash" + repeated(" f%d v"),
		"PEXPIREAT @hash 4102444800000", "SET @moved 1", "MOVE @moved 3",
		"XADD @stream 1-1 a 1", "XADD @stream 2-1 a 2", "XADD @stream * b 3",
		"XGROUP CREATE @stream readers 0", "XREADGROUP GROUP readers ann STREAMS @stream >",
		"XACK @stream readers 1-1", "XCLAIM @stream readers bo 0 2-1",
		"XGROUP CREATE @stream skimmers 0", "XREADGROUP GROUP skimmers cy NOACK STREAMS @stream >",
		"XGROUP CREATE @stream rewound $", "XGROUP SETID @stream rewound 1-1",
		"XGROUP CREATE @empty-stream readers $ MKSTREAM",
		"MULTI", "INCR @counter", "INCR @counter", "EXEC",
		`EVAL "return redis.call('SET', KEYS[1], redis.call('TIME')[2])" 1 @scripted`,
	}
}

// trimmingWrites leave a stream with counters, which RDB 9 has no place for.
var trimmingWrites = []string{
	"XADD @trimmed 1-1 a 1", "XADD @trimmed 2-1 a 2", "XADD @trimmed 3-1 a 3",
	"XADD @trimmed MAXLEN 3 4-1 a 4", "XDEL @trimmed 3-1",
}

// newerWrites use functions and hash-field expiry.
var newerWrites = []string{
	`FUNCTION LOAD "#!lua name=@lib\nredis.register_function('@name', function() return '@' end)"`,
	"HSETEX @expiring EX 10000 FIELDS 3 a 1 b 2 c 3", "HGETEX @expiring PERSIST FIELDS 1 b",
	"HEXPIRE @expiring 20000 GT FIELDS 2 a b", "HINCRBYFLOAT @expiring c 0.5",
	"HPEXPIREAT @big-hash 4102444800000 FIELDS 2 f1 f599",
}

func write(t *testing.T, server *testbed.Server, prefix string, lists ...[]string) {
	t.Helper()
	c := server.Client(t)
	for _, lines := range lists {
		for _, line := range lines {
			c.Must(strings.ReplaceAll(line, "@", prefix))
		}
	}
}

var streamCounters = regexp.MustCompile(`max-deleted-entry-id=\S* entries-added=\S*`)

// expectSame compares two servers' keys and functions, as far as the peer can show them.
func (p peer) expectSame(t *testing.T, want, got *testbed.Server) {
	t.Helper()
	if p.program != testbed.Redis62 {
		testbed.SameKeyspace(t, want, got)
		libraries := func(s *testbed.Server) string { return s.Client(t).Must("FUNCTION LIST WITHCODE").Sorted(1).String() }
		if a, b := libraries(want), libraries(got); a != b {
			t.Errorf("functions\n  want: %s\n  got:  %s", a, b)
		}
		return
	}
	withoutCounters := func(s *testbed.Server) testbed.Keyspace {
		keyspace := s.Keyspace(t)
		for name, key := range keyspace {
			key.Value = streamCounters.ReplaceAllString(key.Value, "")
			keyspace[name] = key
		}
		return keyspace
	}
	if diff := withoutCounters(want).Diff(withoutCounters(got), testbed.Patience); diff != "" {
		t.Error(diff)
	}
}
