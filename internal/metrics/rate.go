package metrics

import "time"

// rateWindow is the number of intervals that a rate is taken over.
const rateWindow = 16

// Rate tells how fast a counter has grown over its latest samples. The zero
// value has none.
type Rate struct {
	samples [rateWindow + 1]struct {
		at    time.Time
		count int64
	}
	taken int
}

// Sample notes the counter's value.
func (r *Rate) Sample(at time.Time, count int64) {
	s := &r.samples[r.taken%len(r.samples)]
	s.at, s.count = at, count
	r.taken++
}

// PerSecond returns the rate, or 0 until there are two samples.
func (r *Rate) PerSecond() float64 {
	if r.taken < 2 {
		return 0
	}
	oldest, newest := r.samples[max(r.taken-len(r.samples), 0)%len(r.samples)], r.samples[(r.taken-1)%len(r.samples)]
	elapsed := newest.at.Sub(oldest.at)
	if elapsed <= 0 {
		return 0
	}
	return float64(newest.count-oldest.count) / elapsed.Seconds()
}
