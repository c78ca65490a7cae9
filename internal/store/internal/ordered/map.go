package ordered

import (
	"iter"
	"slices"
)

const slots = 64

// A Generation tells a map's own nodes from those it may share with a copy.
type Generation uint64

// A Key orders itself against others of its type: Compare returns -1, 0 or 1.
type Key[K any] interface {
	Compare(K) int
}

// A Map is a B+tree. The zero value is empty. Its leaves hold no pointers unless
// K or V does.
type Map[K Key[K], V any] struct {
	root *node[K, V]
	len  int
}

// A node is a leaf, with a value for each key, or a branch, with a child for
// each. A child holds the keys from its own up to the next; the first child
// holds all lower keys too. No node is empty.
type node[K Key[K], V any] struct {
	keys     []K
	values   []V
	children []*node[K, V]
	gen      Generation
}

// search returns the position of the first key that is not less than key.
func (n *node[K, V]) search(key K, from int) (int, bool) {
	lo, hi := from, len(n.keys)
	// Streams mostly add at the end.
	if lo == hi || n.keys[hi-1].Compare(key) < 0 {
		return hi, false
	}
	for lo < hi {
		switch mid := (lo + hi) / 2; n.keys[mid].Compare(key) {
		case 0:
			return mid, true
		case -1:
			lo = mid + 1
		default:
			hi = mid
		}
	}
	return lo, false
}

// route returns the index of the child where key belongs.
func (n *node[K, V]) route(key K) int {
	i, found := n.search(key, 1)
	if found {
		return i
	}
	return i - 1
}

// Len returns the number of keys.
func (m *Map[K, V]) Len() int { return m.len }

// Get returns the value of key, or nil. The value must not be changed, and the
// pointer is good until the next write.
func (m *Map[K, V]) Get(key K) *V {
	n := m.root
	if n == nil {
		return nil
	}
	for n.children != nil {
		n = n.children[n.route(key)]
	}
	if i, found := n.search(key, 0); found {
		return &n.values[i]
	}
	return nil
}

// Last returns the highest key and its value, or a nil value if there is none.
func (m *Map[K, V]) Last() (key K, value *V) {
	n := m.root
	if n == nil {
		return key, nil
	}
	for n.children != nil {
		n = n.children[len(n.children)-1]
	}
	return n.keys[len(n.keys)-1], &n.values[len(n.keys)-1]
}

// First returns the lowest key and its value, or a nil value if there is none.
func (m *Map[K, V]) First() (key K, value *V) {
	n := m.root
	if n == nil {
		return key, nil
	}
	for n.children != nil {
		n = n.children[0]
	}
	return n.keys[0], &n.values[0]
}

// Ascend yields the keys from the given one up. The map must not change meanwhile.
func (m *Map[K, V]) Ascend(from K) iter.Seq2[K, *V] {
	return func(yield func(K, *V) bool) {
		if m.root != nil {
			m.root.ascend(from, yield)
		}
	}
}

func (n *node[K, V]) ascend(from K, yield func(K, *V) bool) bool {
	if n.children != nil {
		for _, child := range n.children[n.route(from):] {
			if !child.ascend(from, yield) {
				return false
			}
		}
		return true
	}
	for i, _ := n.search(from, 0); i < len(n.keys); i++ {
		if !yield(n.keys[i], &n.values[i]) {
			return false
		}
	}
	return true
}

// Descend yields the keys from the given one down. The map must not change meanwhile.
func (m *Map[K, V]) Descend(from K) iter.Seq2[K, *V] {
	return func(yield func(K, *V) bool) {
		if m.root != nil {
			m.root.descend(from, yield)
		}
	}
}

func (n *node[K, V]) descend(from K, yield func(K, *V) bool) bool {
	if n.children != nil {
		for i := n.route(from); i >= 0; i-- {
			if !n.children[i].descend(from, yield) {
				return false
			}
		}
		return true
	}
	i, found := n.search(from, 0)
	if !found {
		i--
	}
	for ; i >= 0; i-- {
		if !yield(n.keys[i], &n.values[i]) {
			return false
		}
	}
	return true
}

