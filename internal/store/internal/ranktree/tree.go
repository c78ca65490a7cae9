package ranktree

import (
	"bytes"
	"slices"
)

// A Tree is an ordered collection of distinct (score, member) entries. No score
// may be NaN. The zero value is an empty tree.
type Tree struct {
	root child
	size int
	// gen marks the nodes that this tree may change in place. Those of an
	// earlier generation may be shared with a clone.
	gen uint64
}

// Len returns the number of entries.
func (t *Tree) Len() int { return t.root.count }

// Size returns the bytes of memory that the tree holds, without shared members.
func (t *Tree) Size() int { return t.size }

// Clone returns an independent tree with the same entries. It may run while
// other goroutines read t.
func (t *Tree) Clone() Tree {
	t.gen++
	return *t
}

// own makes the child's node safe to change.
func (t *Tree) own(c *child) {
	if l := c.leaf; l != nil {
		if l.gen != t.gen {
			c.leaf = &leaf{gen: t.gen}
			c.leaf.take(l, 0, l.n, 0)
			t.size += c.leaf.size() - l.size()
		}
	} else if b := c.branch; b.gen != t.gen {
		c.branch = &branch{scores: slices.Clone(b.scores), children: slices.Clone(b.children), gen: t.gen}
	}
}

// Insert adds an entry, which must not be in the tree. It copies a member of
// up to MaxPacked bytes. A longer one is shared, and must never change.
func (t *Tree) Insert(score float64, member []byte) {
	if t.root.count == 0 {
		t.root = child{leaf: &leaf{gen: t.gen}}
		t.size = t.root.leaf.size()
	}
	t.size += longSize(member)
	if fenceScore, right := t.insert(&t.root, score, member, true); right.count > 0 {
		root := &branch{scores: []float64{0, fenceScore}, children: []child{t.root, right}, gen: t.gen}
		_, t.root = root.asChild()
	}
}

// insert adds an entry below c, which is the last node of its level if last is
// set. If c has to split, insert returns the new right half.
func (t *Tree) insert(c *child, score float64, member []byte, last bool) (float64, child) {
	t.own(c)
	c.count++
	if c.leaf != nil {
		return t.insertInLeaf(c, score, member, last)
	}
	b := c.branch
	i := b.route(score, member)
	fenceScore, right := t.insert(&b.children[i], score, member, last && i == len(b.children)-1)
	if right.count == 0 {
		return 0, child{}
	}
	b.insert(i+1, fenceScore, right)
	n := len(b.children)
	if n <= branchSlots {
		return 0, child{}
	}
	half := &branch{scores: slices.Clone(b.scores[n/2:]), children: slices.Clone(b.children[n/2:]), gen: t.gen}
	b.remove(n/2, n)
	fenceScore, right = half.asChild()
	c.count -= right.count
	return fenceScore, right
}

func (t *Tree) insertInLeaf(c *child, score float64, member []byte, last bool) (float64, child) {
	l := c.leaf
	i := l.search(score, member)
	t.size -= l.size()
	if l.n < leafSlots {
		l.insert(i, score, member)
		t.size += l.size()
		return 0, child{}
	}
	right := &leaf{gen: t.gen}
	// Rising scores, such as timestamps, leave full leaves behind them.
	if !last || i < l.n {
		right.take(l, l.n/2, l.n, len(l.packed)/4)
		l.n /= 2
		if len(l.long) > 0 {
			l.repack(0)
		}
	}
	if i < l.n {
		l.insert(i, score, member)
	} else {
		right.insert(i-l.n, score, member)
	}
	c.count = l.n
	t.size += l.size() + right.size()
	return leafChild(l, right)
}

// Delete removes an entry and reports whether it was there.
func (t *Tree) Delete(score float64, member []byte) bool {
	if t.root.count == 0 || !t.delete(&t.root, score, member) {
		return false
	}
	t.size -= longSize(member)
	if t.root.count == 0 {
		t.root, t.size = child{}, 0
	}
	for t.root.branch != nil && len(t.root.branch.children) == 1 {
		t.root = t.root.branch.children[0]
	}
	return true
}

func (t *Tree) delete(c *child, score float64, member []byte) bool {
	t.own(c)
	if l := c.leaf; l != nil {
		i := l.search(score, member)
		if i == l.n || l.scores[i] != score || !bytes.Equal(l.member(i), member) {
			return false
		}
		l.remove(i)
	} else {
		i := c.branch.route(score, member)
		if !t.delete(&c.branch.children[i], score, member) {
			return false
		}
		t.shrink(c.branch, i)
	}
	c.count--
	return true
}

// shrink drops child i of b if it is empty, and merges it with a neighbour if
// it is sparse and the two fit one node with room to spare.
func (t *Tree) shrink(b *branch, i int) {
	used, limit := b.children[i].width()
	if used == 0 {
		if l := b.children[i].leaf; l != nil {
			t.size -= l.size()
		}
		b.remove(i, i+1)
		return
	}
	if used > limit/3 {
		return
	}
	for _, j := range [...]int{i - 1, i + 1} {
		if j < 0 || j == len(b.children) {
			continue
		}
		if other, _ := b.children[j].width(); used+other <= limit*7/8 {
			t.merge(b, min(i, j))
			return
		}
	}
}

// merge moves the content of child i+1 of b into child i.
func (t *Tree) merge(b *branch, i int) {
	left, right := &b.children[i], &b.children[i+1]
	if left.leaf != nil {
		merged := &leaf{gen: t.gen}
		merged.take(left.leaf, 0, left.leaf.n, 0)
		merged.take(right.leaf, 0, right.leaf.n, 0)
		t.size += merged.size() - left.leaf.size() - right.leaf.size()
		left.leaf = merged
	} else {
		t.own(left)
		into, seam := left.branch, len(left.branch.children)
		into.scores = append(into.scores, right.branch.scores...)
		into.children = append(into.children, right.branch.children...)
		into.scores[seam], into.children[seam].fence = b.scores[i+1], right.fence
	}
	left.count += right.count
	b.remove(i+1, i+2)
}
