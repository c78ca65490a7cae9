package store

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

var zsetKey = []byte("z")

// scoreModel is what a sorted set should hold.
type scoreModel map[string]float64

func (m scoreModel) sorted() []string {
	return slices.SortedFunc(maps.Keys(m), func(a, b string) int { return cmp.Or(cmp.Compare(m[a], m[b]), cmp.Compare(a, b)) })
}

func (m scoreModel) check(t *testing.T, db *DB, random *rand.Rand) {
	t.Helper()
	var z SortedSet
	if err := db.SortedSet(&z, zsetKey); err != nil {
		t.Fatal(err)
	}
	want := m.sorted()
	if _, exists := db.Peek(zsetKey); z.Len() != len(want) || exists != (len(want) > 0) {
		t.Fatalf("%d members, exists %v; want %d", z.Len(), exists, len(want))
	}
	from := random.IntN(len(want) + 1)
	to := from + random.IntN(len(want)-from+1)
	for _, fromTop := range []bool{false, true} {
		var got []string
		for member, score := range z.Range(from, to, fromTop) {
			if got = append(got, string(member)); score != m[string(member)] {
				t.Fatalf("%q has score %v, want %v", member, score, m[string(member)])
			}
		}
		if fromTop {
			slices.Reverse(got)
		}
		if !slices.Equal(got, want[from:to]) {
			t.Fatalf("ranks %d to %d are %q, want %q", from, to, got, want[from:to])
		}
	}
	if from < to {
		if rank, score, ok := z.Rank([]byte(want[from])); !ok || rank != from || score != m[want[from]] {
			t.Fatalf("%q has rank %d and score %v, want rank %d", want[from], rank, score, from)
		}
		lowest, highest := m[want[from]], m[want[to-1]]
		first := slices.IndexFunc(want, func(member string) bool { return m[member] >= lowest })
		for to < len(want) && m[want[to]] == highest {
			to++
		}
		if a, b := z.RanksByScore(lowest, highest); a != first || b != to {
			t.Fatalf("scores %v to %v have ranks %d to %d, want %d to %d", lowest, highest, a, b, first, to)
		}
	}
	if _, ok := z.Score([]byte("absent")); ok || z.Err() != nil {
		t.Fatal("an absent member was found, or", z.Err())
	}
}

func (m scoreModel) change(t *testing.T, db *DB, random *rand.Rand, members, longest int) {
	t.Helper()
	var z SortedSet
	if err := db.EditSortedSet(&z, zsetKey); err != nil {
		t.Fatal(err)
	}
	for range 1 + random.IntN(4) {
		n := random.IntN(members)
		member := []string{"", "m", "-", strings.Repeat("x", longest)}[n%4] + fmt.Sprint(n)
		old, had := m[member]
		switch choice := random.IntN(40); {
		case choice == 0:
			from := random.IntN(len(m) + 1)
			to := min(from+random.IntN(12), len(m))
			z.RemoveRanks(from, to)
			for _, gone := range m.sorted()[from:to] {
				delete(m, gone)
			}
		case choice < 10:
			if delete(m, member); z.Remove([]byte(member)) != had {
				t.Fatalf("removing %q did not report %v", member, had)
			}
		default:
			m[member] = []float64{float64(random.IntN(9) - 4), random.NormFloat64(), 1e300, math.Inf(1), math.Inf(-1)}[random.IntN(5)]
			z.Update([]byte(member), func(score float64, exists bool) (float64, bool) {
				if score != old || exists != had {
					t.Fatalf("%q had %v, %v; want %v, %v", member, score, exists, old, had)
				}
				return m[member], true
			})
		}
	}
	if err := z.Save(); err != nil {
		t.Fatal(err)
	}
}

func TestSortedSetFollowsModel(t *testing.T) {
	for _, size := range []struct{ members, longest int }{{4, 1}, {60, 20}, {400, 20}, {60, 300}} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(size.members), 1))
			s, model := New(1), scoreModel{}
			db := s.DB(0)
			for step := range 1200 {
				s.Begin(1)
				model.change(t, db, random, size.members, size.longest)
				if value, ok := db.Value(zsetKey); ok && step%50 == 0 {
					if err := value.Check(); err != nil {
						t.Fatal(err)
					}
					db.Restore(zsetKey, rdb.Value{Encoding: value.Encoding, Data: slices.Clone(value.Data)}, 0)
				}
				model.check(t, db, random)
			}
			if db.Delete(zsetKey); s.Memory().Objects != 0 {
				t.Errorf("%d bytes of objects are left", s.Memory().Objects)
			}
		})
	}
}

