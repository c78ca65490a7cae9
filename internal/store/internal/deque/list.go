package deque

import (
	"slices"
	"sort"

	"github.com/thaw/thaw/internal/codec"
)

// End is one of the two ends of a list.
type End bool

// The ends of a list.
const (
	Front End = false
	Back  End = true
)

// Limit bounds the size of a node. A node of one element may exceed it.
type Limit struct{ Entries, Bytes int }

// Allows reports whether a listpack of this size is within the limit.
func (l Limit) Allows(entries, bytes int) bool { return entries <= l.Entries && bytes <= l.Bytes }

// A place holds a node and the position of its first element. Positions are
// relative to the first node's, so that a push to the front changes only one.
type place struct {
	*node
	position int
}

// List is a sequence of items. The zero value is an empty list.
type List struct {
	table  []place // the nodes are table[lo:hi], with room on both sides
	lo, hi int
	count  int
	size   int // bytes in nodes
	// generation marks the nodes that this list may change in place.
	generation uint64
	spare      []byte // a buffer that Reset has freed
}

// Len returns the number of elements.
func (l *List) Len() int { return l.count }

// Nodes returns the number of nodes.
func (l *List) Nodes() int { return l.hi - l.lo }

// Size returns the bytes of memory that the list holds, counting in full what it
// borrows or shares with clones.
func (l *List) Size() int { return listOverhead + placeSize*len(l.table) + l.size }

// Clone returns an independent list that shares every node with l until one of
// the two changes it. It may run while another goroutine reads l.
func (l *List) Clone() *List {
	l.generation++
	clone := *l
	clone.table, clone.spare = slices.Clone(l.table), nil
	return &clone
}

// Reset makes l a list of the elements of lp, which it borrows, or an empty one
// if lp is nil. It reuses the list's memory, so that a caller can work on one small
// list after another without allocating. l must never have been cloned.
func (l *List) Reset(lp codec.Listpack) {
	if len(l.table) != minTable {
		l.table = make([]place, minTable)
	}
	const middle = minTable / 2
	n := l.table[middle].node
	if n == nil {
		n = new(node)
	} else if !n.borrowed {
		l.spare = n.buf
	}
	clear(l.table)
	*n = node{buf: lp, borrowed: true}
	l.table[middle].node = n
	l.lo, l.hi, l.count, l.size = middle, middle, 0, 0
	if lp != nil {
		n.count = lp.Len()
		l.hi, l.count, l.size = middle+1, n.count, n.size()
	}
}

// AppendStored adds a node at the back: an RDB string that holds a listpack. The
// list borrows the bytes, which must never change.
func (l *List) AppendStored(stored []byte) error {
	n := &node{buf: stored, borrowed: true, compressed: !codec.IsPlain(stored)}
	var known bool
	if n.count, known = codec.PeekListpackLen(stored); !known || n.count == 0 || !n.compressed {
		lp, err := openStored(stored, nil)
		if err != nil {
			return err
		}
		n.buf, n.count, n.compressed = lp, lp.Len(), false
	}
	if n.count == 0 {
		return codec.Listpack(n.buf).Check()
	}
	l.insertNode(l.hi, n, l.endPosition())
	l.count += n.count
	return nil
}

// Detach copies what the list still borrows since Reset, and drops its spare memory.
func (l *List) Detach() {
	l.spare = nil
	for _, p := range l.table[l.lo:l.hi] {
		if p.borrowed {
			p.buf = slices.Clone(p.buf)
		}
	}
}

func (l *List) endPosition() int {
	if l.lo == l.hi {
		return 0
	}
	return l.table[l.lo].position + l.count
}

// locate returns the place of the node that holds the element at index, and the
// element's index within that node.
func (l *List) locate(index int) (i, within int) {
	position := l.table[l.lo].position + index
	switch {
	case index < l.table[l.lo].count:
		i = l.lo
	case position >= l.table[l.hi-1].position:
		i = l.hi - 1
	default:
		i = l.lo - 1 + sort.Search(l.Nodes(), func(k int) bool { return l.table[l.lo+k].position > position })
	}
	return i, position - l.table[i].position
}

// insertNode puts n before place i, and returns the place that it gets.
func (l *List) insertNode(i int, n *node, position int) int {
	front := i == l.lo && l.lo < l.hi
	if front && l.lo == 0 || !front && l.hi == len(l.table) {
		i -= l.lo
		l.recenter()
		i += l.lo
	}
	if front {
		l.lo--
		i--
	} else {
		copy(l.table[i+1:], l.table[i:l.hi])
		l.hi++
	}
	l.table[i] = place{n, position}
	l.size += n.size()
	return i
}

// removeNode takes out the first or the last node, at place i, with its elements.
func (l *List) removeNode(i int) {
	l.size -= l.table[i].size()
	l.count -= l.table[i].count
	l.table[i] = place{}
	if i == l.lo {
		l.lo++
	} else {
		l.hi--
	}
}

// recenter moves the nodes to the middle of a table of twice their number.
func (l *List) recenter() {
	nodes := l.table[l.lo:l.hi]
	l.table = make([]place, max(2*len(nodes)+2, minTable))
	l.lo = (len(l.table) - len(nodes)) / 2
	l.hi = l.lo + copy(l.table[l.lo:], nodes)
}

// renumber recomputes the positions of the nodes after place i.
func (l *List) renumber(i int) {
	for i = max(i, l.lo) + 1; i < l.hi; i++ {
		l.table[i].position = l.table[i-1].position + l.table[i-1].count
	}
}
