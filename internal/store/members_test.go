package store

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/rdb"
)

var collectionKey = []byte("k")

// modelField is a hash's field, or without a value a set's member.
type modelField struct {
	value     string
	expiresAt int64
}

// someElement draws from so many texts: integers of every width, words and, if wanted, long strings.
func someElement(r *rand.Rand, variety int, long bool) []byte {
	switch n := r.IntN(variety); {
	case long && r.IntN(40) == 0:
		return []byte(strings.Repeat("long", 20+n*n%3000))
	case variety%2 == 0 || n%3 == 0:
		return strconv.AppendInt(nil, int64(n-3)<<(n%5*12), 10)
	default:
		return fmt.Appendf(nil, "element number %d", n)
	}
}

func decodeMembers(t *testing.T, v rdb.Value) map[string]modelField {
	t.Helper()
	if err := v.Check(); err != nil {
		t.Fatal(err)
	}
	got := map[string]modelField{}
	for e, err := range v.Elements() {
		if err != nil {
			t.Fatal(err)
		}
		got[string(e.Member)] = modelField{string(e.Value), e.ExpiresAt}
		if e.ExpiresAt != 0 && e.ExpiresAt < v.EarliestExpiry() {
			t.Fatalf("%q expires before the value's earliest expiry", e.Member)
		}
	}
	return got
}

// checkStored compares the key with the model, and at times makes it cold as a restart would.
func checkStored(t *testing.T, r *rand.Rand, db *DB, model map[string]modelField) {
	t.Helper()
	v, found := db.Value(collectionKey)
	if found != (len(model) > 0) {
		t.Fatalf("key exists: %v, with %d members in the model", found, len(model))
	}
	if found && !maps.Equal(decodeMembers(t, v), model) {
		t.Fatalf("stored %v, want %v", decodeMembers(t, v), model)
	}
	if found && r.IntN(4) == 0 {
		db.Restore(collectionKey, rdb.Value{Encoding: v.Encoding, Data: slices.Clone(v.Data)}, 0)
	}
	if !found || v.Encoding.HasExpiry() {
		return
	}
	if n, err := db.MemberCount(collectionKey, v.Encoding.Type()); n != len(model) {
		t.Fatalf("Members is %d, want %d: %v", n, len(model), err)
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(model))[len(model)-1:], []string{string(someElement(r, 21, true)), "0"}) {
		value, found, err := db.Member(collectionKey, v.Encoding.Type(), []byte(name))
		if want, has := model[name]; found != has || string(value) != want.value {
			t.Fatalf("Member(%q) = %q, %v: %v", name, value, found, err)
		}
	}
}

// pinValue opens a snapshot and returns a function that checks that the key's value, as the snapshot holds it, has not changed.
func pinValue(t *testing.T, db *DB) (release func()) {
	var c cell
	if db.lookup(&c, collectionKey); !c.found {
		return func() {}
	}
	snapshot := db.store.Snapshot(nil)
	cold := c.cold()
	read := func() string {
		if c.object != nil {
			return string(freeze(c.object, false).Data)
		}
		return string(cold.Data)
	}
	before := read()
	return func() {
		if read() != before {
			t.Fatal("a value changed under an open snapshot")
		}
		snapshot.Close()
	}
}

// expiredRecorder takes out of the model what the store reports as expired.
type expiredRecorder struct {
	nobody
	t     *testing.T
	s     *Store
	model map[string]modelField
}

func (o expiredRecorder) MembersExpired(_ int, _ []byte, _ rdb.Type, names [][]byte, emptied bool) {
	for _, name := range names {
		if f := o.model[string(name)]; !o.s.expired(f.expiresAt) || o.s.mode != DeleteExpired {
			o.t.Fatalf("%q, which expires at %d, was removed at %d in mode %d", name, f.expiresAt, o.s.now, o.s.mode)
		}
		delete(o.model, string(name))
	}
	if emptied != (len(o.model) == 0) {
		o.t.Fatalf("emptied is %v with %d members left", emptied, len(o.model))
	}
}

