package ranktree

// Rank returns the number of entries that sort before (score, member), which
// need not be in the tree. With a nil member that is the number of lower scores.
func (t *Tree) Rank(score float64, member []byte) int {
	if t.root.count == 0 {
		return 0
	}
	rank, c := 0, &t.root
	for c.leaf == nil {
		i := c.branch.route(score, member)
		rank += c.branch.countBefore(i)
		c = &c.branch.children[i]
	}
	return rank + c.leaf.search(score, member)
}

// At returns the entry of a rank from 0 to Len()-1.
func (t *Tree) At(rank int) (member []byte, score float64) {
	l, i := t.leafAt(rank)
	return l.member(i), l.scores[i]
}

func (t *Tree) leafAt(rank int) (*leaf, int) {
	c := &t.root
	for c.leaf == nil {
		var i int
		i, rank = c.branch.locate(rank)
		c = &c.branch.children[i]
	}
	return c.leaf, rank
}

// Ascend yields the entries of ranks [from, to), lowest first, until yield
// returns false.
func (t *Tree) Ascend(from, to int, yield func(member []byte, score float64) bool) {
	for from < to {
		for l, i := t.leafAt(from); i < l.n && from < to; i, from = i+1, from+1 {
			if !yield(l.member(i), l.scores[i]) {
				return
			}
		}
	}
}

// Descend is Ascend from the highest of the ranks down.
func (t *Tree) Descend(from, to int, yield func(member []byte, score float64) bool) {
	for from < to {
		for l, i := t.leafAt(to - 1); i >= 0 && from < to; i, to = i-1, to-1 {
			if !yield(l.member(i), l.scores[i]) {
				return
			}
		}
	}
}
