package metrics

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// maxSpikes is how many samples each kind of event keeps.
const maxSpikes = 160

// Spike is the longest delay that one kind of event caused within one second.
type Spike struct {
	Unix, Millis int64
}

// Series is the history of one kind of event.
type Series struct {
	Spikes []Spike // oldest first; never empty
	Worst  int64   // in milliseconds, including spikes that are no longer kept
}

// Spikes is the latency monitor's record, by event name. The zero value is empty.
type Spikes struct {
	series map[string]*Series
}

// Add records a delay.
func (s *Spikes) Add(event string, at time.Time, took time.Duration) {
	spike := Spike{at.Unix(), took.Milliseconds()}
	series := s.series[event]
	if series == nil {
		if s.series == nil {
			s.series = make(map[string]*Series)
		}
		s.series[event] = &Series{Spikes: []Spike{spike}, Worst: spike.Millis}
		return
	}
	series.Worst = max(series.Worst, spike.Millis)
	if last := &series.Spikes[len(series.Spikes)-1]; last.Unix == spike.Unix {
		last.Millis = max(last.Millis, spike.Millis)
		return
	}
	series.Spikes = append(series.Spikes[max(len(series.Spikes)+1-maxSpikes, 0):], spike)
}

// Events returns the names of the events that have a history, sorted.
func (s *Spikes) Events() []string { return slices.Sorted(maps.Keys(s.series)) }

// Series returns an event's history, or nil.
func (s *Spikes) Series(event string) *Series { return s.series[event] }

// Forget drops an event's history, and reports whether it had one.
func (s *Spikes) Forget(event string) bool {
	_, known := s.series[event]
	delete(s.series, event)
	return known
}

// Range returns the least, mean and greatest of the spikes kept, in milliseconds.
func (s *Series) Range() (low, mean, high int64) {
	low = s.Spikes[0].Millis
	for _, spike := range s.Spikes {
		low, mean, high = min(low, spike.Millis), mean+spike.Millis, max(high, spike.Millis)
	}
	return low, mean / int64(len(s.Spikes)), high
}

// Graph draws the series as text: a bar for each spike, beside its age.
func (s *Series) Graph(event string, now time.Time) string {
	const width = 56
	low, _, high := s.Range()
	var text strings.Builder
	fmt.Fprintf(&text, "%s - high %d ms, low %d ms (all time high %d ms)\n%s\n", event, high, low, s.Worst, strings.Repeat("-", 80))
	for _, spike := range s.Spikes {
		age := time.Duration(now.Unix()-spike.Unix) * time.Second
		bar := strings.Repeat("#", int(max(spike.Millis*width/max(high, 1), 1)))
		fmt.Fprintf(&text, "%9s ago %s %d ms\n", age, bar, spike.Millis)
	}
	return text.String()
}