// own makes the node at *at safe to change.
func own[K Key[K], V any](gen Generation, at **node[K, V]) *node[K, V] {
	if n := *at; n.gen != gen {
		*at = &node[K, V]{slices.Clone(n.keys), slices.Clone(n.values), slices.Clone(n.children), gen}
	}
	return *at
}

// Put returns the value of key for changing, after adding the key with a zero
// value if it is new. The pointer is good until the next write.
func (m *Map[K, V]) Put(gen Generation, key K) (value *V, added bool) {
	if m.root == nil {
		m.root = &node[K, V]{gen: gen}
	}
	value, added, right := own(gen, &m.root).put(key, true)
	if right != nil {
		left := m.root
		m.root = &node[K, V]{keys: []K{left.keys[0], right.keys[0]}, children: []*node[K, V]{left, right}, gen: gen}
	}
	if added {
		m.len++
	}
	return value, added
}

// put is Put below an owned node, the last of its level if last is set. If the
// node has to split, put returns the new right half.
func (n *node[K, V]) put(key K, last bool) (value *V, added bool, right *node[K, V]) {
	if n.children != nil {
		i := n.route(key)
		value, added, right = own(n.gen, &n.children[i]).put(key, last && i == len(n.keys)-1)
		if right == nil {
			return value, added, nil
		}
		n.keys = slices.Insert(n.keys, i+1, right.keys[0])
		n.children = slices.Insert(n.children, i+1, right)
		if len(n.keys) <= slots {
			return value, added, nil
		}
		return value, added, n.split(slots / 2)
	}
	i, found := n.search(key, 0)
	if found {
		return &n.values[i], false, nil
	}
	if len(n.keys) == slots {
		at := slots / 2
		if last && i == slots {
			at = slots // rising keys leave full leaves behind them
		}
		if right = n.split(at); i >= at {
			n, i = right, i-at
		}
	}
	var zero V
	n.keys = slices.Insert(n.keys, i, key)
	n.values = slices.Insert(n.values, i, zero)
	return &n.values[i], true, right
}

// split moves the slots from at on to a new node.
func (n *node[K, V]) split(at int) *node[K, V] {
	right := &node[K, V]{keys: append(make([]K, 0, slots), n.keys[at:]...), gen: n.gen}
	if n.children != nil {
		right.children = slices.Clone(n.children[at:])
	} else {
		right.values = append(make([]V, 0, slots), n.values[at:]...)
	}
	n.remove(at, len(n.keys))
	return right
}

func (n *node[K, V]) remove(from, to int) {
	n.keys = slices.Delete(n.keys, from, to)
	if n.children != nil {
		n.children = slices.Delete(n.children, from, to)
	} else {
		n.values = slices.Delete(n.values, from, to)
	}
}

// Delete removes key and reports whether it was there.
func (m *Map[K, V]) Delete(gen Generation, key K) bool {
	if m.root == nil || !own(gen, &m.root).delete(key) {
		return false
	}
	if m.len--; m.len == 0 {
		m.root = nil
		return true
	}
	for len(m.root.children) == 1 {
		m.root = m.root.children[0]
	}
	return true
}

func (n *node[K, V]) delete(key K) bool {
	if n.children == nil {
		i, found := n.search(key, 0)
		if found {
			n.remove(i, i+1)
		}
		return found
	}
	i := n.route(key)
	child := own(n.gen, &n.children[i])
	if !child.delete(key) {
		return false
	}
	switch used := len(child.keys); {
	case used == 0:
		n.remove(i, i+1)
	case used > slots/4:
	case i > 0 && used+len(n.children[i-1].keys) < slots:
		n.merge(i - 1)
	case i+1 < len(n.keys) && used+len(n.children[i+1].keys) < slots:
		n.merge(i)
	}
	return true
}

// merge moves the content of child i+1 into child i.
func (n *node[K, V]) merge(i int) {
	left, right := own(n.gen, &n.children[i]), n.children[i+1]
	seam := len(left.keys)
	left.keys = append(left.keys, right.keys...)
	left.values = append(left.values, right.values...)
	left.children = append(left.children, right.children...)
	if left.children != nil {
		left.keys[seam] = n.keys[i+1]
	}
	n.remove(i+1, i+2)
}
