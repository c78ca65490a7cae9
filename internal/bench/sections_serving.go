package main

import (
	"fmt"
	"strings"
	"time"
)

func serve(t *trial) {
	s := t.start("")
	defer s.stop()
	value := strings.Repeat("v", 64)
	patterns := []string{
		"SET key:# " + value, "GET key:#", "INCR counter:#", "LPUSH list " + value, "HSET hash field:# " + value,
		"SADD set member:#", "ZADD zset 0 member:#",
	}
	for _, run := range []struct{ depth, requests, patterns int }{{32, 640_000, len(patterns)}, {1, 80_000, 2}} {
		for _, pattern := range patterns[:run.patterns] {
			requests, began := t.scaled(run.requests), time.Now()
			(&traffic{requests: requests, connections: 50, depth: run.depth, patterns: []string{pattern}, number: scattered(1_000_000)}).send(s)
			name := fmt.Sprintf("%s, pipeline %d", strings.Fields(pattern)[0], run.depth)
			t.report(name, rate, float64(requests)/time.Since(began).Seconds()/1000)
		}
	}
}

// settle is how long a server is given to tidy its memory.
const settle = 5 * time.Second

func overwrite(t *trial) {
	s, keys := t.startOn(stringKeys)
	defer s.stop()
	wait := s.longestWait(background(func() {
		for _, size := range []int{150, 60, 110} {
			s.pipe(keys, scattered(keys), setPattern(size))
		}
	}), "GET", "other")
	t.report("Overwrite all keys three times: longest wait", milliseconds, wait)
	time.Sleep(settle)
	t.report("Overwrite all keys three times: memory", memory, s.memory("VmRSS"))
	s.do("FLUSHALL")
	time.Sleep(settle)
	t.report("Then FLUSHALL: memory", memory, s.memory("VmRSS"))
}

func pauses(t *trial) {
	s := t.start("")
	wait := s.longestWait(background(func() { s.pipe(t.scaled(20_000_000), inOrder, "SET k:# v") }), "GET", "other")
	t.report("Grow to 20 million keys: longest wait", milliseconds, wait)
	s.stop()

	s = t.start("")
	defer s.stop()
	due := time.Now().Add(time.Second + time.Duration(t.scale*float64(3*time.Second)))
	s.pipe(t.scaled(1_000_000), inOrder, fmt.Sprint("SET k:# v PXAT ", due.UnixMilli()))
	wait = s.longestWait(func() bool { return s.do("DBSIZE").Int() == 0 }, "GET", "other")
	t.report("A million keys expire at once: longest wait", milliseconds, wait)
}

func maxMemory(t *trial) {
	s := t.start("", "--maxmemory", "100mb", "--maxmemory-policy", "allkeys-lru")
	defer s.stop()
	s.pipe(t.scaled(3_000_000), inOrder, setPattern(100), setPattern(30), setPattern(1000))
	t.report("Writes at maxmemory 100mb: peak memory", memory, s.memory("VmHWM"))
}
