package stream

import (
	"bytes"
	"iter"
	"math/bits"
	"unsafe"

	"github.com/thaw/thaw/internal/store/internal/ordered"
)

const (
	streamSize = int(unsafe.Sizeof(Stream{})) + 96
	nodeSize   = int(unsafe.Sizeof(node{}) + unsafe.Sizeof(ID{}))

	// maxNodeSize keeps a node's size within the 32 bits that a listpack has for it.
	maxNodeSize = 1 << 30
)

// Counters are what a stream remembers besides its entries and groups.
type Counters struct {
	// LastID is the highest ID ever added.
	LastID ID
	// MaxDeletedID is the highest ID that Delete removed. Trimming does not count.
	MaxDeletedID ID
	// EntriesAdded counts all entries ever added.
	EntriesAdded uint64
}

// NodeLimits say when a node is full. Zero means no limit.
type NodeLimits struct{ Bytes, Entries int }

// A Stream is a sequence of entries in ascending order of ID. The zero value is
// an empty stream. Package store passes its methods on to its own users, so what
// only the keyspace needs, such as Clone and Load, is a function instead.
type Stream struct {
	Counters
	nodes   ordered.Map[ID, node]
	groups  ordered.Map[name, group]
	length  int
	firstID ID
	size    int
	gen     ordered.Generation
	// idempotency is what a newer Redis remembers of producers. It is only carried along.
	idempotency []byte
}

// Len returns the number of entries.
func (s *Stream) Len() int { return s.length }

// FirstID returns the ID of the first entry, or 0-0 if there is none.
func (s *Stream) FirstID() ID { return s.firstID }

// Size returns about how many bytes of memory a stream holds.
func Size(s *Stream) int { return streamSize + s.size }

// Clone returns an independent stream with the same content. It may run while
// other goroutines read s.
func Clone(s *Stream) *Stream {
	s.gen++
	clone := *s
	return &clone
}

// editNode applies a change to the node with a base ID.
func (s *Stream) editNode(base ID, edit func(*node)) {
	n, _ := s.nodes.Put(s.gen, base)
	s.size -= cap(n.lp)
	n.own(s.gen)
	edit(n)
	s.size += cap(n.lp)
}

func (s *Stream) addNode(base ID, n node) {
	at, _ := s.nodes.Put(s.gen, base)
	*at = n
	s.length += n.live
	s.size += nodeSize + cap(n.lp)
}

func (s *Stream) removeNode(base ID, n *node) {
	s.length -= n.live
	s.size -= nodeSize + cap(n.lp)
	s.nodes.Delete(s.gen, base)
}

// Append adds an entry of alternating fields and values. Its ID must be above
// LastID, and its size at most 1 GiB.
func Append(s *Stream, id ID, pairs [][]byte, limits NodeLimits) {
	base, tail := s.nodes.Last()
	for tail != nil && tail.live == 0 && id.Compare(tail.last) <= 0 { // LastID has been set back
		s.removeNode(base, tail)
		base, tail = s.nodes.Last()
	}
	if tail == nil || limits.exceeded(tail, pairs) {
		if tail != nil && cap(tail.lp) > len(tail.lp)*9/8 {
			s.editNode(base, func(n *node) { n.lp = bytes.Clone(n.lp) })
		}
		base = id
		s.addNode(base, newNode(pairs, s.gen))
	}
	s.editNode(base, func(n *node) { n.append(base, id, pairs) })
	if s.length++; s.length == 1 {
		s.firstID = id
	}
	s.LastID = id
	s.EntriesAdded++
}

func (l NodeLimits) exceeded(n *node, pairs [][]byte) bool {
	size := len(n.lp)
	for _, s := range pairs {
		size += len(s)
	}
	return size >= maxNodeSize || l.Bytes > 0 && size >= l.Bytes || l.Entries > 0 && n.live+n.deleted >= l.Entries
}

