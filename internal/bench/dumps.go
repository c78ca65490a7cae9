package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// A shape is a kind of data set.
type shape struct {
	name string
	size int // at scale 1
	// lua adds the ith of them, given its key and 40 hexadecimal digits.
	lua string
	// Read number i looks inside key i, for any i that is the same modulo len(reads).
	reads []string
}

var (
	stringKeys = shape{"strings", 4_000_000, `
		redis.call('SET', key, '{"id":' .. i .. ',"auth":"' .. hex .. '","basket":"' .. hex:reverse():sub(i % 40 + 1) .. '"}')
		if i % 3 == 0 then redis.call('EXPIREAT', key, 4102444800 + i) end`,
		[]string{"GET visitor:00#"}}
	objectKeys = shape{"objects", 2_000_000, `
		if i % 4 == 0 then redis.call('SADD', key, 1, i % 500, i, i + 9, 2 * i)
		elseif i % 4 == 1 then redis.call('ZADD', key, 2, hex:sub(1, 10), i / 4, hex:sub(11, 20), i, hex:sub(21, 30))
		else redis.call('HSET', key, 'login', hex:sub(1, 10), 'mail', hex:sub(1, 10) .. '@example.org', 'visits', i % 100,
			'joined', 1600000000 + i, 'tier', 'basic', 'auth', hex) end`,
		[]string{"SISMEMBER visitor:00# 1", "ZCOUNT visitor:00# 0 5", "HGET visitor:00# auth", "HGET visitor:00# mail"}}
	largeKeys = shape{"large", 1000, `
		for j = 1, 5000 do
			local member = redis.sha1hex(hex .. j):sub(1, 20)
			if i % 4 == 0 then redis.call('SADD', key, member)
			elseif i % 4 == 1 then redis.call('ZADD', key, tonumber(member:sub(1, 4), 16), member)
			elseif i % 4 == 2 then redis.call('HSET', key, member, j)
			else redis.call('RPUSH', key, member) end
		end`,
		[]string{"SISMEMBER visitor:00# none", "ZCOUNT visitor:00# 0 30000", "HEXISTS visitor:00# none", "LINDEX visitor:00# 2500"}}
	oneSortedSet = shape{"bigset", 5_000_000, `redis.call('ZADD', 'ranking', tonumber(hex:sub(1, 6), 16), hex:sub(1, 20))`, nil}
)

// dumps keeps the dumps from one run to the next. A real Redis writes each on first use.
type dumps struct {
	dir    string
	writer program
}

func (d *dumps) path(s shape, size int) string {
	path := filepath.Join(d.dir, fmt.Sprintf("%s-%d.rdb", s.name, size))
	if _, err := os.Stat(path); err == nil {
		return path
	}
	fmt.Fprintln(os.Stderr, "writing", path)
	check(os.MkdirAll(d.dir, 0o755))
	redis := d.writer.start("", "--dir", d.dir, "--dbfilename", "draft-"+filepath.Base(path))
	defer redis.stop()
	script := "for i = tonumber(ARGV[1]), tonumber(ARGV[2]) do local key, hex = string.format('visitor:%012d', i), redis.sha1hex(i) " + s.lua + " end"
	for from, step := 0, max(size/200, 1); from < size; from += step {
		redis.do("EVAL", script, 0, from, min(from+step, size)-1)
	}
	redis.do("BGSAVE")
	await(redis.saved)
	check(os.Rename(filepath.Join(d.dir, "draft-"+filepath.Base(path)), path))
	return path
}

func (s *server) saved() bool {
	info := must(s.Info("persistence"))
	if info["rdb_last_bgsave_status"] != "ok" {
		check(fmt.Errorf("BGSAVE has failed:\n%s", s.Log()))
	}
	return info["rdb_bgsave_in_progress"] == "0"
}

// startOn starts the trial's program on a dump, and returns how many keys that has.
func (t *trial) startOn(s shape, flags ...string) (*server, int) {
	size := t.scaled(s.size)
	return t.start(t.dumps.path(s, size), flags...), size
}
