package geo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomPoint(r *rand.Rand) Point {
	return Point{r.Float64()*360 - 180, r.Float64()*160 - 80}
}

func TestScoreNamesTheCellOfItsPoint(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 10000 {
		p := randomPoint(r)
		centre := FromScore(p.Score())
		if centre.Score() != p.Score() || Distance(p, centre) > 0.5 {
			t.Fatalf("%v comes back as %v", p, centre)
		}
	}
}

func TestAnyScoreGivesAValidPoint(t *testing.T) {
	for _, score := range []float64{0, -1, 0.5, 1 << 60, 1e300, -1e300, math.Inf(1), math.Inf(-1)} {
		if p := FromScore(score); !p.Valid() {
			t.Errorf("FromScore(%v) = %v", score, p)
		}
	}
}

func TestDistancesAgree(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 2000 {
		a, b := randomPoint(r), randomPoint(r)
		if fast, precise := Distance(a, b), PreciseDistance(a, b); !(math.Abs(fast-precise) < 1e-5) {
			t.Fatalf("%v to %v: %v and %v", a, b, fast, precise)
		}
	}
	if d := PreciseDistance(Point{-90, 0}, Point{90, 0}); math.Abs(d-math.Pi*earthRadius) > 1e-6 {
		t.Errorf("antipodes are %v apart", d)
	}
}

func TestRangesCoverTheArea(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	inside := 0
	for range 20000 {
		centre, metres := randomPoint(r), math.Pow(10, 5.5*r.Float64())
		area := Circle(centre, metres, 1)
		if r.IntN(2) == 0 {
			area = Box(centre, 2*metres, metres, 1)
		}
		degrees := metres / 100000
		p := Point{math.Remainder(centre.Longitude+r.NormFloat64()*degrees, 360), centre.Latitude + r.NormFloat64()*degrees}
		if !p.Valid() {
			continue
		}
		score := p.Score()
		if _, ok := area.Contains(FromScore(score)); !ok {
			continue
		}
		inside++
		if !slices.ContainsFunc(area.Ranges(), func(r ScoreRange) bool { return r.Min <= score && score < r.Max }) {
			t.Fatalf("%+v misses %v", area, p)
		}
	}
	if inside < 1000 {
		t.Fatalf("only %d points were inside", inside)
	}
}
