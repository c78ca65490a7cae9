package store

import (
	"bytes"
	"math"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store/internal/deque"
	"github.com/thaw/thaw/rdb"
)

// The kinds of node in EncodingListListpacks.
const (
	plainNode  = 1
	packedNode = 2
)

// listObject is a thawed list.
type listObject struct {
	deque.List
	// linked says that the list has outgrown one node, and has not shrunk to half
	// of one since. It is what Redis calls a quicklist rather than a listpack.
	linked bool
}

func listKind() kind { return kind{thaw: thawList, encodingName: listEncodingName} }

func (*listObject) kind() rdb.Type         { return rdb.List }
func (*listObject) encoding() rdb.Encoding { return rdb.EncodingListListpacks }
func (l *listObject) size() int64          { return int64(l.Size()) }
func (l *listObject) clone() object        { return &listObject{*l.Clone(), l.linked} }

func (l *listObject) encode(e *encoder) {
	e.length(uint64(l.Nodes()))
	for node, compressed := range l.Packed() {
		if e.length(packedNode); compressed {
			e.raw(node)
		} else {
			e.string(node)
		}
	}
}

// nodeLimit reads ListMaxListpackSize: a number of elements, or from -1 to -5 a size from 4 to 64 KiB.
func (l *Limits) nodeLimit() deque.Limit {
	if size := l.ListMaxListpackSize; size < 0 {
		return deque.Limit{Entries: math.MaxInt, Bytes: 4096 << (-max(size, -5) - 1)}
	}
	return deque.Limit{Entries: max(l.ListMaxListpackSize, 1), Bytes: 8192}
}

// expect readies the list for more elements, and returns the limit to add them under.
func (l *listObject) expect(elements [][]byte, limits *Limits) deque.Limit {
	limit := limits.nodeLimit()
	if !l.linked {
		size := len(emptyListpack)
		if l.Len() > 0 {
			size = l.FrontBytes()
		}
		for _, element := range elements {
			size += len(element)
		}
		if limit.Allows(l.Len()+len(elements), size) {
			// The elements' framing may take the node past the limit, which Redis allows too.
			return deque.Limit{Entries: math.MaxInt, Bytes: maxPackedSize}
		}
		l.linked = true
	}
	return limit
}

func (l *listObject) staysCold() bool { return !l.linked && l.FrontBytes() <= largestRewritten }

func (l *listObject) push(end End, elements [][]byte, limits *Limits) error {
	limit := l.expect(elements, limits)
	if len(elements) > 1 && l.Len() > 0 {
		// An element that needs a new node would get in ahead of the failure.
		if err := l.Verify(l.indexOf(end)); err != nil {
			return err
		}
	}
	for _, element := range elements {
		if err := l.Push(deque.End(end), codec.Text(element), limit); err != nil {
			return err
		}
	}
	return nil
}

func (l *listObject) indexOf(end End) int {
	if end == Front {
		return 0
	}
	return l.Len() - 1
}

// shrunk notes that the list has lost elements or bytes.
func (l *listObject) shrunk(limits *Limits) {
	if !l.linked || l.Nodes() != 1 {
		return
	}
	half := limits.nodeLimit()
	if half.Entries /= 2; limits.ListMaxListpackSize < 0 {
		half.Bytes /= 2
	}
	l.linked = !half.Allows(l.Len(), l.FrontBytes())
}

func thawList(v rdb.Value, limits *Limits) (object, error) {
	l, limit := new(listObject), limits.nodeLimit()
	var err error
	if v.Encoding == rdb.EncodingListListpacks {
		if len(v.Data) <= largeValue {
			v.Data = bytes.Clone(v.Data) // it is too small to be worth holding its chunk for
		}
		err = l.borrowNodes(v.Data)
	} else {
		var it rdb.Iterator
		for it.Reset(v); it.Next(); {
			_ = l.Push(deque.Back, codec.Text(it.Member), limit) // only borrowed nodes can fail
		}
		err = it.Err()
	}
	if err != nil {
		return nil, err
	}
	if l.Len() == 0 {
		return nil, errEmpty
	}
	l.linked = l.Nodes() > 1 || !limit.Allows(l.Len(), l.FrontBytes())
	return l, nil
}

// borrowNodes takes a dump's nodes as they are, compressed or not.
func (l *listObject) borrowNodes(data []byte) error {
	nodes, at, err := codec.ReadLen(data)
	for ; nodes > 0 && err == nil; nodes-- {
		var size int
		size, err = l.borrowNode(data[at:])
		at += size
	}
	return err
}

func (l *listObject) borrowNode(data []byte) (size int, err error) {
	container, start, err := codec.ReadLen(data)
	if err != nil {
		return 0, err
	}
	if size, err = codec.SkipString(data[start:]); err != nil {
		return 0, err
	}
	stored := data[start : start+size]
	switch container {
	case packedNode:
		err = l.AppendStored(stored)
	case plainNode:
		if stored, _, err = codec.ReadString(stored, nil); err == nil {
			err = l.Push(deque.Back, codec.Text(stored), deque.Limit{})
		}
	default:
		err = codec.ErrMalformed
	}
	return start + size, err
}

func listEncodingName(c *cell) (string, error) {
	l := List{cell: *c}
	if err := l.load(); err != nil {
		return "", err
	}
	if l.elements().linked {
		return "quicklist", nil
	}
	return "listpack", nil
}
