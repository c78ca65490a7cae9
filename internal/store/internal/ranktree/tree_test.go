package ranktree

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

type entry struct {
	score  float64
	member string
}

func compareEntries(a, b entry) int {
	return compare(a.score, []byte(a.member), b.score, []byte(b.member))
}

// A pair is a tree and the sorted slice that it must equal.
type pair struct {
	tree  Tree
	model []entry
}

func randomEntry(r *rand.Rand, scores int) entry {
	e := entry{float64(r.IntN(scores)), fmt.Sprint(r.IntN(100000))}
	switch r.IntN(40) {
	case 0:
		e.member = strings.Repeat("x", 248+r.IntN(10)) + e.member
	case 1:
		e.member = ""
	case 2:
		e.score = math.Inf(r.IntN(2) - 1)
	}
	return e
}

func (p *pair) insert(e entry) {
	if i, found := slices.BinarySearchFunc(p.model, e, compareEntries); !found {
		p.model = slices.Insert(p.model, i, e)
		p.tree.Insert(e.score, []byte(e.member))
	}
}

func (p *pair) delete(t *testing.T, e entry) {
	i, found := slices.BinarySearchFunc(p.model, e, compareEntries)
	if got := p.tree.Delete(e.score, []byte(e.member)); got != found {
		t.Fatalf("Delete(%v) = %v", e, got)
	}
	if found {
		p.model = slices.Delete(p.model, i, i+1)
	}
}

func measure(c *child) (size int) {
	if c.leaf != nil {
		for _, member := range c.leaf.long {
			size += longSize(member)
		}
		return size + c.leaf.size()
	}
	for i := range c.branch.children {
		size += measure(&c.branch.children[i])
	}
	return size
}

func (p *pair) check(t *testing.T) {
	t.Helper()
	var got []entry
	collect := func(member []byte, score float64) bool {
		got = append(got, entry{score, string(member)})
		return true
	}
	p.tree.Ascend(0, p.tree.Len(), collect)
	if !slices.Equal(got, p.model) {
		t.Fatalf("tree of %d entries differs from model of %d", len(got), len(p.model))
	}
	from, to := len(got)/4, len(got)/2
	got = got[:0]
	p.tree.Descend(from, to, collect)
	if slices.Reverse(got); !slices.Equal(got, p.model[from:to]) {
		t.Fatal("Descend differs from model")
	}
	for i, e := range p.model {
		if rank := p.tree.Rank(e.score, []byte(e.member)); rank != i {
			t.Fatalf("Rank(%v) = %d, want %d", e, rank, i)
		}
		if member, score := p.tree.At(i); score != e.score || string(member) != e.member {
			t.Fatalf("At(%d) = %q, %v; want %v", i, member, score, e)
		}
		if (i == 0 || p.model[i-1].score < e.score) && p.tree.Rank(e.score, nil) != i {
			t.Fatalf("Rank(%v, nil) is not %d", e.score, i)
		}
	}
	if len(p.model) > 0 && measure(&p.tree.root) != p.tree.Size() {
		t.Fatalf("Size() = %d, but nodes hold %d", p.tree.Size(), measure(&p.tree.root))
	}
}

func TestTreeAndClonesFollowModel(t *testing.T) {
	for _, scores := range []int{1, 50, 1 << 30} {
		r := rand.New(rand.NewPCG(1, uint64(scores)))
		pairs := []*pair{{}}
		p := pairs[0]
		const steps = 30000
		for step := range steps {
			insertions := 9 // in ten: the tree grows to three levels, then drains
			if step > steps/3 {
				insertions = 2
			}
			switch {
			case r.IntN(10) < insertions:
				p.insert(randomEntry(r, scores))
			case len(p.model) == 0 || r.IntN(20) == 0:
				p.delete(t, randomEntry(r, scores))
			default:
				p.delete(t, p.model[r.IntN(len(p.model))*r.IntN(2)])
			}
			if step%3000 == 2999 {
				clone := &pair{p.tree.Clone(), slices.Clone(p.model)}
				pairs = append(pairs, clone)
				pairs[r.IntN(len(pairs))].insert(randomEntry(r, scores))
				if r.IntN(2) == 0 {
					p = clone
				}
			}
		}
		for _, p := range pairs {
			p.check(t)
		}
	}
}

func TestBuilderTakesAnyOrder(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for _, n := range []int{0, 1, 2, leafSlots, leafSlots + 1, leafSlots*branchSlots + 200} {
		var sorted pair
		for len(sorted.model) < n {
			sorted.insert(randomEntry(r, 100))
		}
		for _, arrange := range []func([]entry) []entry{
			func(e []entry) []entry { return e },
			func(e []entry) []entry { slices.Reverse(e); return e },
			func(e []entry) []entry { return append(e, e...) },
			func(e []entry) []entry {
				r.Shuffle(len(e), func(i, j int) { e[i], e[j] = e[j], e[i] })
				return e
			},
		} {
			var b Builder
			for _, e := range arrange(slices.Clone(sorted.model)) {
				b.Add(e.score, []byte(e.member))
			}
			p := pair{b.Tree(), slices.Clone(sorted.model)}
			p.check(t)
			for range 300 {
				p.insert(randomEntry(r, 100))
				p.delete(t, p.model[r.IntN(len(p.model))])
			}
			p.check(t)
		}
	}
}

func TestRisingScoresFillLeaves(t *testing.T) {
	var tree Tree
	const n = 10000
	for i := range n {
		tree.Insert(float64(i), fmt.Appendf(nil, "%020d", i))
	}
	if each := tree.Size() / n; each > 36 {
		t.Errorf("%d bytes for each member of 20", each)
	}
}
