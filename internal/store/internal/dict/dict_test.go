package dict

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

type modelEntry struct {
	value     string
	expiresAt int64
}

// pair is a table beside the map that it must agree with.
type pair struct {
	dict  *Dict
	model map[string]modelEntry
}

func (p pair) check(t *testing.T) {
	t.Helper()
	d := p.dict
	got, expiring := map[string]modelEntry{}, 0
	for e := range d.All() {
		got[string(e.Key)] = modelEntry{string(e.Value), e.ExpiresAt}
		if e.ExpiresAt != 0 {
			expiring++
			if e.ExpiresAt < d.Earliest() {
				t.Fatalf("an entry expires at %d, before Earliest %d", e.ExpiresAt, d.Earliest())
			}
		}
	}
	if !maps.Equal(got, p.model) || d.Len() != len(got) || d.Expiring() != expiring {
		t.Fatalf("walked %d entries, Len %d, want %d; Expiring %d, want %d", len(got), d.Len(), len(p.model), d.Expiring(), expiring)
	}
	size, deepest := 0, 0
	for _, s := range d.segments {
		size += s.size()
		for _, blob := range s.blobs {
			if blob != nil {
				size += blobOverhead + cap(blob)
			}
		}
		if s.depth == d.depth() {
			deepest++
		}
	}
	if size != d.size || deepest != d.deepest {
		t.Fatalf("size %d, want %d; deepest %d, want %d", d.size, size, d.deepest, deepest)
	}
}

func (p pair) step(t *testing.T, r *rand.Rand, deletes int) {
	id := r.IntN(4000)
	key := strconv.Itoa(id)
	if id%97 == 0 {
		key += strings.Repeat("k", 250+id%10)
	}
	old, had := p.model[key]
	e, ok := p.dict.Find([]byte(key))
	if ok != had || old != (modelEntry{string(e.Value), e.ExpiresAt}) {
		t.Fatalf("Find(%q) = %v, %v; want %v, %v", key, e, ok, old, had)
	}
	value := strings.Repeat(string(rune('a'+r.IntN(26))), []int{0, 8, 8, r.IntN(60), r.IntN(800)}[r.IntN(5)])
	var existed bool
	switch op := r.IntN(100); {
	case op < deletes:
		existed = p.dict.Delete([]byte(key))
		delete(p.model, key)
	case op%4 == 0:
		if existed = !p.dict.Add([]byte(key), []byte(value)); !had {
			p.model[key] = modelEntry{value: value}
		}
	case op%4 == 1:
		at := 1 + r.Int64N(1000)
		existed = !p.dict.Put([]byte(key), []byte(value), at)
		p.model[key] = modelEntry{value, at}
	default:
		existed = !p.dict.Put([]byte(key), []byte(value), 0)
		p.model[key] = modelEntry{value: value}
	}
	if existed != had {
		t.Fatalf("%q existed: got %v, want %v", key, existed, had)
	}
}

func (p pair) expire(t *testing.T, now int64) {
	for at := p.dict.Earliest(); at != 0 && at < now; at = p.dict.Earliest() {
		for _, key := range p.dict.RemoveExpired(now, 7) {
			if at := p.model[string(key)].expiresAt; at == 0 || at >= now {
				t.Fatalf("removed %q, which expires at %d, at %d", key, at, now)
			}
			delete(p.model, string(key))
		}
	}
	for key, e := range p.model {
		if e.expiresAt != 0 && e.expiresAt < now {
			t.Fatalf("%q, which expires at %d, is left at %d", key, e.expiresAt, now)
		}
	}
}

func TestTablesAndTheirClonesFollowAModel(t *testing.T) {
	for seed := range uint64(4) {
		r := rand.New(rand.NewPCG(seed, 0))
		pairs := []pair{{New(int(seed)*1000, int(seed)*30000), map[string]modelEntry{}}}
		for round := range 40 {
			p := pairs[r.IntN(len(pairs))]
			deletes := []int{5, 50, 100}[r.IntN(3)]
			for range 2000 + deletes*100 {
				p.step(t, r, deletes)
			}
			if round%3 == 0 {
				p.expire(t, r.Int64N(1200))
			}
			if round%4 == 0 {
				pairs = append(pairs[max(0, len(pairs)-2):], pair{p.dict.Clone(), maps.Clone(p.model)})
			}
			for _, p := range pairs {
				p.check(t)
			}
		}
	}
}

func member(i int) []byte { return fmt.Appendf(nil, "element:%012d", i) }

func filled(n int) *Dict {
	d := New(0, 0)
	for i := range n {
		d.Add(member(i), nil)
	}
	return d
}

func TestScanSeesWhatStaysWhileTheTableGrowsAndShrinks(t *testing.T) {
	const stay, churn = 500, 20000
	d, seen := filled(stay), map[string]bool{}
	for cursor, calls := uint64(0), 0; calls == 0 || cursor != 0; calls++ {
		cursor = d.Scan(cursor, 1+d.Len()/25, func(e Entry) { seen[string(e.Key)] = true })
		for i := stay; i < churn; i++ {
			if calls%2 == 0 {
				d.Add(member(i), nil)
			} else {
				d.Delete(member(i))
			}
		}
	}
	for i := range stay {
		if !seen[string(member(i))] {
			t.Fatalf("missed %s", member(i))
		}
	}
}

func TestScanOfAQuietTableVisitsEachEntryOnce(t *testing.T) {
	for _, n := range []int{0, 1, 6, 200, 5000} {
		for _, count := range []int{1, 10, 1 << 62} {
			d, seen, visits := filled(n), map[string]bool{}, 0
			for cursor, first := uint64(0), true; first || cursor != 0; first = false {
				before := visits
				cursor = d.Scan(cursor, count, func(e Entry) { seen[string(e.Key)] = true; visits++ })
				if visits-before-40 > count {
					t.Fatalf("one call with count %d visited %d", count, visits-before)
				}
			}
			if len(seen) != n || visits != n {
				t.Errorf("%d entries, count %d: %d visits to %d entries", n, count, visits, len(seen))
			}
		}
	}
}

func TestRandomIsCloseToUniform(t *testing.T) {
	const n, each = 2000, 200
	d, picks := filled(n), map[string]int{}
	for range n * each {
		picks[string(d.Random().Key)]++
	}
	for i := range n {
		if got := picks[string(member(i))]; got < each/2 || got > each*2 {
			t.Fatalf("%s was picked %d times, want about %d", member(i), got, each)
		}
	}
}

func TestMemoryFollowsTheEntries(t *testing.T) {
	const n = 50000
	d := filled(n)
	if d.Size() > n*48 {
		t.Errorf("%d bytes for %d keys of 20 bytes", d.Size(), n)
	}
	for d.Len() > 10 {
		key := d.Random().Key
		want := bytes.Clone(key)
		if !d.Delete(key) || !bytes.Equal(key, want) {
			t.Fatalf("deleting %s failed or changed the key's bytes", want)
		}
	}
	if d.Size() > 2048 {
		t.Errorf("%d bytes for 10 keys", d.Size())
	}
}

func BenchmarkBuild(b *testing.B) {
	keys := make([][]byte, 5000)
	for i := range keys {
		keys[i] = member(i)
	}
	var d *Dict
	for b.Loop() {
		d = New(len(keys), 21*len(keys))
		for _, key := range keys {
			d.Add(key, nil)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(keys)), "ns/entry")
	b.ReportMetric(float64(d.Size())/float64(len(keys)), "B/entry")
}
