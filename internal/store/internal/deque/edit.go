package deque

import "github.com/thaw/thaw/internal/codec"

// Items given to these methods must not point into the list. Once a node is
// writable its entries have been checked, so walking it cannot fail.

// Push adds item at one end.
func (l *List) Push(end End, item codec.Item, limit Limit) error {
	i := l.lo
	if end == Back {
		i = l.hi - 1
	}
	switch {
	case l.count > 0 && l.table[i].accepts(item, limit):
		return l.pushTo(i, end, item, limit)
	case l.count > 0 && end == Front:
		l.insertNode(l.lo, l.newNode(item), l.table[i].position-1)
	default:
		l.insertNode(l.hi, l.newNode(item), l.endPosition())
	}
	l.count++
	return nil
}

func (l *List) pushTo(i int, end End, item codec.Item, limit Limit) error {
	n, err := l.writable(i)
	if err != nil {
		return err
	}
	l.reserve(n, end, codec.EntrySize(item), limit)
	if end == Front {
		n.start = codec.PrependListpack(n.buf, n.start, item)
		l.table[i].position--
	} else {
		n.buf = n.buf[:n.start+len(n.listpack().Append(item))]
	}
	n.count++
	l.count++
	return nil
}

// Drop removes count elements, at most Len, from one end. If it fails, it has removed none.
func (l *List) Drop(end End, count int) error {
	if count == 0 {
		return nil
	}
	if count == l.count {
		clear(l.table[l.lo:l.hi])
		l.hi, l.count, l.size = l.lo, 0, 0
		return nil
	}
	// Cut inside the node that holds the first, or last, element to stay.
	i, cut := l.locate(count)
	if end == Back {
		i, cut = l.locate(l.count - count - 1)
		cut = l.table[i].count - cut - 1
	}
	if cut > 0 {
		if err := l.dropFrom(i, end, cut); err != nil {
			return err
		}
	}
	for end == Front && l.lo < i {
		l.removeNode(l.lo)
	}
	for end == Back && l.hi > i+1 {
		l.removeNode(l.hi - 1)
	}
	if len(l.table) > 8*(l.Nodes()+1) {
		l.recenter()
	}
	return nil
}

func (l *List) dropFrom(i int, end End, count int) error {
	n, err := l.writable(i)
	if err != nil {
		return err
	}
	lp := n.listpack()
	if end == Front {
		off, _ := lp.Skip(lp.First(), count)
		n.start = len(n.buf) - len(lp.DropBefore(off, count))
		l.table[i].position += count
	} else {
		off, _ := lp.Skip(lp.End(), -count)
		n.buf = n.buf[:n.start+len(lp.Splice(off, lp.End(), count))]
	}
	n.count -= count
	l.count -= count
	if l.Nodes() == 1 {
		l.tighten(n)
	}
	return nil
}

// Verify checks the node of the element at index, so that changing it cannot fail.
func (l *List) Verify(index int) error {
	i, _ := l.locate(index)
	_, err := l.writable(i)
	return err
}

// Insert adds item so that it gets this index, which is at most Len.
func (l *List) Insert(index int, item codec.Item, limit Limit) error {
	if index == 0 || index == l.count {
		return l.Push(index != 0, item, limit)
	}
	i, within := l.locate(index)
	if within == 0 && l.table[i-1].accepts(item, limit) {
		i, within = i-1, l.table[i-1].count
	}
	n, err := l.writable(i)
	if err != nil {
		return err
	}
	off, _ := n.listpack().Seek(within)
	switch {
	case n.accepts(item, limit):
		l.splice(n, off, off, 0, limit, item)
	case within > 0:
		l.split(i, off, within)
		return l.Insert(index, item, limit)
	default:
		i = l.insertNode(i, l.newNode(item), l.table[i].position)
		l.count++
	}
	l.renumber(i)
	return nil
}

// split moves the entries of the writable node at place i, from number within at
// offset off, to a new node after it.
func (l *List) split(i, off, within int) {
	n := l.table[i].node
	lp, moved := n.listpack(), n.count-within
	rest := codec.NewListpack(l.newBuffer(len(lp)-off+lp.First())).AppendRange(lp, off, lp.End(), moved)
	n.buf, n.count = n.buf[:n.start+len(lp.Splice(off, lp.End(), moved))], within
	l.tighten(n)
	l.insertNode(i+1, &node{buf: rest, count: moved, generation: l.generation}, l.table[i].position+within)
}

// Set replaces the element at index.
func (l *List) Set(index int, item codec.Item, limit Limit) error {
	i, within := l.locate(index)
	n, err := l.writable(i)
	if err != nil {
		return err
	}
	lp := n.listpack()
	off, _ := lp.Seek(within)
	next, _ := lp.Next(off)
	growth := codec.EntrySize(item) - (next - off)
	if n.count == 1 || growth <= 0 || len(lp)+growth <= limit.Bytes {
		l.splice(n, off, next, 1, limit, item)
		l.tighten(n)
		return nil
	}
	// The element no longer fits beside its neighbours: give it a node of its own.
	if within > 0 {
		l.split(i, off, within)
	} else {
		l.split(i, next, 1)
	}
	return l.Set(index, item, limit)
}

// Remove deletes the first most elements that equal value, counting from one
// end, and returns how many it deleted. If it fails, it has deleted none.
func (l *List) Remove(value []byte, most int, from End, scratch *Scratch) (removed int, err error) {
	var matching []*node
	for k, found := 0, 0; k < l.Nodes() && found < most; k++ {
		i := l.lo + k
		if from == Back {
			i = l.hi - 1 - k
		}
		matches, err := l.countMatches(i, value, scratch)
		if err != nil {
			return 0, err
		}
		if found += matches; matches > 0 {
			matching = append(matching, l.table[i].node)
		}
	}
	for _, n := range matching {
		removed += l.removeFrom(n, value, most-removed, from)
	}
	if removed > 0 {
		l.dropEmptyNodes()
	}
	return removed, nil
}

// countMatches counts the elements that equal value in the node at place i, and
// makes the node writable if there are any.
func (l *List) countMatches(i int, value []byte, scratch *Scratch) (matches int, err error) {
	lp, err := scratch.read(l.table[i].node)
	if err != nil {
		return 0, err
	}
	off, err := lp.Find(value, 1)
	if off < 0 {
		return 0, err
	}
	n, err := l.writable(i)
	if err != nil {
		return 0, err
	}
	for lp, target := n.listpack(), codec.Text(value); off < lp.End(); {
		var item codec.Item
		if item, off, _ = lp.At(off); item.Equal(target) {
			matches++
		}
	}
	return matches, nil
}

// removeFrom is Remove for one writable node, which it may leave empty.
func (l *List) removeFrom(n *node, value []byte, most int, from End) (removed int) {
	target, off := codec.Text(value), n.listpack().First()
	if from == Back {
		off = n.listpack().End()
	}
	for left := n.count; left > 0 && removed < most; left-- {
		if from == Back {
			off, _ = n.listpack().Prev(off)
		}
		item, next, _ := n.listpack().At(off)
		if item.Equal(target) {
			l.splice(n, off, next, 1, Limit{})
			removed++
		} else if from == Front {
			off = next
		}
	}
	l.tighten(n)
	return removed
}

func (l *List) dropEmptyNodes() {
	kept := l.lo
	for _, p := range l.table[l.lo:l.hi] {
		if p.count > 0 {
			l.table[kept] = p
			kept++
		} else {
			l.size -= p.size()
		}
	}
	clear(l.table[kept:l.hi])
	l.hi = kept
	l.renumber(l.lo)
}
