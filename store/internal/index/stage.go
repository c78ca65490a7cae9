package index

import (
	"runtime"
	"sync"
)

// Stage adds a slot to a table that has had nothing but Reserve and Stage, or reports that its
// segment is full. Nothing can be found until Settle has been called.
//
// An insert at its proper place misses the cache and the TLB for every key. Appending to the
// segment misses neither, and sorting a segment afterwards happens within the cache.
func (t *Table) Stage(slot Slot) bool {
	s := t.Segment(slot.Hash())
	if s.count == s.homes {
		return false
	}
	s.Slots[s.count] = slot
	s.count++
	t.count++
	return true
}

// Settle puts the staged slots in their places. It returns the hashes that stand more than once.
func (t *Table) Settle() (ties []Hash) {
	const segmentsPerWorker = 64
	sorters := make([]sorter, min(runtime.GOMAXPROCS(0), len(t.directory)/segmentsPerWorker+1))
	var workers sync.WaitGroup
	for i := range sorters {
		workers.Go(func() {
			for _, s := range t.directory[len(t.directory)*i/len(sorters) : len(t.directory)*(i+1)/len(sorters)] {
				sorters[i].settle(s)
			}
		})
	}
	workers.Wait()
	t.slots = 0
	for _, s := range t.directory {
		t.slots += len(s.Slots)
	}
	for i := range sorters {
		ties = append(ties, sorters[i].ties...)
	}
	return ties
}

type sorter struct {
	buffers [2][]Slot
	ties    []Hash
}

func (o *sorter) settle(s *Segment) {
	if len(o.buffers[0]) < s.homes {
		o.buffers = [2][]Slot{make([]Slot, s.homes), make([]Slot, s.homes)}
	}
	// A radix sort has no branch to mispredict, and keeps equal hashes in the order of their arrival.
	const flagBits, digitBits = 2, 10
	sorted := s.Slots[:s.count]
	for pass, shift := 0, uint(flagBits); shift < 32-s.depth; pass, shift = pass+1, shift+digitBits {
		var places [1 << digitBits]uint16
		for i := range sorted {
			places[sorted[i].word>>(shift&31)%(1<<digitBits)]++
		}
		next := uint16(0)
		for digit, count := range places {
			places[digit], next = next, next+count
		}
		to := o.buffers[pass%2][:len(sorted)]
		for _, slot := range sorted {
			place := &places[slot.word>>(shift&31)%(1<<digitBits)]
			to[*place] = slot
			*place++
		}
		sorted = to
	}
	for i := 1; i < len(sorted); i++ {
		if sorted[i].Hash() == sorted[i-1].Hash() {
			o.ties = append(o.ties, sorted[i].Hash())
		}
	}
	clear(s.Slots[:s.count])
	s.fill(0, sorted)
}
