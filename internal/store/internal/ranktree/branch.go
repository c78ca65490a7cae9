package ranktree

import (
	"slices"
	"unsafe"
)

const (
	branchSlots = 64
	childSize   = int(unsafe.Sizeof(child{})) + 8
)

// A branch is an inner node. Child i holds the entries from its fence,
// (scores[i], children[i].fence), up to the next child's. The first child's
// fence takes no part in searches.
type branch struct {
	scores   []float64
	children []child
	gen      uint64
}

// A child is a subtree: either a branch or a leaf.
type child struct {
	branch *branch
	leaf   *leaf
	count  int
	fence  string
}

// width is the number of slots in use in the child's own node, and the most
// that it can have.
func (c *child) width() (used, limit int) {
	if c.leaf != nil {
		return c.leaf.n, leafSlots
	}
	return len(c.branch.children), branchSlots
}

// route returns the index of the child where (score, member) belongs.
func (b *branch) route(score float64, member []byte) int {
	lo := 1 + countBelow(b.scores[1:], score)
	hi := lo
	for hi < len(b.scores) && b.scores[hi] == score {
		hi++
	}
	for lo < hi {
		if mid := (lo + hi) / 2; b.children[mid].fence <= string(member) {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo - 1
}

// locate returns the child that holds a rank, and the rank within it.
func (b *branch) locate(rank int) (index, within int) {
	for rank >= b.children[index].count {
		rank -= b.children[index].count
		index++
	}
	return index, rank
}

// countBefore returns the number of entries in the first n children.
func (b *branch) countBefore(n int) int {
	total := 0
	for i := range b.children[:n] {
		total += b.children[i].count
	}
	return total
}

func (b *branch) insert(i int, score float64, c child) {
	b.scores = slices.Insert(b.scores, i, score)
	b.children = slices.Insert(b.children, i, c)
}

func (b *branch) remove(from, to int) {
	b.scores = slices.Delete(b.scores, from, to)
	b.children = slices.Delete(b.children, from, to)
}

// asChild wraps the branch for its parent, and returns its fence's score.
func (b *branch) asChild() (float64, child) {
	return b.scores[0], child{branch: b, count: b.countBefore(len(b.children)), fence: b.children[0].fence}
}

// leafChild wraps a leaf for its parent, given the leaf before it, and returns
// its fence's score. The fence is as short as tells the two leaves apart.
func leafChild(before, l *leaf) (float64, child) {
	c := child{leaf: l, count: l.n}
	if before != nil && before.scores[before.n-1] == l.scores[0] {
		last, first := before.member(before.n-1), l.member(0)
		shared := 0
		for shared < len(last) && last[shared] == first[shared] {
			shared++
		}
		c.fence = string(first[:shared+1])
	}
	return l.scores[0], c
}
