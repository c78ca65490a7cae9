package rdb_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/thaw/thaw/rdb"
)

// addDumps seeds a target with dumps that have no checksum, which would stop every change.
func addDumps(f *testing.F) {
	for _, c := range formatCases {
		f.Add(join(raw(c.header), c.parts, op(255), ms(0)))
	}
	for _, e := range smallSampleKeys(f) {
		f.Add(join(raw("REDIS0012"), op(e.Value.Encoding), "k", raw(e.Value.Data), op(255), ms(0)))
	}
}

// smallSampleKeys returns a short key in each encoding that the samples have.
func smallSampleKeys(f *testing.F) (keys []*rdb.Entry) {
	seen := map[rdb.Encoding]bool{}
	for _, s := range samples(f) {
		entries, _ := readAll(rdb.NewBytesReader(readFile(f, s.path)))
		for _, e := range entries {
			if !seen[e.Value.Encoding] && e.Size < 500 {
				keys, seen[e.Value.Encoding] = append(keys, e), true
			}
		}
	}
	return keys
}

// exercise does to a value all that callers do. Nothing may panic, and one that
// passes Check must decode, and survive being written in any version.
func exercise(t *testing.T, v rdb.Value) {
	size, lengthErr := v.Len()
	if size > 1<<20 {
		return
	}
	_, _ = v.JSON()
	_, _ = (&rdb.ExpiryPolicy{Mode: rdb.IgnoreExpiry}).Apply(&rdb.Entry{Value: v})
	sound := v.Check() == nil
	if sound && lengthErr != nil {
		t.Fatalf("a sound %s has no length: %v", v.Encoding, lengthErr)
	}
	for _, version := range []rdb.Version{6, 9, 12, rdb.NewestWritable, rdb.Valkey81} {
		data, err := writeAll(version, []*rdb.Entry{{Value: v}})
		if !sound || errors.As(err, new(*rdb.LossError)) {
			continue
		}
		entries := mustRead(t, rdb.NewBytesReader(must(data, err), rdb.CheckValues()))
		if got, want := render(content(entries[0].Value)), render(content(v)); got != want {
			t.Fatalf("version %s:\n got %s\nwant %s", version, got, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	addDumps(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		// In memory most keys take the short path, and a byte at a time none does.
		entries, err := readAll(rdb.NewBytesReader(data, rdb.CheckValues()))
		again, againErr := readAll(rdb.NewReader(&trickle{data: data, step: 1}, rdb.CheckValues()))
		if !slices.EqualFunc(entries, again, sameEntry) || (err == nil) != (againErr == nil) {
			t.Fatalf("%d keys and %v at once, %d and %v a byte at a time", len(entries), err, len(again), againErr)
		}
		unchecked, _ := readAll(rdb.NewReader(bytes.NewReader(data)))
		for _, e := range unchecked {
			exercise(t, e.Value)
		}
	})
}

func FuzzSalvage(f *testing.F) {
	addDumps(f)
	f.Add(must(writeAll(11, sessions(12))))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, r := range everyReader(data, rdb.Salvage()) {
			entries, _ := readAll(r)
			end := int64(0)
			for _, e := range entries {
				if err := e.Value.Check(); err != nil || e.Offset < end {
					t.Fatalf("key %q at %d, after one that ends at %d: %v", e.Key, e.Offset, end, err)
				}
				end = e.Offset + e.Size
			}
		}
	})
}

func FuzzRestore(f *testing.F) {
	for _, e := range smallSampleKeys(f) {
		f.Add(join(op(e.Value.Encoding), raw(e.Value.Data)), uint8(12))
	}
	f.Fuzz(func(t *testing.T, body []byte, version uint8) {
		if v, err := rdb.DecodePayload(rdb.SealPayload(body, rdb.Version(version))); err == nil {
			exercise(t, v)
		}
	})
}