func TestSortedSetCloneIsIndependent(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	db, model := New(1).DB(0), scoreModel{}
	for range 500 {
		model.change(t, db, random, 900, 300)
	}
	var c cell
	db.lookup(&c, zsetKey)
	original, before := c.object, freeze(c.object, false)
	c.putObject(original.clone())
	read := make(chan rdb.Value)
	go func() { read <- freeze(original, false) }()
	for range 500 {
		model.change(t, db, random, 900, 300)
	}
	model.check(t, db, random)
	if !slices.Equal((<-read).Data, before.Data) || !slices.Equal(freeze(original, false).Data, before.Data) {
		t.Error("writing to a clone changed the original")
	}
}

func scoredValue(elements ...rdb.Element) rdb.Value {
	var b rdb.Builder
	b.Reset(rdb.SortedSet)
	for _, e := range elements {
		b.Add(&e)
	}
	return b.Value()
}

func scoredListpack(items ...string) rdb.Value {
	lp := codec.NewListpack(nil)
	for _, item := range items {
		lp = lp.Append(codec.Text([]byte(item)))
	}
	return rdb.Value{Encoding: rdb.EncodingSortedSetListpack, Data: codec.AppendString(nil, lp)}
}

func TestSortedSetReadsEveryEncoding(t *testing.T) {
	ziplist := "\x00\x01b" + "\x03\x031.5" + "\x05\x01a" + "\x03\xf3" + "\xff"
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(10+len(ziplist))), 21)
	for _, value := range []rdb.Value{
		{Encoding: rdb.EncodingSortedSetText, Data: []byte("\x02\x01a\x012\x01b\x031.5")},
		{Encoding: rdb.EncodingSortedSetZiplist, Data: codec.AppendString(nil, append(header, "\x04\x00"+ziplist...))},
		scoredValue(rdb.Element{Member: []byte("a"), Score: 2}, rdb.Element{Member: []byte("b"), Score: 1.5}),
		scoredValue(rdb.Element{Member: []byte("a"), Score: 2, ExpiresAt: 1 << 47}, rdb.Element{Member: []byte("b"), Score: 1.5}),
		scoredListpack("b", "1.5", "a", "2"),
	} {
		for limit, want := range map[int]string{1: "skiplist", 2: "listpack"} {
			s := New(1)
			s.SetLimits(Limits{ZSetMaxListpackEntries: limit, ZSetMaxListpackValue: 1})
			s.DB(0).Restore(zsetKey, value, 0)
			if got, err := s.DB(0).EncodingName(zsetKey); got != want || err != nil {
				t.Errorf("%v with a limit of %d is a %s (%v), want a %s", value.Encoding, limit, got, err, want)
			}
			scoreModel{"a": 2, "b": 1.5}.check(t, s.DB(0), rand.New(rand.NewPCG(1, 1)))
		}
	}
}

func TestSortedSetMembersExpire(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	s := New(1)
	db := s.DB(0)
	s.Begin(5)
	db.Restore(zsetKey, scoredValue(
		rdb.Element{Member: []byte("a"), Score: 1, ExpiresAt: 10},
		rdb.Element{Member: []byte("b"), Score: 2, ExpiresAt: 20},
		rdb.Element{Member: []byte("c"), Score: 3, ExpiresAt: 30},
	), 0)
	var z SortedSet
	if err := db.EditSortedSet(&z, zsetKey); err != nil {
		t.Fatal(err)
	}
	z.Update([]byte("b"), func(float64, bool) (float64, bool) { return 9, true })
	if err := z.Save(); err != nil {
		t.Fatal(err)
	}
	saved, _ := db.Value(zsetKey)
	db.Restore(zsetKey, saved, 0)

	s.SetExpiryMode(HideExpired)
	s.Begin(15)
	scoreModel{"b": 9, "c": 3}.check(t, db, random)
	s.SetExpiryMode(KeepExpired)
	scoreModel{"a": 1, "b": 9, "c": 3}.check(t, db, random)
	s.SetExpiryMode(DeleteExpired)
	s.Begin(25)
	scoreModel{"c": 3}.check(t, db, random)
	s.Begin(35)
	if s.SweepExpired(); db.Len() != 0 || s.Stats().ExpiredFields != 3 {
		t.Errorf("%d keys are left and %d members expired, want 0 and 3", db.Len(), s.Stats().ExpiredFields)
	}
}

