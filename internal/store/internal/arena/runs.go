package arena

import (
	"cmp"
	"iter"
	"slices"
)

// runs says which bytes of an adopted chunk are records that follow one another as they did in the
// dump: all up to end, but for the gaps. A snapshot copies those in order, many at a time, where
// finding each through the index would miss the cache or, in a mapped file, wait for the disk.
type runs struct {
	end   int
	gaps  []gap // only ever appended to, since views share it
	kinds uint64
}

type gap struct{ from, to uint32 }

// maxGaps is where the list of a chunk in memory costs more than it saves.
const maxGaps = 4096

// Extend adds a record that has been passed to Keep to its chunk's runs. It must lie after the
// others. kind is a set of bits of the caller's choosing.
func (a *Arena) Extend(ref Ref, size int, kind uint64) {
	c, at := &a.chunks[ref>>offsetBits], int(ref&offsetMask)
	if c.scattered {
		return
	}
	if at > c.end {
		c.gaps = append(c.gaps, gap{uint32(c.end), uint32(at)})
	}
	c.end, c.kinds = at+size, c.kinds|kind
}

// cut takes a record out of the chunk's runs.
func (c *chunk) cut(at, size int) {
	switch {
	case at >= c.end:
	case len(c.gaps) >= maxGaps && c.origin != Mapped:
		c.runs, c.scattered = runs{}, true
	case at+size == c.end:
		c.end = at
	default:
		c.gaps = append(c.gaps, gap{uint32(at), uint32(at + size)})
	}
}

func (c *chunk) hasRuns(kinds uint64) bool { return c.kinds != 0 && c.kinds&^kinds == 0 }

// InRuns reports whether Runs yields the record at ref, provided that it was passed to Extend.
func (v View) InRuns(ref Ref, kinds uint64) bool { return v[ref>>offsetBits].hasRuns(kinds) }

// Runs yields the runs of each chunk that has records of no other kinds than those given.
func (v View) Runs(kinds uint64) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		var gaps []gap
		for i := range v {
			c, at := &v[i], 0
			if !c.hasRuns(kinds) {
				continue
			}
			gaps = append(gaps[:0], c.gaps...)
			slices.SortFunc(gaps, func(a, b gap) int { return cmp.Compare(a.from, b.from) })
			for _, g := range gaps {
				if from := min(int(g.from), c.end); from > at && !yield(c.data[at:from]) {
					return
				}
				at = max(at, int(g.to))
			}
			if at < c.end && !yield(c.data[at:c.end]) {
				return
			}
		}
	}
}
