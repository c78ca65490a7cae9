package main

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// collector paces the garbage collector. By default Go lets the heap double between collections,
// which suits a heap that is costly to scan. Ours is mostly chunks without pointers, so it can be
// collected far more often. The pace is left alone if GOGC is set.
type collector struct {
	wanted chan struct{}
}

func startCollector() *collector {
	c := &collector{wanted: make(chan struct{}, 1)}
	go c.run()
	return c
}

// release has freed memory given back to the system soon.
func (c *collector) release() {
	select {
	case c.wanted <- struct{}{}:
	default:
	}
}

func (c *collector) run() {
	const interval = 100 * time.Millisecond
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	percent := 100
	for ticks := time.Tick(interval); ; {
		select {
		case <-c.wanted:
			debug.FreeOSMemory()
		case <-ticks:
		}
		metrics.Read(samples)
		if next := pace(samples[0].Value.Uint64(), samples[1].Value.Uint64()); next != percent && os.Getenv("GOGC") == "" {
			percent = next
			debug.SetGCPercent(percent)
		}
	}
}

// pace returns the percentage by which a heap may grow before it is collected.
func pace(live, scannable uint64) int {
	const leastRoom = 16 << 20
	room := max(leastRoom, live/20, min(scannable, live/4))
	return int(min(room*100/max(live, 1), 400))
}
