package store

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/thaw/thaw/rdb"
)

func numberedKey(i int) []byte { return fmt.Appendf(nil, "key:%d", i) }

func TestSweepRemovesExactlyWhatIsDueInBoundedSteps(t *testing.T) {
	const keys, start = 100_000, 1000
	s := New(2)
	s.Begin(start)
	for i := range keys {
		s.DB(i%2).PutString(numberedKey(i), []byte("v"), []int64{0, start + 10, start + 20, 0, farFuture}[i%5])
	}
	for _, step := range []struct{ now, expired int64 }{{start + 10, 0}, {start + 11, keys / 5}, {start + 99, 2 * keys / 5}} {
		for s.Begin(step.now); s.HasExpired(); {
			before := s.stats.ExpiredKeys
			if s.SweepExpired(); s.stats.ExpiredKeys-before > 8000 {
				t.Fatalf("one step removed %d keys", s.stats.ExpiredKeys-before)
			}
		}
		if left := s.DB(0).Len() + s.DB(1).Len(); s.stats.ExpiredKeys != step.expired || int64(left) != keys-step.expired {
			t.Fatalf("at %d: %d expired and %d left, want %d expired", step.now, s.stats.ExpiredKeys, left, step.expired)
		}
	}
}

func TestSweepLeavesADamagedValueAloneUntilItsKeyExpiresOrChanges(t *testing.T) {
	s := New(1)
	s.limits.HashMaxListpackEntries = 0
	db, key := s.DB(0), []byte("k")
	// A hash whose fields expire at 1: first the same one twice, then just once.
	const earliest, field = "\x01\x00\x00\x00\x00\x00\x00\x00", "\x01\x01f\x01v"
	damaged := rdb.Value{Encoding: rdb.EncodingHashExpiry, Data: []byte(earliest + "\x02" + field + field)}
	sound := rdb.Value{Encoding: rdb.EncodingHashExpiry, Data: []byte(earliest + "\x01" + field)}
	sweepAt := func(now int64, wantKeys int) {
		t.Helper()
		s.Begin(now)
		if s.SweepExpired(); db.Len() != wantKeys {
			t.Fatalf("%d keys at %d, want %d", db.Len(), now, wantKeys)
		}
	}
	s.Begin(1000)
	db.Restore(key, damaged, 5000)
	sweepAt(1000, 1)
	if s.Begin(4000); s.HasExpired() {
		t.Error("the sweep is due to decode the damaged value again")
	}
	sweepAt(6000, 0)

	db.Restore(key, damaged, 0)
	sweepAt(7000, 1)
	db.Restore(key, sound, 0)
	sweepAt(8000, 0)
}

func TestExpiryModes(t *testing.T) {
	for mode, want := range map[ExpiryMode]struct {
		visible bool
		held    int
	}{DeleteExpired: {false, 0}, HideExpired: {false, 1}, KeepExpired: {true, 1}} {
		s := New(1)
		s.DB(0).PutString([]byte("k"), []byte("v"), s.Now()+5)
		s.SetExpiryMode(mode)
		s.Begin(s.Now() + 6)
		s.SweepExpired()
		if _, visible := s.DB(0).Peek([]byte("k")); visible != want.visible || s.DB(0).Len() != want.held {
			t.Errorf("mode %d: visible %v, held %d", mode, visible, s.DB(0).Len())
		}
	}
}

func TestCompactionFreesDeadBytesAndKeepsTheRest(t *testing.T) {
	const keys = 40_000
	s := New(2)
	churn(s, rand.New(rand.NewPCG(5, 6)), keys, 8*keys)
	want, before := contentsOf(t, s), s.Memory()
	for s.Compact(1.0 / 32) {
	}
	after := s.Memory()
	if after.Used() != before.Used() || before.Dead < 6<<20 || after.Dead > 4<<20 {
		t.Errorf("before %+v, after %+v", before, after)
	}
	sameContents(t, want, contentsOf(t, s))

	for _, db := range s.dbs {
		for i := range keys {
			db.Delete(numberedKey(i))
		}
	}
	if m := s.Memory(); m.Records != 0 || m.Objects != 0 || m.Index > 64<<10 {
		t.Errorf("with no keys the store counts %+v", m)
	}
}

