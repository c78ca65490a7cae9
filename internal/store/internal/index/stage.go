package index

import (
	"runtime"
	"sync"

	"github.com/thaw/thaw/internal/pages"
)

// A Stage fills a table that Reserve has just sized. Nothing can be found until Settle has been called.
//
// An insert at its proper place misses the cache and the TLB for every key. Here slots are appended
// to one segment after another of their group, and sorted at the end, each group within the cache.
//
// Among millions of keys, thousands share their 30 bits of hash, and reading those to tell them
// apart is slow if they lie in a file. So for as long as all slots have the usual access history,
// they carry 24 more bits of hash in its place.
type Stage struct {
	table  *Table
	groups []group
	shift  uint    // 32 less the bits that number a group
	dues   []int64 // by segment

	usualAccess uint32
	longHashes  bool
}

type group struct {
	segments []*Segment
	full     int    // how many of them have been filled
	slots    []Slot // of the one being filled
	next     int    // the first free slot
	pause    int    // the slot at which to call prepare
}

// groupBits gives 16 segments to a group, which is under a megabyte.
const groupBits = 4

// Reserve sizes an empty table for n keys, as tightly as stays fast, and returns nil if it does not.
// The keys may then go through the Stage, or else straight into the table.
func (t *Table) Reserve(n int, usualAccess uint32) *Stage {
	if t.count > 0 || n < 2*minHomes {
		return nil
	}
	depth := uint(0)
	for n>>depth > maxHomes*7/8 {
		depth++
	}
	homes := (n>>depth)*100/84 + 1
	size := homes + overflow(homes)
	t.directory, t.shift, t.slots = make([]*Segment, 1<<depth), 32-depth, 0
	t.version++
	g := &Stage{table: t, shift: min(t.shift+groupBits, 32), dues: make([]int64, 1<<depth), usualAccess: usualAccess, longHashes: true}
	g.groups = make([]group, 1<<(32-g.shift))
	perGroup := len(t.directory) / len(g.groups)

	// Segments are cut from slabs in the order of their use, so that another core can fetch the pages
	// ahead of it. A slab stays until its last segment has grown.
	const slabSlots = 8 << 20 / slotSize
	var slabs [][]Slot
	var slab []Slot
	for n := range t.directory {
		if len(slab) == 0 {
			slab = make([]Slot, size*min(slabSlots/size, len(t.directory)-n))
			slabs = append(slabs, slab)
		}
		i := n%len(g.groups)*perGroup + n/len(g.groups)
		t.place(uint64(i)<<t.shift, &Segment{Slots: slab[:size:size], Due: Never, homes: homes, depth: depth})
		slab, g.dues[i] = slab[size:], Never
	}
	pages.PopulateSoon(slabs)
	for i := range g.groups {
		segments := t.directory[i*perGroup:][:perGroup]
		g.groups[i] = group{segments: segments, slots: segments[0].Slots[:homes]}
	}
	return g
}

// staged returns the slots that the group has been given.
func (g *group) staged() (runs [][]Slot) {
	for _, s := range g.segments[:g.full] {
		runs = append(runs, s.Slots[:s.homes])
	}
	return append(runs, g.slots[:g.next])
}

// A Key is the makings of a slot.
type Key struct {
	Sum    uint64 // the 64 bits that its hash is made of
	Ref    uint64
	Flags  Flags
	Access uint32
}

// Add takes keys for as long as there is room, and returns how many.
func (g *Stage) Add(keys []Key) int {
	groups, shift := g.groups, g.shift&63
	for i := range keys {
		key := &keys[i]
		to := &groups[key.Sum>>32>>shift]
		if to.next == to.pause && !to.prepare() {
			return i
		}
		access := key.Access
		if g.longHashes {
			if access == g.usualAccess {
				access = uint32(key.Sum)
			} else {
				g.endLongHashes()
			}
		}
		to.slots[to.next] = NewSlot(HashOf(key.Sum), key.Flags, key.Ref, access)
		to.next++
	}
	return len(keys)
}

// prepare has the next few slots fetched, and reports false if the group has none left.
func (g *group) prepare() bool {
	if g.next == len(g.slots) {
		if g.full == len(g.segments)-1 {
			return false
		}
		g.full++
		g.slots, g.next = g.segments[g.full].Slots[:len(g.slots)], 0
	}
	const step = 32
	if g.pause = min(g.next+step, len(g.slots)); g.pause+step <= len(g.slots) {
		pages.PrefetchAll((*[step]Slot)(g.slots[g.pause:]))
	}
	return true
}

func (g *Stage) endLongHashes() {
	for i := range g.groups {
		for _, run := range g.groups[i].staged() {
			setAccess(run, g.usualAccess)
		}
	}
	g.longHashes = false
}

func setAccess(slots []Slot, access uint32) {
	for i := range slots {
		slots[i].SetAccess(access)
	}
}

// Schedule makes the Due of hash's segment no later than due, once it has been settled.
func (g *Stage) Schedule(hash Hash, due int64) {
	at := &g.dues[uint64(hash)>>g.table.shift]
	*at = min(*at, due)
}

// Settle puts the slots in their places. It returns the hashes that may stand twice for one key.
func (g *Stage) Settle() (ties []Hash) {
	const groupsPerWorker = 4
	sorters := make([]sorter, min(runtime.GOMAXPROCS(0), len(g.groups)/groupsPerWorker+1))
	var workers sync.WaitGroup
	for i := range sorters {
		workers.Go(func() {
			for group := i; group < len(g.groups); group += len(sorters) {
				g.settleGroup(&g.groups[group], &sorters[i])
			}
		})
	}
	workers.Wait()
	t := g.table
	t.slots = 0
	for i, s := range t.directory {
		s.Due = min(s.Due, g.dues[i])
		t.slots, t.count = t.slots+len(s.Slots), t.count+s.count
	}
	for i := range sorters {
		ties = append(ties, sorters[i].ties...)
	}
	return ties
}

func (g *Stage) settleGroup(group *group, o *sorter) {
	o.split(group.staged(), g.table.shift)
	for i, s := range group.segments {
		slots := o.parts[i]
		o.sort(slots, g.table.shift)
		o.noteTies(slots, g.longHashes)
		if g.longHashes {
			setAccess(slots, g.usualAccess)
		}
		clear(s.Slots)
		s.count = len(slots)
		s.fill(0, slots)
	}
}
