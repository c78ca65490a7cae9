package index

import (
	"runtime"
	"slices"
	"sync"
)

// A Stage fills a table that Reserve has just sized. Nothing can be found
// until Settle has been called.
//
// An insert at its proper place misses the cache and the TLB for every key. Here slots gather in
// trays that lie close together, go to their segments a trayful at a time, and are sorted there
// at the end, each segment within the cache.
type Stage struct {
	table  *Table
	trays  [][traySize]Slot // by segment
	counts []uint16         // of the slots that each segment has been given
	dues   []int64
	room   uint16
}

const traySize = 32

// Stage begins to fill the table.
func (t *Table) Stage() *Stage {
	n := len(t.directory)
	return &Stage{t, make([][traySize]Slot, n), make([]uint16, n), slices.Repeat([]int64{Never}, n), uint16(t.directory[0].homes)}
}

// Add reports false if the slot's segment is full.
func (g *Stage) Add(slot Slot) bool {
	i := uint64(slot.word) >> g.table.shift
	count := g.counts[i]
	if count == g.room {
		return false
	}
	g.trays[i][count%traySize] = slot
	if g.counts[i]++; count%traySize == traySize-1 {
		copy(g.table.directory[i].Slots[count-(traySize-1):], g.trays[i][:])
	}
	return true
}

// Schedule makes the Due of hash's segment no later than due, once it has been settled.
func (g *Stage) Schedule(hash Hash, due int64) {
	at := &g.dues[uint64(hash)>>g.table.shift]
	*at = min(*at, due)
}

// Settle puts the slots in their places. It returns the hashes that stand more than once.
func (g *Stage) Settle() (ties []Hash) {
	t := g.table
	for i, s := range t.directory {
		s.count, s.Due = int(g.counts[i]), min(s.Due, g.dues[i])
		copy(s.Slots[s.count-s.count%traySize:s.count], g.trays[i][:])
		t.count += s.count
	}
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
