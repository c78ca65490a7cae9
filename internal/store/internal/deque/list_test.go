package deque

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/codec"
)

// pair is a list beside the slice that it must agree with.
type pair struct {
	list  *List
	model []string
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func element(r *rand.Rand) string {
	switch r.IntN(40) {
	case 0:
		return strings.Repeat("L", r.IntN(3000))
	case 1, 2, 3, 4, 5, 6:
		return strconv.Itoa(r.IntN(8) * 1000)
	}
	return strings.Repeat(string(rune('a'+r.IntN(4))), r.IntN(4)*10)
}

func (p *pair) walk(t *testing.T, index int, towards End, scratch *Scratch) (got []string) {
	must(t, p.list.Walk(index, towards, scratch, func(item codec.Item) bool {
		got = append(got, string(item.Text(nil)))
		return true
	}))
	return got
}

func (p *pair) check(t *testing.T, r *rand.Rand, scratch *Scratch) {
	t.Helper()
	l, size := p.list, 0
	for _, place := range l.table[l.lo:l.hi] {
		lp, err := scratch.read(place.node)
		must(t, err)
		must(t, lp.Check())
		if size += place.size(); place.count == 0 || place.count != lp.Len() {
			t.Fatalf("a node counts %d of its %d entries", place.count, lp.Len())
		}
	}
	if l.Len() != len(p.model) || l.size != size {
		t.Fatalf("Len %d, want %d; size %d, want %d", l.Len(), len(p.model), l.size, size)
	}
	if l.Len() == 0 {
		return
	}
	at := r.IntN(l.Len())
	before := p.walk(t, at, Front, scratch)
	slices.Reverse(before)
	if got := append(before[:len(before)-1], p.walk(t, at, Back, scratch)...); !slices.Equal(got, p.model) {
		t.Fatalf("walks from %d give\n%q, want\n%q", at, got, p.model)
	}
}

func (p *pair) step(t *testing.T, r *rand.Rand, limit Limit, scratch *Scratch) {
	value, end, n := element(r), End(r.IntN(2) == 0), len(p.model)
	item := codec.Text([]byte(value))
	if end == Back { // the model is edited from the front
		slices.Reverse(p.model)
		defer func() { slices.Reverse(p.model) }()
	}
	index := r.IntN(n + 1)
	switch op := r.IntN(100); {
	case op < 50 || n == 0:
		must(t, p.list.Push(end, item, limit))
		p.model = slices.Insert(p.model, 0, value)
	case op < 65:
		count := []int{1, 1, 1, min(n, 3), min(n, 3), index / 4, index}[r.IntN(6+r.IntN(10)/9)]
		must(t, p.list.Drop(end, count))
		p.model = p.model[count:]
	case op < 85:
		p.model = slices.Insert(p.model, index, value)
		must(t, p.list.Insert(map[End]int{Front: index, Back: n - index}[end], item, limit))
	case op < 95:
		index %= n
		p.model[index] = value
		must(t, p.list.Set(map[End]int{Front: index, Back: n - 1 - index}[end], item, limit))
	default:
		most, want := []int{1, 3, math.MaxInt}[r.IntN(3)], 0
		p.model = slices.DeleteFunc(p.model, func(s string) bool {
			if s != value || want == most {
				return false
			}
			want++
			return true
		})
		if got, err := p.list.Remove([]byte(value), most, end, scratch); got != want || err != nil {
			t.Fatalf("Remove = %d, %v; want %d", got, err, want)
		}
	}
}

func randomListpack(r *rand.Rand) (lp codec.Listpack, values []string) {
	lp = codec.NewListpack(nil)
	for range r.IntN(30) {
		values = append(values, element(r))
		lp = lp.Append(codec.Text([]byte(values[len(values)-1])))
	}
	return lp, values
}

var limits = []Limit{{1, 8192}, {5, 8192}, {math.MaxInt, 300}, {math.MaxInt, 8192}}

func TestListsAndTheirClonesFollowAModel(t *testing.T) {
	for seed := range 12 {
		r, scratch, first := rand.New(rand.NewPCG(uint64(seed), 0)), new(Scratch), &pair{list: new(List)}
		for range seed {
			lp, values := randomListpack(r)
			encode := []func(dst, s []byte) []byte{codec.AppendString, codec.AppendCompact}[r.IntN(2)]
			must(t, first.list.AppendStored(encode(nil, lp)))
			first.model = append(first.model, values...)
		}
		pairs := []*pair{first}
		for step := range 2000 {
			p := pairs[r.IntN(len(pairs))]
			p.step(t, r, limits[seed%len(limits)], scratch)
			if step%150 == 20 {
				pairs = append(pairs[max(0, len(pairs)-2):], &pair{p.list.Clone(), slices.Clone(p.model)})
			}
			pairs[r.IntN(len(pairs))].check(t, r, scratch)
		}
	}
}

func TestResetNeverChangesWhatItBorrows(t *testing.T) {
	r, scratch, p := rand.New(rand.NewPCG(1, 0)), new(Scratch), &pair{list: new(List)}
	for round := range 500 {
		var lp codec.Listpack
		lp, p.model = randomListpack(r)
		original := slices.Clone(lp)
		if p.list.Reset(nil); len(p.model) > 0 {
			p.list.Reset(lp)
		}
		for range r.IntN(5) {
			p.step(t, r, limits[round%len(limits)], scratch)
		}
		if p.check(t, r, scratch); !slices.Equal(lp, original) {
			t.Fatal("the borrowed listpack changed")
		}
	}
}

func TestMalformedNodeFailsOnlyWhatTouchesIt(t *testing.T) {
	good := codec.NewListpack(nil).Append(codec.Integer(1), codec.Integer(2))
	bad := slices.Clone(good)
	bad[4] = 3 // the count
	l, limit := new(List), limits[3]
	must(t, l.AppendStored(codec.AppendString(nil, good)))
	must(t, l.AppendStored(codec.AppendString(nil, bad)))
	for name, err := range map[string]error{
		"Walk": l.Walk(0, Back, new(Scratch), func(codec.Item) bool { return true }),
		"Push": l.Push(Back, codec.Integer(0), limit),
		"Drop": l.Drop(Front, 3),
		"Set":  l.Set(4, codec.Integer(0), limit),
	} {
		if !errors.Is(err, codec.ErrMalformed) || l.Len() != 5 {
			t.Errorf("%s: error %v, Len %d", name, err, l.Len())
		}
	}
	must(t, l.Push(Front, codec.Integer(0), limit))
}
