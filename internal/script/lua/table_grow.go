package lua

import (
	"math"
	"math/bits"
)

// maxArrayBits bounds the keys that may live in the array.
const maxArrayBits = 26

// insert makes a place for a new key. If the key's home is taken by a key from
// another chain, that one moves out (Brent's variation), so chains never merge.
func (t *Table) insert(key Value) *Value {
	if len(t.nodes) == 0 {
		return t.growFor(key)
	}
	at := t.home(key)
	if occupant := &t.nodes[at]; !occupant.value.IsNil() {
		spare := t.takeFree()
		if spare < 0 {
			return t.growFor(key)
		}
		if prev := t.home(occupant.key); prev == at {
			t.nodes[spare].next, occupant.next = occupant.next, spare+1
			at = spare
		} else {
			for t.nodes[prev].next != at+1 {
				prev = t.nodes[prev].next - 1
			}
			t.nodes[prev].next = spare + 1
			t.nodes[spare], *occupant = *occupant, node{}
		}
	}
	t.nodes[at].key = key
	return &t.nodes[at].value
}

func (t *Table) takeFree() int32 {
	for t.free > 0 {
		t.free--
		if t.nodes[t.free].key.IsNil() {
			return t.free
		}
	}
	return -1
}

// growFor resizes the table to hold its keys and one more, and returns the new
// key's place. The array gets the largest power of two that is over half used.
func (t *Table) growFor(key Value) *Value {
	var byBits [maxArrayBits + 1]int // byBits[b] counts the keys in (2^(b-1), 2^b]
	total, integers := 0, 0
	count := func(key Value) {
		total++
		if f, ok := key.AsNumber(); ok && f >= 1 && f <= 1<<maxArrayBits && f == math.Trunc(f) {
			byBits[bits.Len(uint(f)-1)]++
			integers++
		}
	}
	count(key)
	for k := range t.All {
		count(k)
	}
	size, inArray, below := 0, 0, 0
	for b := 0; b <= maxArrayBits && 1<<b/2 < integers; b++ {
		below += byBits[b]
		if byBits[b] > 0 && below > 1<<b/2 {
			size, inArray = 1<<b, below
		}
	}
	t.resize(size, total-inArray)
	if slot := t.slot(key); slot != nil {
		return slot
	}
	return t.insert(key)
}

func (t *Table) resize(items, fields int) {
	if fields > 0 {
		fields = 1 << bits.Len(uint(fields-1))
	}
	t.state.charge(max(items-len(t.array), 0)*valueSize + fields*nodeSize)
	array, nodes := t.array, t.nodes
	t.nodes, t.free = nil, int32(fields)
	if fields > 0 {
		t.nodes = make([]node, fields)
	}
	switch {
	case items > len(array) && items <= cap(array):
		t.array = array[:items]
	case items != len(array):
		t.array = make([]Value, items, max(items, 4)) // spares a growing list its first two moves
		copy(t.array, array)
	}
	for i := items; i < len(array); i++ {
		if !array[i].IsNil() {
			t.SetAt(i+1, array[i])
		}
	}
	for i := len(nodes) - 1; i >= 0; i-- {
		if !nodes[i].value.IsNil() {
			t.Set(nodes[i].key, nodes[i].value)
		}
	}
}
