package ranktree

import (
	"bytes"
	"slices"
)

// A Builder makes a tree of full leaves, in linear time if the entries arrive
// in ascending or in descending order. The zero value is ready for use.
type Builder struct {
	leaves []*leaf
	// open is the leaf being filled; its packed bytes are scratch space.
	open        leaf
	size        int
	rose, fell  bool
	lastScore   float64
	lastMember  []byte
	hasPrevious bool
}

// Add takes an entry as Tree.Insert does. Equal entries are kept once.
func (b *Builder) Add(score float64, member []byte) {
	if b.hasPrevious {
		switch order := compare(score, member, b.lastScore, b.lastMember); {
		case order > 0:
			b.rose = true
		case order < 0:
			b.fell = true
		default:
			return
		}
	}
	l := &b.open
	if l.n == leafSlots {
		b.closeLeaf()
	}
	l.scores[l.n], l.refs[l.n] = score, l.store(member)
	b.lastScore, b.lastMember, b.hasPrevious = score, l.member(l.n), true
	l.n++
	b.size += longSize(member)
}

func compare(score float64, member []byte, otherScore float64, other []byte) int {
	switch {
	case score < otherScore:
		return -1
	case score > otherScore:
		return 1
	}
	return bytes.Compare(member, other)
}

func (b *Builder) closeLeaf() {
	l := b.open
	l.packed = bytes.Clone(l.packed)
	if b.fell {
		slices.Reverse(l.scores[:l.n])
		slices.Reverse(l.refs[:l.n])
	}
	b.leaves = append(b.leaves, &l)
	b.size += l.size()
	b.open.packed, b.open.long, b.open.n = b.open.packed[:0], nil, 0
}

// Tree returns the tree of the entries added. The builder must not be used again.
func (b *Builder) Tree() Tree {
	if !b.hasPrevious {
		return Tree{}
	}
	b.closeLeaf()
	if b.rose && b.fell {
		return b.insertEach()
	}
	if b.fell {
		slices.Reverse(b.leaves)
	}
	level := &branch{scores: make([]float64, len(b.leaves)), children: make([]child, len(b.leaves))}
	var before *leaf
	for i, l := range b.leaves {
		level.scores[i], level.children[i] = leafChild(before, l)
		before = l
	}
	for len(level.children) > 1 {
		level = parents(level)
	}
	return Tree{root: level.children[0], size: b.size}
}

// parents groups one level of nodes into branches, and returns their level.
func parents(level *branch) *branch {
	above := &branch{}
	for from := 0; from < len(level.children); from += branchSlots {
		to := min(from+branchSlots, len(level.children))
		b := &branch{scores: slices.Clone(level.scores[from:to]), children: slices.Clone(level.children[from:to])}
		score, c := b.asChild()
		above.insert(len(above.children), score, c)
	}
	return above
}

// insertEach is the slow path, for entries that came in no order.
func (b *Builder) insertEach() Tree {
	var t Tree
	for at, l := range b.leaves {
		for i, score := range l.scores[:l.n] {
			t.Delete(score, l.member(i))
			t.Insert(score, l.member(i))
		}
		b.leaves[at] = nil
	}
	return t
}
