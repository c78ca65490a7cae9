package metrics

import (
	"iter"
	"math"
	"math/bits"
	"time"
)

// Each doubling of a duration is cut into 2^stepBits equal buckets, so a
// percentile is at most 3% too high. Durations are counted from 1 ns to 68 s.
const (
	stepBits    = 5
	steps       = 1 << stepBits
	longestBits = 36
	firstBound  = 1024 * time.Nanosecond
)

// Histogram counts durations. The zero value is empty.
type Histogram struct {
	buckets [(longestBits - stepBits + 1) * steps]int64
}

// Add counts a duration.
func (h *Histogram) Add(d time.Duration) {
	ns := uint64(min(max(d, 0), 1<<longestBits-1))
	shift := bits.Len64(ns >> (stepBits + 1))
	h.buckets[shift*steps+int(ns>>shift)]++
}

// bucketEnd returns the least duration that is too long for a bucket.
func bucketEnd(bucket int) time.Duration {
	shift := max(bucket/steps-1, 0)
	return time.Duration(bucket-shift*steps+1) << shift
}

// Count returns how many durations were added.
func (h *Histogram) Count() (n int64) {
	for _, count := range &h.buckets {
		n += count
	}
	return n
}

// Percentile returns the duration that p percent of those counted do not exceed.
func (h *Histogram) Percentile(p float64) time.Duration {
	rank := max(int64(math.Round(p/100*float64(h.Count()))), 1)
	for bucket, count := range &h.buckets {
		if rank -= count; rank <= 0 {
			return bucketEnd(bucket) - 1
		}
	}
	return 0
}

// Cumulative yields bounds that double from 1,024 ns, each with the number of
// durations below it.
func (h *Histogram) Cumulative() iter.Seq2[time.Duration, int64] {
	return func(yield func(time.Duration, int64) bool) {
		bound, total := firstBound, int64(0)
		for bucket, count := range &h.buckets {
			if total += count; bucketEnd(bucket) == bound {
				if !yield(bound, total) {
					return
				}
				bound *= 2
			}
		}
	}
}
