package deque

import (
	"iter"

	"github.com/thaw/thaw/internal/codec"
)

// Walk visits the element at index and those after it, going towards one end,
// until visit returns false. index must be within the list. An item's bytes are
// valid until the list is changed or the walk moves on.
func (l *List) Walk(index int, towards End, scratch *Scratch, visit func(codec.Item) bool) error {
	i, within := l.locate(index)
	for first := true; i >= l.lo && i < l.hi; first = false {
		n := l.table[i].node
		lp, err := scratch.read(n)
		if err != nil {
			return err
		}
		var more bool
		switch {
		case towards == Back:
			more, err = walkForward(lp, within, n.count-within, visit)
			i, within = i+1, 0
		case first:
			more, err = walkBackward(lp, within+1, visit)
			i--
		default:
			more, err = walkBackward(lp, n.count, visit)
			i--
		}
		if !more {
			return err
		}
	}
	return nil
}

func walkForward(lp codec.Listpack, from, count int, visit func(codec.Item) bool) (more bool, err error) {
	off, err := lp.Seek(from)
	for ; count > 0 && err == nil; count-- {
		var item codec.Item
		if item, off, err = lp.At(off); err == nil && !visit(item) {
			return false, nil
		}
	}
	return err == nil, err
}

// walkBackward visits the first count entries, last first.
func walkBackward(lp codec.Listpack, count int, visit func(codec.Item) bool) (more bool, err error) {
	off, err := lp.Seek(count)
	for ; count > 0 && err == nil; count-- {
		if off, err = lp.Prev(off); err != nil {
			break
		}
		var item codec.Item
		if item, _, err = lp.At(off); err == nil && !visit(item) {
			return false, nil
		}
	}
	return err == nil, err
}

// Packed yields each node's bytes, front to back: a listpack, or, with true, an
// RDB string that holds one compressed.
func (l *List) Packed() iter.Seq2[[]byte, bool] {
	return func(yield func([]byte, bool) bool) {
		for _, p := range l.table[l.lo:l.hi] {
			if !yield(p.buf[p.start:], p.compressed) {
				return
			}
		}
	}
}

// FrontBytes returns the size of the first node's listpack. The list must not be empty.
func (l *List) FrontBytes() int { return l.table[l.lo].bytes() }