// checkWalks compares every way of walking an open value with the members that are alive.
func checkWalks(t *testing.T, r *rand.Rand, o *openMembers, model map[string]modelField) {
	t.Helper()
	alive := maps.Clone(model)
	maps.DeleteFunc(alive, func(_ string, f modelField) bool { return o.db.store.expired(f.expiresAt) })
	expect := func(name string, visits, distinct int, walk func(Visitor)) {
		seen, n := map[string]bool{}, 0
		walk(func(member, value []byte) bool {
			if f, ok := alive[string(member)]; !ok || f.value != string(value) {
				t.Fatalf("%s gave %q = %q", name, member, value)
			}
			seen[string(member)], n = true, n+1
			return true
		})
		if n != visits || len(seen) < distinct {
			t.Fatalf("%s made %d visits to %d members, want %d to %d", name, n, len(seen), visits, distinct)
		}
	}
	n, count := len(alive), r.IntN(12)
	expect("Each", n, n, o.Each)
	expect("Scan", n, n, func(visit Visitor) {
		for cursor := o.Scan(0, count, visit); cursor != 0; {
			cursor = o.Scan(cursor, count, visit)
		}
	})
	expect("Sample", min(count, n), min(count, n), func(visit Visitor) { o.Sample(count, visit) })
	expect("Draw", count*min(n, 1), 0, func(visit Visitor) { o.Draw(count, visit) })
}

func TestHashFollowsModel(t *testing.T) {
	for seed := range uint64(60) {
		r, s, model := rand.New(rand.NewPCG(seed, 1)), New(1), map[string]modelField{}
		db, variety, now := s.DB(0), 3+r.IntN(1<<(seed%10)), int64(1000)
		s.limits.HashMaxListpackEntries = []int{0, 8, 512}[seed%3]
		s.SetObserver(expiredRecorder{t: t, s: s, model: model})
		release := func() {}
		for step := range 600 {
			now += r.Int64N(3)
			s.Begin(now)
			h, err := db.EditHash(collectionKey)
			if err != nil {
				t.Fatal(err)
			}
			for range r.IntN(3) + 1 {
				changeHash(t, r, h, model, someElement(r, variety, seed%4 == 0), seed%5 > 1)
			}
			if h.Save(); h.Len() != len(model) {
				t.Fatalf("seed %d: Len is %d, want %d", seed, h.Len(), len(model))
			}
			if step%20 != 0 {
				continue
			}
			release()
			release = pinValue(t, db)
			s.SetExpiryMode(ExpiryMode(r.IntN(3)))
			if r.IntN(2) == 0 {
				s.SweepExpired()
			}
			h, _ = db.Hash(collectionKey)
			checkWalks(t, r, &h.openMembers, model)
			checkStored(t, r, db, model)
		}
	}
}

func changeHash(t *testing.T, r *rand.Rand, h *Hash, model map[string]modelField, name []byte, expiring bool) {
	var expiresAt int64
	if expiring && r.IntN(2) == 0 {
		expiresAt = h.db.store.now + r.Int64N(200)
	}
	old, alive := model[string(name)]
	if alive = alive && !h.db.store.expired(old.expiresAt); !alive {
		old = modelField{}
	}
	switch r.IntN(5) {
	case 0:
		if value, at, found := h.Field(name); found != alive || old != (modelField{string(value), at}) {
			t.Fatalf("Field(%q) = %q, %d, %v; want %v", name, value, at, found, old)
		}
	case 1:
		if _, held := model[string(name)]; h.Remove(name) != held {
			t.Fatalf("Remove(%q) is not %v", name, held)
		}
		delete(model, string(name))
	case 2:
		if h.SetExpiry(name, expiresAt); alive {
			model[string(name)] = modelField{old.value, expiresAt}
		}
	default:
		value := someElement(r, 101, len(name) > 64)
		if h.Put(name, value, expiresAt) == alive {
			t.Fatalf("Put(%q) is not %v", name, !alive)
		}
		model[string(name)] = modelField{string(value), expiresAt}
	}
}