func TestSortedSetScanSurvivesGrowth(t *testing.T) {
	db := New(1).DB(0)
	var members []ScoredMember
	for i := range 1000 {
		members = append(members, ScoredMember{fmt.Append(nil, "old", i), float64(i)})
	}
	db.PutSortedSet(zsetKey, members)
	var z SortedSet
	if err := db.EditSortedSet(&z, zsetKey); err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for cursor, added := uint64(0), 0; ; {
		if cursor = z.Scan(cursor, 50, func(member []byte, _ float64) { seen[string(member)] = true }); cursor == 0 {
			break
		}
		for range 30 {
			added++
			z.Update(fmt.Append(nil, "new", added), func(float64, bool) (float64, bool) { return 0, true })
		}
	}
	for _, m := range members {
		if !seen[string(m.Member)] {
			t.Errorf("%s was not visited", m.Member)
		}
	}
}

// Whether a read thaws the set is left to chance, so each is tried many times.
func TestColdSortedSetAnswersWithoutThawing(t *testing.T) {
	var elements []rdb.Element
	for i := range 200 {
		elements = append(elements, rdb.Element{Member: fmt.Appendf(nil, "%0*d", i, i), Score: float64(i * 7 % 200)})
	}
	s, stayedCold := New(1), 0
	for i, e := range elements {
		s.DB(0).Restore(zsetKey, scoredValue(elements...), 0)
		var counted, searched SortedSet
		err := cmp.Or(s.DB(0).SortedSet(&counted, zsetKey), s.DB(0).SortedSet(&searched, zsetKey))
		from, to := counted.RanksByScore(e.Score, 500)
		score, found := searched.Score(e.Member)
		if err != nil || from != int(e.Score) || to != 200 || counted.Len() != 200 || !found || score != e.Score {
			t.Fatalf("member %d: ranks %d to %d, score %v, %v", i, from, to, score, err)
		}
		if s.Memory().Objects == 0 {
			stayedCold++
		}
		if rank, _, _ := searched.Rank(e.Member); rank != from || counted.At(from).Score != e.Score {
			t.Fatalf("member %d has rank %d once thawed, want %d", i, rank, from)
		}
	}
	if stayedCold == 0 {
		t.Error("every read thawed the set")
	}
}

// exerciseSortedSet uses every method on a value that may be damaged, and returns the first error.
func exerciseSortedSet(value rdb.Value) error {
	db := New(1).DB(0)
	db.Restore(zsetKey, value, 0)
	var z SortedSet
	if err := db.SortedSet(&z, zsetKey); err != nil {
		return err
	}
	for _, fromTop := range []bool{false, true} {
		from, to := z.RanksByMember(MemberBound{}, MemberBound{End: true}, fromTop)
		for member := range z.Range(from, to, fromTop) {
			z.Rank(member)
		}
	}
	z.RanksByScore(0, 9)
	readErr := z.Err()
	if err := db.EditSortedSet(&z, zsetKey); err != nil {
		return err
	}
	z.Update([]byte("a"), func(float64, bool) (float64, bool) { return -1, true })
	z.Remove([]byte("b"))
	z.RemoveRanks(0, z.Len()/2)
	z.Expect(1000)
	return cmp.Or(readErr, z.Save())
}

func TestDamagedSortedSetIsAnError(t *testing.T) {
	twice := rdb.Element{Member: []byte("a"), Score: 1}
	for name, value := range map[string]rdb.Value{
		"many repeats":     scoredValue(slices.Repeat([]rdb.Element{twice}, 200)...),
		"no members":       scoredListpack(),
		"no score":         scoredListpack("a", "1", "b"),
		"a word for score": scoredListpack("a", "1", "b", "two"),
		"NaN":              scoredValue(rdb.Element{Member: []byte("a"), Score: math.NaN()}),
		"a repeat":         scoredValue(twice, twice),
		"a packed repeat":  scoredListpack("x", "1", "y", "2", "x", "3", "w", "4", "w", "5"),
	} {
		if exerciseSortedSet(value) == nil {
			t.Errorf("a set with %s was accepted", name)
		}
	}
}

func FuzzPackedSortedSet(f *testing.F) {
	f.Add(scoredListpack("a", "1", "b", "2.5", "7", "inf").Data[1:])
	f.Fuzz(func(_ *testing.T, lp []byte) {
		_ = exerciseSortedSet(rdb.Value{Encoding: rdb.EncodingSortedSetListpack, Data: codec.AppendString(nil, lp)})
	})
}

func TestSmallSortedSetDoesNotAllocate(t *testing.T) {
	s := New(1)
	db, member := s.DB(0), []byte("12")
	db.Restore(zsetKey, scoredListpack("a", "1", "12", "2.5", "c", "9"), 0)
	allocations := testing.AllocsPerRun(100, func() {
		s.Begin(1)
		var z SortedSet
		_ = db.EditSortedSet(&z, zsetKey)
		z.Update(member, func(old float64, _ bool) (float64, bool) { return 6 - old, true })
		for member := range z.Range(0, z.Len(), true) {
			z.Rank(member)
		}
		_ = z.Save()
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