func TestScanSeesEveryLastingKeyOnceWhileTheTableGrowsAndShrinks(t *testing.T) {
	const lasting, passing = 3000, 40_000
	db := New(1).DB(0)
	for i := range lasting {
		db.PutString(numberedKey(i), nil, 0)
	}
	seen := map[string]int{}
	for cursor, round := uint64(0), 0; cursor != 0 || round == 0; round++ {
		cursor = db.Scan(cursor, 1000, func(key []byte, _ string) { seen[string(key)]++ })
		for i := lasting; i < passing && round < 8; i++ {
			if !db.Delete(numberedKey(i)) {
				db.PutString(numberedKey(i), nil, 0)
			}
		}
	}
	for i := range lasting {
		if n := seen[string(numberedKey(i))]; n != 1 {
			t.Fatalf("key %d was seen %d times", i, n)
		}
	}
}

func TestEvictionTakesTheLeastWantedKeys(t *testing.T) {
	const keys = 4000
	for name, c := range map[string]struct {
		policy    Eviction
		aging     Aging
		mostWrong int
	}{
		"least recent":   {Eviction{Order: LeastUsed, Samples: 5}, Aging{}, keys / 50},
		"least frequent": {Eviction{Order: LeastUsed, Samples: 5}, Aging{ByFrequency: true}, keys / 50},
		"soonest":        {Eviction{Order: SoonestExpiry, ExpiringOnly: true, Samples: 5}, Aging{}, 0},
		"random":         {Eviction{Order: AtRandom, ExpiringOnly: true}, Aging{}, 0},
	} {
		// The odd keys are wanted: they are used later and more often, and never expire.
		s := New(2)
		s.SetAging(c.aging)
		for i := range keys {
			s.DB(i/2%2).PutString(numberedKey(i), []byte("v"), int64(1-i%2)*farFuture)
		}
		s.Begin(s.Now() + 5000)
		for i := 1; i < keys; i += 2 {
			s.DB(i / 2 % 2).Touch(numberedKey(i))
		}
		wrong := 0
		for range keys / 4 {
			_, key, ok := s.Evict(c.policy)
			if !ok {
				t.Fatalf("%s: nothing to evict", name)
			}
			wrong += int(key[len(key)-1] % 2)
		}
		if left := s.DB(0).Len() + s.DB(1).Len(); wrong > c.mostWrong || left != keys*3/4 {
			t.Errorf("%s: evicted %d wanted keys and left %d", name, wrong, left)
		}
	}
	s := New(1)
	s.DB(0).PutString([]byte("k"), nil, 0)
	if _, _, ok := s.Evict(Eviction{ExpiringOnly: true}); ok {
		t.Error("a key without an expiry was evicted")
	}
}

func TestALargeValueThawsOutsideTheLockUnlessItIsReplaced(t *testing.T) {
	s := New(2)
	for _, key := range []string{"kept", "replaced"} {
		hash, _ := s.DB(0).EditHash([]byte(key))
		for i := range 30_000 {
			hash.Put(numberedKey(i), []byte("value"), 0)
		}
		hash.Save()
	}
	s = reloaded(t, dumpOf(t, s.Snapshot(nil), 11, WriteOptions{}))
	db := s.DB(0)
	if !db.RequestThaw([]byte("replaced")) {
		t.Fatal("a large value is not waited for")
	}
	job := s.NextThaw()
	db.PutString([]byte("replaced"), []byte("new"), 0)
	want := contentsOf(t, s)
	for ; job != nil; job = s.NextThaw() {
		job.Run()
		s.FinishThaw(job)
	}
	if db.HasLargeCold() || s.Memory().Objects == 0 {
		t.Errorf("the value is still cold: %+v", s.Memory())
	}
	sameContents(t, want, contentsOf(t, s))
}
