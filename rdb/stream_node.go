package rdb

import (
	"iter"
	"slices"

	"github.com/thaw/thaw/internal/codec"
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
	Listpack []byte
}

// StreamEntry is one entry of a stream.
type StreamEntry struct {
	ID     StreamID
	Fields [][]byte // field, value, field, value, ...
}

const (
	entryDeleted    = 1
	entrySameFields = 2

	// Redis's default limits for a node.
	nodeMaxEntries = 100
	nodeMaxBytes   = 4096

	errBadStreamNode = malformedError("a stream node is malformed")
)

// Entries yields the stream's entries that are not deleted. The entry and its
// slices are valid until the next is yielded. An error is the last thing yielded.
func (s *StreamValue) Entries() iter.Seq2[*StreamEntry, error] {
	return func(yield func(*StreamEntry, error) bool) {
		for _, node := range s.Nodes {
			for entry, err := range node.entries() {
				if !yield(entry, err) || err != nil {
					return
				}
			}
		}
	}
}

// entries is [StreamValue.Entries] for one node.
func (n StreamNode) entries() iter.Seq2[*StreamEntry, error] {
	return func(yield func(*StreamEntry, error) bool) {
		var p container
		_ = p.open(layoutListpack, n.Listpack, false) // the error stays in p
		live, deleted := p.integer(), p.integer()
		names := p.appendTexts(nil, p.integer(), new([]byte))
		if p.integer() != 0 {
			p.fail(errBadStreamNode)
		}
		var entry StreamEntry
		var digits []byte
		for p.more() {
			if p.streamEntry(&entry, n.Base, names, &digits)&entryDeleted != 0 {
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

func (p *container) streamEntry(entry *StreamEntry, base StreamID, names [][]byte, digits *[]byte) (flags int64) {
	start := p.read
	flags = p.integer()
	entry.ID = StreamID{base.Ms + uint64(p.integer()), base.Seq + uint64(p.integer())}
	entry.Fields, *digits = entry.Fields[:0], (*digits)[:0]
	if flags&entrySameFields == 0 {
		entry.Fields = p.appendTexts(entry.Fields, 2*min(p.integer(), 1<<40), digits)
	} else {
		for _, name := range names {
			entry.Fields = p.appendTexts(append(entry.Fields, name), 1, digits)
		}
	}
	if items := p.read - start; p.integer() != int64(items) {
		p.fail(errBadStreamNode)
	}
	return flags
}

// appendTexts appends n items as strings. Those that are integers are printed at the end of *digits.
func (p *container) appendTexts(dst [][]byte, n int64, digits *[]byte) [][]byte {
	if n < 0 {
		p.fail(errBadStreamNode)
	}
	for ; n > 0 && p.err == nil; n-- {
		item := p.next()
		if start := len(*digits); item.IsInt {
			*digits = item.AppendText(*digits)
			item.Bytes = slices.Clip((*digits)[start:])
		}
		dst = append(dst, item.Bytes)
	}
	return dst
}

// Add appends a copy of an entry, whose id must be after all the others, and updates
// the counters. It edits the last node in place, so it is for streams made with Add.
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
		same = head.next().Equal(codec.Text(entry.Fields[2*i]))
	}
	if live == 0 || live >= nodeMaxEntries || len(head.b) >= nodeMaxBytes {
		lp := codec.NewListpack(nil).Append(codec.Integer(0), codec.Integer(0), codec.Integer(int64(pairs)))
		for i := range pairs {
			lp = lp.Append(codec.Text(entry.Fields[2*i]))
		}
		s.Nodes, live, same = append(s.Nodes, StreamNode{entry.ID, lp.Append(codec.Integer(0))}), 0, true
	}
	node := &s.Nodes[len(s.Nodes)-1]
	lp := appendStreamEntry(node.Listpack, node.Base, entry, same)
	node.Listpack, _ = lp.Replace(lp.First(), codec.Integer(live+1)) // the count is there
	if s.Length == 0 {
		s.FirstID = entry.ID
	}
	s.Length, s.EntriesAdded, s.LastID = s.Length+1, s.EntriesAdded+1, entry.ID
}

func appendStreamEntry(lp codec.Listpack, base StreamID, entry *StreamEntry, sameFields bool) codec.Listpack {
	pairs := int64(len(entry.Fields) / 2)
	ms, seq := codec.Integer(int64(entry.ID.Ms-base.Ms)), codec.Integer(int64(entry.ID.Seq-base.Seq))
	if !sameFields {
		lp = lp.Append(codec.Integer(0), ms, seq, codec.Integer(pairs))
		for _, field := range entry.Fields[:2*pairs] {
			lp = lp.Append(codec.Text(field))
		}
		return lp.Append(codec.Integer(4 + 2*pairs))
	}
	lp = lp.Append(codec.Integer(entrySameFields), ms, seq)
	for i := range pairs {
		lp = lp.Append(codec.Text(entry.Fields[2*i+1]))
	}
	return lp.Append(codec.Integer(3 + pairs))
}
