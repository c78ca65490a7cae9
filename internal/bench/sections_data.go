package main

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"time"
)

func load(t *trial) {
	for _, shape := range []shape{stringKeys, objectKeys, largeKeys} {
		s, keys := t.startOn(shape)
		t.report("Load "+shape.name+": first answer", seconds, s.age())
		kinds := len(shape.reads)
		group := scattered(max(keys/kinds, 1))
		s.pipe(min(keys, 200_000), func(n int) int { return group(n/kinds)*kinds + n%kinds }, shape.reads...)
		t.report("Load "+shape.name+": and read", seconds, s.age())
		t.report("Load "+shape.name+": peak memory", memory, s.memory("VmHWM"))
		if found := s.do("DBSIZE").Int(); found != int64(keys) {
			check(fmt.Errorf("%s has loaded %d of %d keys", t.name, found, keys))
		}
		s.stop()
	}
}

// tenfold shows whether the cost of a load is in proportion to the dump.
func tenfold(t *trial) {
	var took, peak [2]float64
	for i, size := range []int{t.scaled(1_600_000), t.scaled(16_000_000)} {
		s := t.start(t.dumps.path(stringKeys, size))
		took[i] = s.age()
		await(s.ownsItsData)
		peak[i] = s.memory("VmHWM")
		s.stop()
	}
	t.report("Ten times the keys: time", factor, took[1]/took[0])
	t.report("Ten times the keys: memory", factor, peak[1]/peak[0])
}

func bigSet(t *trial) {
	s, members := t.startOn(oneSortedSet)
	defer s.stop()
	var answered float64
	read := background(func() {
		s.pipe(1, inOrder, fmt.Sprint("ZCOUNT ranking 0 ", members))
		answered = s.age()
	})
	wait := s.longestWait(read, "GET", "other")
	t.report("One huge sorted set: first read", seconds, answered)
	t.report("One huge sorted set: longest wait of others", milliseconds, wait)
}

func setPattern(size int) string { return "SET visitor:00# " + strings.Repeat("v", size) }

func save(t *trial) {
	s, keys := t.startOn(stringKeys)
	defer s.stop()
	began := time.Now()
	s.do("BGSAVE")
	wait := time.Since(began).Seconds() * 1000
	wait = max(wait, s.longestWait(s.saved, "SET", "visitor:000000000001", "v"))
	t.report("BGSAVE: time", seconds, time.Since(began).Seconds())
	t.report("BGSAVE: longest wait", milliseconds, wait)

	writes := &traffic{requests: math.MaxInt, connections: 4, depth: 16, patterns: []string{setPattern(100)}, number: scattered(keys)}
	ended := background(func() { writes.send(s) })
	time.Sleep(time.Second / 2)
	anonymous := func() float64 { return megabytes("/proc/meminfo", "AnonPages") } // the machine's, which counts a forked child
	before := anonymous()
	peak := before
	s.do("BGSAVE")
	await(func() bool {
		time.Sleep(4 * time.Millisecond)
		peak = max(peak, anonymous())
		return s.saved()
	})
	writes.stop.Store(true)
	await(ended)
	t.report("BGSAVE under writes: extra memory", memory, max(peak-before, 1))
}

func fullSync(t *trial) {
	s, _ := t.startOn(stringKeys)
	defer s.stop()
	s.do("REPLCONF", "capa", "eof", "capa", "psync2")
	began := time.Now()
	check(s.Write([]string{"PSYNC", "?", "-1"}))
	check(s.Socket.SetDeadline(time.Time{}))
	var mark []byte
	for found := false; !found; {
		line := bytes.TrimSpace(must(s.In.ReadBytes('\n')))
		if mark, found = bytes.CutPrefix(line, []byte("$EOF:")); !found && len(line) > 0 && line[0] != '+' {
			check(fmt.Errorf("%s answers PSYNC with %q", t.name, line))
		}
	}
	buffer := make([]byte, 1<<20)
	for kept := 0; !bytes.Equal(buffer[:kept], mark); {
		end := kept + must(s.In.Read(buffer[kept:]))
		kept = copy(buffer, buffer[max(end-len(mark), 0):end])
	}
	t.report("Full sync: time", seconds, time.Since(began).Seconds())
}
