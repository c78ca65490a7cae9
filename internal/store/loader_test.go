package store

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/rdb"
)

func dumpWith(t *testing.T, entries ...rdb.Entry) *rdb.Reader {
	t.Helper()
	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, 12)
	for _, entry := range entries {
		if err := w.Write(&entry); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return rdb.NewReader(&dump, rdb.Retain())
}

func stringEntry(db int, key, value string) rdb.Entry {
	return rdb.Entry{DB: db, Key: []byte(key), Value: rdb.StringValue([]byte(value))}
}

func TestLoaderRefusesWhatItCannotHold(t *testing.T) {
	load := func(dumps ...*rdb.Reader) (err error) {
		loader := New(2).NewLoader()
		for i := 0; i < len(dumps) && err == nil; i++ {
			err = loader.Load(t.Context(), dumps[i], LoadOptions{Name: []string{"first.rdb", "second.rdb"}[i]})
		}
		return err
	}
	a, b := stringEntry(0, "a", "1"), stringEntry(0, "b", "2")
	var fault *rdb.Error
	if err := load(dumpWith(t, a, b, a)); !errors.Is(err, rdb.ErrDuplicateKey) || !errors.As(err, &fault) || string(fault.Key) != "a" || fault.Keys != 2 {
		t.Errorf("a repeated key gives %v", err)
	}
	if err := load(dumpWith(t, a), dumpWith(t, b, a)); err == nil || !strings.Contains(err.Error(), "first.rdb") || !strings.Contains(err.Error(), "second.rdb") {
		t.Errorf("a key in two dumps gives %v", err)
	}
	var databases *DatabaseError
	if err := load(dumpWith(t, stringEntry(2, "a", "1"))); !errors.As(err, &databases) || databases.DB != 2 {
		t.Errorf("a third database gives %v", err)
	}
	if err := load(dumpWith(t, a), dumpWith(t, b, stringEntry(1, "a", "3"))); err != nil {
		t.Errorf("one name in two databases gives %v", err)
	}
}

func TestLoaderCountsWhatItLeavesOut(t *testing.T) {
	s := New(1)
	old, lasting := stringEntry(0, "old", "1"), stringEntry(0, "lasting", "2")
	old.ExpiresAt, lasting.ExpiresAt = time.UnixMilli(5), time.UnixMilli(farFuture)
	dump := dumpWith(t, old, lasting, stringEntry(0, "7", "first"), stringEntry(0, "7", "second"),
		rdb.Entry{Key: []byte("doc"), Value: rdb.JSONValue([]byte("{}"))})
	loader := s.NewLoader()
	if err := loader.Load(t.Context(), dump, LoadOptions{
		Expiry: func(*rdb.Info) rdb.ExpiryPolicy { return rdb.ExpiryPolicy{Now: time.Now()} }, DropModules: true, SkipRepeats: true,
	}); err != nil {
		t.Fatal(err)
	}
	if got, want := loader.Counts(), (LoadCounts{Keys: 2, Expired: 1, Modules: 1, Repeated: 1}); got != want {
		t.Errorf("counted %+v, want %+v", got, want)
	}
	s.Install(loader)
	if value, _, _ := s.DB(0).String([]byte("7")); string(value) != "first" || s.DB(0).Census().Expiring != 1 {
		t.Errorf("7 is %q, and the census %+v", value, s.DB(0).Census())
	}
}

func TestADumpMayChangeDatabaseAtEveryKey(t *testing.T) {
	const keys = 600_000 // more changes than a database can have chunks
	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, 12)
	for i := range keys {
		_ = w.Write(new(stringEntry(i%2, strconv.Itoa(i), "v"))) // Close has the error
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	s := reloaded(t, dump.Bytes())
	s = reloaded(t, dumpOf(t, s.Snapshot(nil), 12, WriteOptions{}))
	if s.DB(0).Len() != keys/2 || s.DB(1).Len() != keys/2 {
		t.Errorf("the databases have %d and %d keys", s.DB(0).Len(), s.DB(1).Len())
	}
}

func TestKeysThatADumpOnlyPromisesTakeNoMemory(t *testing.T) {
	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, 12)
	err := w.SelectDB(0, 1<<20, 0)
	for i := range 100 {
		entry := stringEntry(0, strconv.Itoa(i), "v")
		entry.ExpiresAt = time.UnixMilli(farFuture)
		err = errors.Join(err, w.Write(&entry))
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	s := reloaded(t, append(dump.Bytes(), make([]byte, 1<<20)...))
	if size := s.Memory().Index; size > 8<<10 || len(contentsOf(t, s)) != 100 {
		t.Errorf("the index takes %d bytes for %d keys", size, len(contentsOf(t, s)))
	}
	for s.Begin(farFuture + 1); s.HasExpired(); {
		s.SweepExpired()
	}
	if left := s.DB(0).Len(); left != 0 {
		t.Errorf("%d keys have not expired", left)
	}
}

func TestEverySizeHintGivesTheSameKeysAndTheSameFault(t *testing.T) {
	const keys = 30_000
	for _, hint := range []int{0, 1, keys / 2, keys, 3 * keys} {
		var dump bytes.Buffer
		w := rdb.NewWriter(&dump, 11)
		_ = w.SelectDB(0, hint, 0)
		for i := range keys {
			entry := stringEntry(0, string(numberedKey(i)), "v")
			if i%7 == 0 {
				entry.ExpiresAt = time.UnixMilli(farFuture)
			}
			_ = w.Write(&entry)
		}
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		db := reloaded(t, dump.Bytes()).DB(0)
		for db.store.Begin(farFuture + 1); db.store.HasExpired(); {
			db.store.SweepExpired()
		}
		if expired := db.store.stats.ExpiredKeys; expired != (keys+6)/7 || db.Census().Expiring != 0 {
			t.Fatalf("with a hint of %d, %d keys have expired", hint, expired)
		}
		for i := range keys {
			if !db.Delete(numberedKey(i)) && i%7 != 0 {
				t.Fatalf("with a hint of %d, key %d is missing", hint, i)
			}
		}

		// The expiries are removed, so that some records are rewritten.
		repeated := bytes.Replace(dump.Bytes(), []byte("key:12345"), []byte("key:10003"), 1)
		err := New(1).NewLoader().Load(t.Context(), rdb.NewReader(bytes.NewReader(repeated), rdb.Retain()), LoadOptions{
			Expiry: func(*rdb.Info) rdb.ExpiryPolicy { return rdb.ExpiryPolicy{Mode: rdb.IgnoreExpiry} },
		})
		var fault *rdb.Error
		if !errors.As(err, &fault) || fault.Keys != 12345 || fault.Offset != int64(bytes.Index(dump.Bytes(), []byte("\x00\x09key:12345"))) {
			t.Errorf("with a hint of %d: %v", hint, err)
		}
	}
}