func TestSetFollowsModel(t *testing.T) {
	for seed := range uint64(60) {
		r, s, model := rand.New(rand.NewPCG(seed, 2)), New(1), map[string]modelField{}
		db, variety := s.DB(0), 3+r.IntN(1<<(seed%11))
		s.limits.SetMaxIntsetEntries = []int{0, 8, 512}[seed%3]
		release := func() {}
		for step := range 800 {
			s.Begin(1)
			set, err := db.EditSet(collectionKey)
			name := someElement(r, variety, seed%4 == 0)
			_, has := model[string(name)]
			switch {
			case err != nil || set.Has(name) != has:
				t.Fatalf("seed %d: Has(%q) is not %v: %v", seed, name, has, err)
			case r.IntN(3) == 0:
				if delete(model, string(name)); set.Remove(name) != has {
					t.Fatalf("seed %d: Remove(%q) is not %v", seed, name, has)
				}
			default:
				if model[string(name)] = (modelField{}); (set.Add(name, name) == 0) != has {
					t.Fatalf("seed %d: Add(%q) disagrees with %v", seed, name, has)
				}
			}
			if set.Save(); step%25 == 0 {
				release()
				checkWalks(t, r, &set.openMembers, model)
				checkStored(t, r, db, model)
				release = pinValue(t, db)
			}
		}
	}
}

func TestSetMembersExpire(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 3)), New(1)
	db, model := s.DB(0), map[string]modelField{"a": {"", 100}, "b": {"", 200}, "c": {"", 300}}
	var b rdb.Builder
	b.Reset(rdb.Set)
	for name, f := range model {
		b.Add(&rdb.Element{Member: []byte(name), ExpiresAt: f.expiresAt})
	}
	s.Begin(50)
	db.Restore(collectionKey, b.Value(), 0)
	s.SetObserver(expiredRecorder{t: t, s: s, model: model})
	for _, step := range []struct {
		now          int64
		mode         ExpiryMode
		seen, stored int
	}{{150, KeepExpired, 3, 3}, {150, HideExpired, 2, 3}, {150, DeleteExpired, 2, 2}, {350, HideExpired, 0, 2}} {
		s.Begin(step.now)
		s.SetExpiryMode(step.mode)
		if set, err := db.Set(collectionKey); err != nil || set.Len() != step.seen || len(model) != step.stored {
			t.Fatalf("%+v: saw %d of %d: %v", step, set.Len(), len(model), err)
		}
		checkStored(t, r, db, model)
	}
	s.SetExpiryMode(DeleteExpired)
	if s.SweepExpired(); db.Len() != 0 {
		t.Fatal("the sweep left a set whose members have all expired")
	}
}

func TestSamplesAreFair(t *testing.T) {
	const size, rounds = 40, 4000
	for _, limit := range []int{0, 512} {
		for _, count := range []int{1, 3, 20} {
			s := New(1)
			s.limits.SetMaxIntsetEntries, s.limits.SetMaxListpackEntries = limit, limit
			set, seen := s.DB(0).NewSet(), map[string]int{}
			for i := range size {
				set.Add([]byte(strconv.Itoa(i)))
			}
			for range rounds {
				set.Sample(count, func(name, _ []byte) bool { seen[string(name)]++; return true })
			}
			for i := range size {
				// At least seven standard deviations either way.
				if n, want := seen[strconv.Itoa(i)], rounds*count/size; n < want*3/10 || n > want*18/10 {
					t.Errorf("limit %d, count %d: member %d was chosen %d times, not about %d", limit, count, i, n, want)
				}
			}
		}
	}
}
