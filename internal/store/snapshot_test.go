package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/rdb"
)

// contents has a line for each key, by database and name.
type contents map[string]string

func describeValue(t *testing.T, v rdb.Value, expiresAt int64) string {
	t.Helper()
	var parts []string
	if v.Encoding.Type() == rdb.String {
		text, err := v.Bytes(nil)
		if err != nil {
			t.Fatal(err)
		}
		parts = append(parts, string(text))
	} else {
		for element, err := range v.Elements() {
			if err != nil {
				t.Fatal(err)
			}
			parts = append(parts, fmt.Sprint(string(element.Member), "=", string(element.Value), "@", element.ExpiresAt))
		}
	}
	slices.Sort(parts)
	return fmt.Sprint(v.Encoding.Type(), expiresAt, parts)
}

func contentsOf(t *testing.T, s *Store) contents {
	found := contents{}
	for _, db := range s.dbs {
		var keys []string
		db.Scan(0, 1<<30, func(key []byte, _ string) { keys = append(keys, string(key)) })
		for _, key := range keys {
			info, _ := db.Peek([]byte(key))
			value, _ := db.Value([]byte(key))
			found[fmt.Sprint(db.number, " ", key)] = describeValue(t, value, info.ExpiresAt)
		}
	}
	return found
}

func contentsOfDump(t *testing.T, dump []byte) contents {
	found := contents{}
	for entry, err := range rdb.NewReader(bytes.NewReader(dump), rdb.CheckValues()).Entries() {
		if err != nil {
			t.Fatal(err)
		}
		name, expiresAt := fmt.Sprint(entry.DB, " ", string(entry.Key)), int64(0)
		if !entry.ExpiresAt.IsZero() {
			expiresAt = entry.ExpiresAt.UnixMilli()
		}
		if found[name] != "" {
			t.Fatalf("%s is in the dump twice", name)
		}
		found[name] = describeValue(t, entry.Value, expiresAt)
	}
	return found
}

func sameContents(t *testing.T, want, got contents) {
	t.Helper()
	for name := range maps.Keys(want) {
		if got[name] != want[name] {
			t.Fatalf("%s is %.200q, want %.200q", name, got[name], want[name])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("there are %d keys, want %d", len(got), len(want))
	}
}

func dumpOf(t *testing.T, snapshot *Snapshot, version rdb.Version, options WriteOptions) []byte {
	t.Helper()
	defer snapshot.Close()
	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, version)
	if err := errors.Join(snapshot.Write(w, options), w.Close()); err != nil {
		t.Fatal(err)
	}
	return dump.Bytes()
}

func reloaded(t *testing.T, dump []byte) *Store {
	t.Helper()
	s := New(2)
	loader := s.NewLoader()
	if err := loader.Load(t.Context(), rdb.NewReader(bytes.NewReader(dump), rdb.Retain()), LoadOptions{}); err != nil {
		t.Fatal(err)
	}
	s.Install(loader)
	return s
}

const farFuture = 1 << 45

// churn makes random changes of every kind that the keyspace knows.
func churn(s *Store, random *rand.Rand, keys, changes int) {
	name := func() []byte { return fmt.Appendf(nil, "key:%d", random.IntN(keys)) }
	for range changes {
		s.Begin(s.now)
		db, key := s.dbs[min(random.IntN(8), 1)], name()
		value := bytes.Repeat([]byte{'a' + byte(random.IntN(26))}, []int{8, 8, 30, 200}[random.IntN(4)])
		switch random.IntN(12) {
		case 0:
			db.Delete(key)
		case 1:
			db.SetExpiry(key, farFuture*random.Int64N(3))
		case 2:
			db.Move(key, s.dbs[random.IntN(2)], name())
		case 3:
			db.Copy(key, s.dbs[random.IntN(2)], name())
		case 4:
			var text String
			db.OpenString(&text, key)
			_ = text.Edit(func(old []byte) []byte { return append(old, 'x') })
		case 5, 6, 7:
			if hash, err := db.EditHash(key); err == nil {
				hash.Put(name(), value, 0)
				hash.Save()
			}
		default:
			db.PutString(key, value, 0)
		}
	}
}

// meddler is a lock that runs a function whenever it is released, as other clients would.
type meddler func()

func (meddler) Lock()     {}
func (m meddler) Unlock() { m() }

func TestSnapshotsKeepTheirMomentWhateverChanges(t *testing.T) {
	const keys = 60_000 // several steps of a snapshot's walk
	random := rand.New(rand.NewPCG(1, 2))
	s := New(2)
	churn(s, random, keys, keys)
	s = reloaded(t, dumpOf(t, s.Snapshot(nil), 11, WriteOptions{}))
	churn(s, random, keys, keys/4)

	meddle := meddler(func() {
		churn(s, random, keys, 4000)
		s.Compact(0)
	})
	first, wantFirst := s.Snapshot(meddle), contentsOf(t, s)
	meddle()
	second, wantSecond := s.Snapshot(meddle), contentsOf(t, s)
	if version, err := first.Version(9, false); version != 9 || err != nil {
		t.Fatal(version, err)
	}
	sameContents(t, wantFirst, contentsOfDump(t, dumpOf(t, first, 9, WriteOptions{Compress: true})))
	s.Swap(0, 1)
	s.DB(1).Flush()
	sameContents(t, wantSecond, contentsOfDump(t, dumpOf(t, second, 12, WriteOptions{Access: true})))
	if len(s.snapshots) > 0 || len(s.dbs[0].keys.views) > 0 {
		t.Error("a closed snapshot is still held")
	}
	sameContents(t, contentsOf(t, s), contentsOfDump(t, dumpOf(t, s.Snapshot(nil), 6, WriteOptions{})))
}

func TestALoadedDumpIsSavedAsItChanges(t *testing.T) {
	const keys = 50_000
	random := rand.New(rand.NewPCG(3, 4))
	s := New(2)
	churn(s, random, keys, 2*keys)
	want := contentsOf(t, s)
	s = reloaded(t, dumpOf(t, s.Snapshot(nil), 11, WriteOptions{}))
	for _, changes := range []int{0, 1, 50, 20_000} {
		if churn(s, random, keys, changes); changes > 0 {
			want = contentsOf(t, s)
		}
		snapshot := s.Snapshot(meddler(func() { churn(s, random, keys, changes/10) }))
		sameContents(t, want, contentsOfDump(t, dumpOf(t, snapshot, 11, WriteOptions{Compress: true})))
	}
}

func TestVersionRisesWithTheDataOrNamesTheKey(t *testing.T) {
	for _, value := range []string{"packed", strings.Repeat("thawed", 100)} {
		s := New(2)
		hash, _ := s.DB(1).EditHash([]byte("cart"))
		hash.Put([]byte("f"), []byte(value), farFuture)
		hash.Save()
		snapshot := s.Snapshot(nil)
		s.DB(1).Delete([]byte("cart"))

		for preferred, want := range map[rdb.Version]rdb.Version{9: 12, 13: 13, rdb.Valkey80: rdb.Valkey80} {
			if got, err := snapshot.Version(preferred, false); got != want || err != nil {
				t.Errorf("preferring %v gives %v, %v; want %v", preferred, got, err, want)
			}
		}
		var loss *rdb.LossError
		if _, err := snapshot.Version(11, true); !errors.As(err, &loss) || string(loss.Key) != "cart" || loss.DB != 1 {
			t.Errorf("got %v, want an error that names the key", err)
		}
	}
}
