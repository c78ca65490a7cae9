package deque

import (
	"slices"

	"github.com/thaw/thaw/internal/codec"
)

const (
	minTable = 4

	// Sizes of the structures themselves, for Size.
	listOverhead = 96
	nodeOverhead = 64
	placeSize    = 16

	// entryOverhead is what Redis assumes that an element adds to its own length
	// when it decides whether a node has room. Using the same rule gives the
	// same nodes, and with them the same OBJECT ENCODING.
	entryOverhead = 8
)

// A node is a listpack with room to grow on both sides:
//
//	buf: | room | listpack | room, up to the capacity |
//	            ^ start
type node struct {
	buf        []byte
	start      int
	count      int // never 0
	generation uint64
	borrowed   bool // buf is somebody else's, and its entries are unchecked
	compressed bool // buf is borrowed, and is an RDB string that holds the listpack
}

func (n *node) size() int {
	if n.borrowed {
		return nodeOverhead + len(n.buf)
	}
	return nodeOverhead + cap(n.buf)
}

// listpack returns the listpack of a node that is not compressed.
func (n *node) listpack() codec.Listpack { return n.buf[n.start:] }

// bytes returns the size of the listpack.
func (n *node) bytes() int {
	if n.compressed {
		size, _ := codec.StringLen(n.buf) // AppendStored has checked the framing
		return size
	}
	return len(n.buf) - n.start
}

func (n *node) accepts(item codec.Item, limit Limit) bool {
	size := len(item.Bytes)
	if item.IsInt {
		size = item.Len()
	}
	return limit.Allows(n.count+1, n.bytes()+size+entryOverhead)
}

func openStored(stored, buf []byte) (codec.Listpack, error) {
	s, _, err := codec.ReadString(stored, buf)
	if err != nil {
		return nil, err
	}
	return codec.OpenListpack(s)
}

// Scratch holds the compressed node that was read last, so that reading on in it
// costs nothing more. One Scratch serves any number of lists, on one goroutine.
type Scratch struct {
	of *node
	lp codec.Listpack
}

// read returns the listpack of n, which must not be changed.
func (s *Scratch) read(n *node) (codec.Listpack, error) {
	const maxKept = 1 << 17
	if !n.compressed {
		return n.listpack(), nil
	}
	if s.of == n {
		return s.lp, nil
	}
	s.of = nil
	lp, err := openStored(n.buf, s.lp)
	if err == nil && len(lp) <= maxKept {
		s.of, s.lp = n, lp
	}
	return lp, err
}

// newBuffer returns an empty buffer of at least size bytes.
func (l *List) newBuffer(size int) []byte {
	if buf := l.spare; cap(buf) >= size {
		l.spare = nil
		return buf[:0]
	}
	return slices.Grow([]byte(nil), size)
}

// writable returns the node at place i, first replacing it by a checked copy if
// it is borrowed or a clone may share it.
func (l *List) writable(i int) (*node, error) {
	n := l.table[i].node
	if !n.borrowed && n.generation == l.generation {
		return n, nil
	}
	var lp codec.Listpack
	var err error
	if n.compressed {
		lp, err = openStored(n.buf, nil)
	} else {
		lp = append(l.newBuffer(n.bytes()), n.listpack()...)
	}
	if err == nil && n.borrowed {
		err = lp.Check()
	}
	if err != nil {
		return nil, err
	}
	l.size -= n.size()
	if l.generation != 0 || n.compressed { // a clone or a Scratch may know the node
		n = &node{count: n.count}
		l.table[i].node = n
	}
	n.buf, n.start, n.generation, n.borrowed = lp, 0, l.generation, false
	l.size += n.size()
	return n, nil
}

// reserve makes size bytes of room at one end of a writable node.
func (l *List) reserve(n *node, end End, size int, limit Limit) {
	if end == Front && n.start >= size || end == Back && cap(n.buf)-len(n.buf) >= size {
		return
	}
	lp, buf := n.listpack(), n.buf
	need := len(lp) + size
	alone := l.Nodes() == 1
	ample, wanted := need+need/8, need+need/2
	if !alone && limit.Entries > limit.Bytes {
		wanted = max(8*need, l.size/4) // the list is long, so the node will fill
	}
	if most := max(need, limit.Bytes); cap(buf) < min(ample, most) {
		buf = l.newBuffer(min(wanted, most))
		l.size += cap(buf) - cap(n.buf)
	}
	// The only node may be pushed to at both ends, so it leaves some room at each.
	start := 0
	if alone {
		start = (cap(buf) - need) / 4
	}
	if end == Front {
		start = cap(buf) - len(lp) - start
	}
	n.buf, n.start = buf[:start+len(lp)], start
	copy(n.buf[start:], lp)
}

// splice replaces the removed entries between two offsets of a writable node
// with items. The positions of later nodes are left to the caller.
func (l *List) splice(n *node, from, to, removed int, limit Limit, items ...codec.Item) {
	growth := from - to
	for _, item := range items {
		growth += codec.EntrySize(item)
	}
	l.reserve(n, Back, growth, limit)
	n.buf = n.buf[:n.start+len(n.listpack().Splice(from, to, removed, items...))]
	n.count += len(items) - removed
	l.count += len(items) - removed
}

// tighten gives back the memory of a writable node that has lost most of its elements.
func (l *List) tighten(n *node) {
	if lp := n.listpack(); cap(n.buf) > 1024 && len(lp) < cap(n.buf)/8 {
		l.size -= n.size()
		n.buf, n.start = append(l.newBuffer(2*len(lp)), lp...), 0
		l.size += n.size()
	}
}

// newNode returns a node of one element.
func (l *List) newNode(item codec.Item) *node {
	const smallest = 64
	buf := l.newBuffer(max(codec.EntrySize(item)+entryOverhead, smallest))
	return &node{buf: codec.NewListpack(buf).Append(item), count: 1, generation: l.generation}
}
