package stream

import (
	"bytes"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store/internal/ordered"
)

const (
	flagDeleted    = 1
	flagSameFields = 2
)

// A node is a run of entries in a listpack. Their IDs are stored as differences
// from a base ID, which is the node's key in Stream.nodes.
//
//	live | deleted | n | field × n | 0 | entry ...
//
// An entry has the node's fields or its own, and ends with the number of items
// before that last one, so that it can be found from behind.
//
//	flags | ms | seq | value × n             | items
//	flags | ms | seq | m | (field, value) × m | items
//
// A node is checked when it is loaded, so the code here does not expect errors.
type node struct {
	lp            codec.Listpack
	last          ID // no entry that is not deleted has a higher one
	live, deleted int
	// trimmed is the bytes of deleted entries that reading can pass over, at the start.
	trimmed int
	// gen says whether lp may be shared with a clone.
	gen ordered.Generation
}

// A cursor reads a listpack that is known to be well formed.
type cursor struct {
	lp  codec.Listpack
	off int
}

func (c *cursor) item() (item codec.Item) {
	item, c.off, _ = c.lp.At(c.off)
	return item
}

func (c *cursor) number() int {
	return int(c.wideNumber())
}

func (c *cursor) wideNumber() int64 {
	if small := c.lp[c.off]; small < 0x80 { // most are: a byte, and its size
		c.off += 2
		return int64(small)
	}
	n, _ := c.item().Integer()
	return n
}

func (c *cursor) skip(n int) { c.off, _ = c.lp.Skip(c.off, n) }

// An Entry is a view of one entry, valid until the stream is next written to.
type Entry struct {
	ID ID

	lp         codec.Listpack
	flags      int
	start, end int // of the whole entry
	pairs      int
	names      int // where the node's fields are
	body       int // where the entry's values, or fields and values, are
}

// Len returns the number of fields.
func (e *Entry) Len() int { return e.pairs }

// Fields yields each field with its value.
func (e *Entry) Fields(yield func(field, value codec.Item) bool) {
	values := cursor{e.lp, e.body}
	names := &values
	if e.flags&flagSameFields != 0 {
		names = &cursor{e.lp, e.names}
	}
	for range e.pairs {
		if field := names.item(); !yield(field, values.item()) {
			return
		}
	}
}

func (e *Entry) deleted() bool { return e.flags&flagDeleted != 0 }

// A layout is what reading a node's entries needs from its header.
type layout struct {
	lp            codec.Listpack
	base          ID
	fields, names int
	first         int // where the first entry worth reading is
}

func (n *node) layout(base ID) layout {
	c := cursor{n.lp, n.lp.First()}
	c.skip(2)
	l := layout{lp: n.lp, base: base, fields: c.number()}
	l.names = c.off
	c.skip(l.fields + 1)
	l.first = c.off + n.trimmed
	return l
}

// entryAt returns the entry that starts at off.
func (l *layout) entryAt(off int) Entry {
	c := cursor{l.lp, off}
	e := Entry{lp: l.lp, flags: c.number(), start: off, pairs: l.fields, names: l.names}
	e.ID.Ms = l.base.Ms + uint64(c.wideNumber())
	e.ID.Seq = l.base.Seq + uint64(c.wideNumber())
	items := e.pairs
	if e.flags&flagSameFields == 0 {
		e.pairs = c.number()
		items = 2 * e.pairs
	}
	e.body = c.off
	c.skip(items + 1)
	e.end = c.off
	return e
}

// startBefore returns where the entry that ends at off starts.
func (l *layout) startBefore(off int) int {
	off, _ = l.lp.Prev(off)
	c := cursor{l.lp, off}
	off, _ = l.lp.Skip(off, -c.number())
	return off
}

// forward yields the node's entries, deleted ones too, first to last.
func (l *layout) forward(yield func(Entry) bool) {
	for off := l.first; off < l.lp.End(); {
		e := l.entryAt(off)
		if !yield(e) {
			return
		}
		off = e.end
	}
}

// backward is forward from the last entry.
func (l *layout) backward(yield func(Entry) bool) {
	for off := l.lp.End(); off > l.first; {
		if off = l.startBefore(off); !yield(l.entryAt(off)) {
			return
		}
	}
}

// newNode returns a node without entries whose fields are those of pairs.
func newNode(pairs [][]byte, gen ordered.Generation) node {
	zero := codec.Integer(0)
	lp := codec.NewListpack(nil).Append(zero, zero, codec.Integer(int64(len(pairs)/2)))
	for i := 0; i < len(pairs); i += 2 {
		lp = lp.Append(codec.Text(pairs[i]))
	}
	return node{lp: lp.Append(zero), gen: gen}
}

// own makes the listpack safe to change.
func (n *node) own(gen ordered.Generation) {
	if n.gen != gen {
		n.lp, n.gen = bytes.Clone(n.lp), gen
	}
}

func (n *node) hasFields(pairs [][]byte) bool {
	c := cursor{n.lp, n.lp.First()}
	if c.skip(2); c.number() != len(pairs)/2 {
		return false
	}
	for i := 0; i < len(pairs); i += 2 {
		if !c.item().Equal(codec.Item{Bytes: pairs[i]}) {
			return false
		}
	}
	return true
}

// append adds an entry of alternating fields and values.
func (n *node) append(base, id ID, pairs [][]byte) {
	ms, seq := codec.Integer(int64(id.Ms-base.Ms)), codec.Integer(int64(id.Seq-base.Seq))
	items := 3 + len(pairs)/2
	if n.hasFields(pairs) {
		n.lp = n.lp.Append(codec.Integer(flagSameFields), ms, seq)
		for i := 1; i < len(pairs); i += 2 {
			n.lp = n.lp.Append(codec.Text(pairs[i]))
		}
	} else {
		n.lp = n.lp.Append(codec.Integer(0), ms, seq, codec.Integer(int64(len(pairs)/2)))
		for _, s := range pairs {
			n.lp = n.lp.Append(codec.Text(s))
		}
		items = 4 + len(pairs)
	}
	n.lp = n.lp.Append(codec.Integer(int64(items)))
	n.last = id
	n.live++
	n.writeCounts()
}

// bury marks live entries, given in order, as deleted.
func (n *node) bury(entries ...Entry) {
	// From the back, in case another writer gave the flags a wider form than ours.
	for i := len(entries) - 1; i >= 0; i-- {
		n.lp, _ = n.lp.Replace(entries[i].start, codec.Integer(int64(entries[i].flags|flagDeleted)))
	}
	n.live -= len(entries)
	n.deleted += len(entries)
	n.writeCounts()
	l := n.layout(ID{})
	for e := range l.forward {
		if !e.deleted() {
			break
		}
		n.trimmed += e.end - e.start
	}
}

func (n *node) writeCounts() {
	end, _ := n.lp.Skip(n.lp.First(), 2)
	n.lp = n.lp.Splice(n.lp.First(), end, 2, codec.Integer(int64(n.live)), codec.Integer(int64(n.deleted)))
}
