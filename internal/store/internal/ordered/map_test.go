package ordered

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

type number int

func (a number) Compare(b number) int { return cmp.Compare(a, b) }

type pair struct {
	tree  Map[number, int]
	gen   Generation
	model map[number]int
}

func (p *pair) check(t *testing.T, pivot number) {
	t.Helper()
	want := slices.Sorted(maps.Keys(p.model))
	var got []number
	for key := range p.tree.Descend(pivot) {
		got = append(got, key)
	}
	slices.Reverse(got)
	for key := range p.tree.Ascend(pivot + 1) {
		got = append(got, key)
	}
	if !slices.Equal(got, want) || p.tree.Len() != len(want) {
		t.Fatalf("map of %d keys differs from model of %d", len(got), len(want))
	}
	for key, value := range p.model {
		if got := p.tree.Get(key); got == nil || *got != value {
			t.Fatalf("Get(%d) = %v, want %d", key, got, value)
		}
	}
	first, _ := p.tree.First()
	last, value := p.tree.Last()
	if (value == nil) != (len(want) == 0) || value != nil && (first != want[0] || last != want[len(want)-1]) {
		t.Fatalf("First and Last are %d and %d", first, last)
	}
}

func TestMapAndCopiesFollowModel(t *testing.T) {
	const span = 12000
	r := rand.New(rand.NewPCG(1, 1))
	for _, pick := range []func(step int) number{
		func(int) number { return number(r.IntN(span)) },
		func(step int) number { return number(step % span) },
		func(step int) number { return number(span - step%span) },
	} {
		p := &pair{model: map[number]int{}}
		pairs := []*pair{p}
		for step := range 8 * span {
			key := pick(step)
			_, had := p.model[key]
			if growing := step/span%4 == 0; growing != (r.IntN(50) == 0) {
				value, added := p.tree.Put(p.gen, key)
				if added == had {
					t.Fatalf("Put(%d) added = %v", key, added)
				}
				*value, p.model[key] = step, step
			} else {
				if p.tree.Delete(p.gen, key) != had {
					t.Fatalf("Delete(%d) is not %v", key, had)
				}
				delete(p.model, key)
			}
			if step%5000 == 0 {
				p.gen++
				pairs = append(pairs, &pair{p.tree, p.gen, maps.Clone(p.model)})
			}
		}
		for _, p := range pairs {
			p.check(t, number(r.IntN(span)))
		}
	}
}
