package main

import (
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// collector paces the garbage collector. By default Go lets the heap double between collections,
// which suits a heap that is costly to scan. Ours is mostly chunks without pointers, so it can be
// collected far more often. The pace is left alone if GOGC or GOMEMLIMIT is set.
type collector struct {
	wanted chan struct{}
}

func newCollector() *collector { return &collector{wanted: make(chan struct{}, 1)} }

// release has freed memory given back to the system soon.
func (c *collector) release() {
	select {
	case c.wanted <- struct{}{}:
	default:
	}
}

func (c *collector) run(maxMemory func() int64) {
	const interval = 100 * time.Millisecond
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	current, ours := pace{100, math.MaxInt64}, os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == ""
	for ticks := time.Tick(interval); ; {
		select {
		case <-c.wanted:
			debug.FreeOSMemory()
		case <-ticks:
		}
		metrics.Read(samples)
		next := paceFor(int64(samples[0].Value.Uint64()), int64(samples[1].Value.Uint64()), maxMemory())
		// Each of these calls stops the world for a moment.
		if ours && next.percent != current.percent {
			debug.SetGCPercent(next.percent)
		}
		if ours && next.limit != current.limit {
			debug.SetMemoryLimit(next.limit)
		}
		current = next
	}
}

type pace struct {
	percent int   // by which the heap may grow before it is collected
	limit   int64 // for all of Go's memory, which also makes it return free pages at once
}

func paceFor(live, scannable, maxMemory int64) pace {
	const leastRoom, step = 12 << 20, 4 << 20
	room := max(leastRoom, live/20, min(scannable, live/4))
	p := pace{int(min(room*100/max(live, 1), 400)), math.MaxInt64}
	if maxMemory > 0 && maxMemory < math.MaxInt64/2 {
		// Buffers and snapshots can take the heap beyond maxmemory. A limit that left no room would collect without end.
		p.limit = max(maxMemory+maxMemory/3, live+live/20+leastRoom) / step * step
	}
	return p
}
