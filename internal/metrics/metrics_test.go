package metrics

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestSlowLogAbridgesAndForgets(t *testing.T) {
	var log SlowLog
	args := slices.Repeat([][]byte{bytes.Repeat([]byte("x"), 130)}, 40)
	for range 5 {
		log.Add(SlowEntry{}, args, 3)
	}
	var ids []int64
	for _, entry := range log.Latest(log.Len()) {
		ids = append(ids, entry.ID)
		if len(entry.Args) != 32 || !strings.HasSuffix(entry.Args[0], "x... (2 more bytes)") || entry.Args[31] != "... (9 more arguments)" {
			t.Errorf("got %q", entry.Args)
		}
	}
	if !slices.Equal(ids, []int64{4, 3, 2}) {
		t.Errorf("got IDs %v", ids)
	}
}

func TestSpikesKeepTheWorstOfEachSecond(t *testing.T) {
	var spikes Spikes
	for second := range int64(200) {
		spikes.Add("command", time.Unix(second, 0), time.Duration(500-second)*time.Millisecond)
		spikes.Add("command", time.Unix(second, 5), time.Millisecond)
	}
	series := spikes.Series("command")
	low, _, high := series.Range()
	if len(series.Spikes) != 160 || low != 301 || high != 460 || series.Worst != 500 {
		t.Errorf("%d spikes from %d to %d, worst %d", len(series.Spikes), low, high, series.Worst)
	}
	if graph := series.Graph("command", time.Unix(200, 0)); !strings.HasPrefix(graph, "command - high 460 ms, low 301 ms (all time high 500 ms)\n") {
		t.Errorf("got %.80q", graph)
	}
}

func TestHistogramIsCloseAtEveryScale(t *testing.T) {
	for d := time.Duration(1); d < time.Minute; d += d/7 + 1 {
		var h Histogram
		h.Add(0)
		h.Add(d)
		h.Add(time.Hour)
		if got := h.Percentile(50); got < d || got > d+d/32 {
			t.Fatalf("the median is %v, want %v", got, d)
		}
		for bound, below := range h.Cumulative() {
			if bound < time.Minute && (below == 2) != (d < bound) {
				t.Fatalf("with %v, %d are below %v", d, below, bound)
			}
		}
	}
}

func TestRateFollowsTheLatestSamples(t *testing.T) {
	var r Rate
	count := int64(0)
	for tick := range 100 {
		if tick >= 50 {
			count += 7
		}
		r.Sample(time.UnixMilli(int64(tick)*100), count)
	}
	if got := r.PerSecond(); got != 70 {
		t.Errorf("got %v a second", got)
	}
}

func TestProcessFiguresAreConsistent(t *testing.T) {
	heap := ReadHeap()
	if heap.Allocated <= 0 || heap.Active < heap.Allocated || heap.Resident < heap.Active {
		t.Errorf("got %+v", heap)
	}
	if resident := ResidentMemory(); resident <= 0 || resident > SystemMemory() {
		t.Errorf("%d bytes resident of %d", resident, SystemMemory())
	}
}
