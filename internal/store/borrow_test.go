package store

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/thaw/thaw/rdb"
)

// hintedDump has several blocks of keys in two databases, and size hints that hold.
func hintedDump(t *testing.T, keys int, edit func(i int, e *rdb.Entry)) []byte {
	t.Helper()
	var dump bytes.Buffer
	w, noise := rdb.NewWriter(&dump, 12), rand.NewChaCha8([32]byte{})
	var err error
	for db := range 2 {
		err = errors.Join(err, w.SelectDB(db, keys, 0))
		for i := range keys {
			value := make([]byte, i%400)
			_, _ = noise.Read(value)
			entry := stringEntry(db, string(numberedKey(i)), string(value))
			edit(i, &entry)
			err = errors.Join(err, w.Write(&entry))
		}
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return dump.Bytes()
}

func borrow(t *testing.T, s *Store, mapping []byte) error {
	loader := s.NewLoader()
	reader := rdb.NewBytesReader(mapping, rdb.MappedFrom(bytes.NewReader(mapping)))
	err := loader.Load(t.Context(), reader, LoadOptions{Mapped: true, Borrowed: true})
	if err == nil {
		s.Install(loader)
	}
	return err
}

func TestABorrowedDumpIsNeverWrittenToAndNotNeededOnceRepaid(t *testing.T) {
	const keys = 25_000
	dump := hintedDump(t, keys, func(i int, e *rdb.Entry) {
		if i%5 == 0 {
			e.ExpiresAt = time.UnixMilli(farFuture)
		}
	})
	s, mapping := New(2), bytes.Clone(dump)
	if err := borrow(t, s, mapping); err != nil {
		t.Fatal(err)
	}
	sameContents(t, contentsOfDump(t, dump), contentsOf(t, s))

	random, blocks := rand.New(rand.NewPCG(1, 1)), 0
	for churn(s, random, keys, 2000); s.NextBorrowed() != nil; blocks++ {
		block := s.NextBorrowed()
		own := bytes.Clone(block)
		churn(s, random, keys, 2000) // clients go on while the block is copied
		s.Repay(block, own)
	}
	if blocks < 3 || !bytes.Equal(mapping, dump) {
		t.Fatalf("%d blocks were repaid, or the mapping has been written to", blocks)
	}
	want := contentsOf(t, s)
	clear(mapping)
	sameContents(t, want, contentsOf(t, s))
	sameContents(t, want, contentsOfDump(t, dumpOf(t, s.Snapshot(nil), 12, WriteOptions{})))
}

// The index borrows the place of the access history while all keys have the usual one.
func TestHistoriesAndRepeatsAreFoundWhereverTheFirstHistoryComes(t *testing.T) {
	const keys = 12_000
	for _, firstIdle := range []int{0, keys / 2, keys} {
		idleOf := func(i int) int64 { return int64(max(i+1-firstIdle, 0)) }
		s := New(2)
		if err := borrow(t, s, hintedDump(t, keys, func(i int, e *rdb.Entry) { e.Idle = idleOf(i) })); err != nil {
			t.Fatal(err)
		}
		for i := range keys {
			if idle, _, found := s.DB(1).Access(numberedKey(i)); !found || idle != idleOf(i) {
				t.Fatalf("with histories from key %d on, key %d has been idle for %d", firstIdle, i, idle)
			}
		}

		err := borrow(t, New(2), hintedDump(t, keys, func(i int, e *rdb.Entry) {
			if e.Idle = idleOf(i); i == keys-5 {
				e.Key = numberedKey(5)
			}
		}))
		var fault *rdb.Error
		if !errors.Is(err, rdb.ErrDuplicateKey) || !errors.As(err, &fault) || fault.Keys != keys-5 {
			t.Errorf("with histories from key %d on, a repeated key gives %v", firstIdle, err)
		}
	}
}
