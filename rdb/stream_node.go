package rdb

import (
	"iter"

	"github.com/thaw/thaw/rdb/codec"
)

// StreamNode is a run of a stream's entries. Its listpack holds:
//
//	live count, deleted count, n, n field names, 0
//
// and then for each entry, where the differences from Base are signed:
//
//	flags, ms difference, seq difference, n values, items so far          (same fields)
//	flags, ms difference, seq difference, m, m × (field, value), items so far
type StreamNode struct {
	Base     StreamID
	Listpack codec.Listpack
}

// StreamEntry is one entry of a stream.
type StreamEntry struct {
	ID     StreamID
	Fields []codec.Item // field, value, field, value, ...
}

const (
	entryDeleted    = 1
	entrySameFields = 2

	// Redis's default limits for a node.
	nodeMaxEntries = 100
	nodeMaxBytes   = 4096

	errBadStreamNode = malformedError("a stream node is malformed")
)

// Entries yields the stream's entries that are not deleted. The entry is
// reused, and an error is the last thing yielded.
func (s *StreamValue) Entries() iter.Seq2[*StreamEntry, error] {
	return func(yield func(*StreamEntry, error) bool) {
		for _, node := range s.Nodes {
			for entry, err := range node.Entries() {
				if !yield(entry, err) || err != nil {
					return
				}
			}
		}
	}
}

// Entries is [StreamValue.Entries] for one node.
func (n StreamNode) Entries() iter.Seq2[*StreamEntry, error] {
	return func(yield func(*StreamEntry, error) bool) {
		var p container
		_ = p.open(layoutListpack, n.Listpack, false) // the error stays in p
		live, deleted := p.integer(), p.integer()
		names := p.appendItems(nil, p.integer())
		if p.integer() != 0 {
			p.fail(errBadStreamNode)
		}
		var entry StreamEntry
		for p.more() {
			if p.streamEntry(&entry, n.Base, names)&entryDeleted != 0 {
				deleted--
			} else if live--; p.err == nil && !yield(&entry, nil) {
				return
			}
		}
		if p.err != nil || live != 0 || deleted != 0 {
			yield(nil, errBadStreamNode)
		}
	}
}

func (p *container) streamEntry(entry *StreamEntry, base StreamID, names []codec.Item) (flags int64) {
	start := p.read
	flags = p.integer()
	entry.ID = StreamID{base.Ms + uint64(p.integer()), base.Seq + uint64(p.integer())}
	entry.Fields = entry.Fields[:0]
	if flags&entrySameFields == 0 {
		entry.Fields = p.appendItems(entry.Fields, 2*min(p.integer(), 1<<40))
	} else {
		for _, name := range names {
			entry.Fields = append(entry.Fields, name, p.next())
		}
	}
	if items := p.read - start; p.integer() != int64(items) {
		p.fail(errBadStreamNode)
	}
	return flags
}

func (p *container) appendItems(dst []codec.Item, n int64) []codec.Item {
	if n < 0 {
		p.fail(errBadStreamNode)
	}
	for ; n > 0 && p.err == nil; n-- {
		dst = append(dst, p.next())
	}
	return dst
}

// Add appends an entry, whose id must be after all the others, and updates the
// counters. It edits the last node in place, so it is for streams made with Add.
func (s *StreamValue) Add(entry *StreamEntry) {
	pairs := len(entry.Fields) / 2
	var head container
	var live int64
	if len(s.Nodes) > 0 {
		_ = head.open(layoutListpack, s.Nodes[len(s.Nodes)-1].Listpack, false) // it was made below
		live, _ = head.integer(), head.integer()
	}
	same := head.more() && head.integer() == int64(pairs)
	for i := 0; same && i < pairs; i++ {
		same = head.next().Equal(entry.Fields[2*i])
	}
	if live == 0 || live >= nodeMaxEntries || len(head.b) >= nodeMaxBytes {
		lp := codec.NewListpack(nil).Append(codec.Integer(0), codec.Integer(0), codec.Integer(int64(pairs)))
		for i := range pairs {
			lp = lp.Append(entry.Fields[2*i])
		}
		s.Nodes, live, same = append(s.Nodes, StreamNode{entry.ID, lp.Append(codec.Integer(0))}), 0, true
	}
	node := &s.Nodes[len(s.Nodes)-1]
	node.add(entry, same)
	node.Listpack, _ = node.Listpack.Replace(node.Listpack.First(), codec.Integer(live+1)) // the count is there
	if s.Length == 0 {
		s.FirstID = entry.ID
	}
	s.Length, s.EntriesAdded, s.LastID = s.Length+1, s.EntriesAdded+1, entry.ID
}

func (n *StreamNode) add(entry *StreamEntry, sameFields bool) {
	pairs := int64(len(entry.Fields) / 2)
	ms, seq := codec.Integer(int64(entry.ID.Ms-n.Base.Ms)), codec.Integer(int64(entry.ID.Seq-n.Base.Seq))
	if !sameFields {
		n.Listpack = n.Listpack.Append(codec.Integer(0), ms, seq, codec.Integer(pairs)).
			Append(entry.Fields...).Append(codec.Integer(4 + 2*pairs))
		return
	}
	n.Listpack = n.Listpack.Append(codec.Integer(entrySameFields), ms, seq)
	for i := range pairs {
		n.Listpack = n.Listpack.Append(entry.Fields[2*i+1])
	}
	n.Listpack = n.Listpack.Append(codec.Integer(3 + pairs))
}