// Ascend yields the entries from one ID to another, both included. The stream's
// entries must not change meanwhile; its groups may.
func (s *Stream) Ascend(from, to ID) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		start, _ := s.nodeOf(from)
		for base, n := range s.nodes.Ascend(start) {
			if base.Compare(to) > 0 {
				return
			}
			if n.last.Compare(from) < 0 {
				continue
			}
			l := n.layout(base)
			if n.last == from && n.deleted == 0 { // a reader that keeps up with the writer
				l.first = l.startBefore(l.lp.End())
			}
			for e := range l.forward {
				if !e.deleted() && (e.ID.Compare(to) > 0 || e.ID.Compare(from) >= 0 && !yield(e)) {
					return
				}
			}
		}
	}
}

// Descend is Ascend from the higher ID, to, down.
func (s *Stream) Descend(from, to ID) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for base, n := range s.nodes.Descend(to) {
			l := n.layout(base)
			for e := range l.backward {
				if !e.deleted() && (e.ID.Compare(from) < 0 || e.ID.Compare(to) <= 0 && !yield(e)) {
					return
				}
			}
		}
	}
}

// nodeOf returns the node where an ID would be, or nil if it is below them all.
func (s *Stream) nodeOf(id ID) (ID, *node) {
	for base, n := range s.nodes.Descend(id) {
		return base, n
	}
	return ID{}, nil
}

// Find returns the entry with an ID.
func (s *Stream) Find(id ID) (Entry, bool) {
	for e := range s.Ascend(id, id) {
		return e, true
	}
	return Entry{}, false
}

// Last returns the last entry.
func (s *Stream) Last() (Entry, bool) {
	for e := range s.Descend(ID{}, maxID()) {
		return e, true
	}
	return Entry{}, false
}

// Delete removes an entry and reports whether it was there.
func (s *Stream) Delete(id ID) bool {
	e, ok := s.Find(id)
	if !ok {
		return false
	}
	base, n := s.nodeOf(id)
	s.removeEntries(base, n, true, e)
	if id == s.firstID {
		s.findFirstID()
	}
	if id.Compare(s.MaxDeletedID) > 0 {
		s.MaxDeletedID = id
	}
	return true
}

// removeEntries deletes live entries of a node. If it has no others the node may go too, or
// stay until the next trim: Redis does both, and later approximate trims depend on which.
func (s *Stream) removeEntries(base ID, n *node, dropEmpty bool, entries ...Entry) {
	if dropEmpty && len(entries) == n.live {
		s.removeNode(base, n)
	} else if len(entries) > 0 {
		s.editNode(base, func(n *node) { n.bury(entries...) })
		s.length -= len(entries)
	}
}

func (s *Stream) findFirstID() {
	s.firstID = ID{}
	for e := range s.Ascend(ID{}, maxID()) {
		s.firstID = e.ID
		break
	}
}

// NodeCount returns the number of nodes.
func (s *Stream) NodeCount() int { return s.nodes.Len() }

// RadixNodes returns the size of the compressed radix tree over the nodes' base
// IDs, which is how Redis indexes them and what XINFO reports. That tree has a
// vertex for each ID, for each fork, and for each run of bytes between them.
func (s *Stream) RadixNodes() int {
	const idBytes = 16
	var forks uint // bit d+1: the path to the previous ID forks after d bytes
	count := 0
	// leave counts the vertices that lie only on the way to the previous ID,
	// given how many bytes the next one shares with it.
	leave := func(shared int) {
		count++
		below := idBytes
		for fork := bits.Len(forks) - 2; fork > shared; fork = bits.Len(forks) - 2 {
			count += 1 + min(below-fork-1, 1)
			forks &^= 1 << (fork + 1)
			below = fork
		}
		count += min(below-shared-1, 1)
		forks |= 1 << (shared + 1)
	}
	previous, first := s.nodes.First()
	if first == nil {
		return 1
	}
	for base := range s.nodes.Ascend(previous) {
		if base.Ms != previous.Ms {
			leave(bits.LeadingZeros64(base.Ms^previous.Ms) / 8)
		} else if base.Seq != previous.Seq {
			leave(8 + bits.LeadingZeros64(base.Seq^previous.Seq)/8)
		}
		previous = base
	}
	leave(-1)
	return count
}
