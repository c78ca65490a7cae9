package rdb_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/thaw/thaw/rdb"
)

// variedDump has keys of every size around that of the overlap of blocks, so that they cross its edges in every way.
func variedDump(seed uint64) []byte {
	random, entries := rand.New(rand.NewPCG(seed, 0)), sessions(12_000)
	for i, e := range entries {
		switch random.IntN(12) {
		case 0, 1, 2:
			noise := make([]byte, random.IntN(9000))
			_, _ = rand.NewChaCha8([32]byte{byte(i)}).Read(noise)
			e.Value = rdb.StringValue(noise)
		case 3:
			e.Key = fmt.Append(nil, i)
		case 4:
			e.Idle = int64(i)
		case 5:
			e.Frequency = int64(i % 256)
		case 6:
			e.Value = rdb.StringValue(bytes.Repeat([]byte("ab"), random.IntN(20_000)))
		}
		e.DB = i / 5000
	}
	return must(writeAll(11, entries))
}

func TestSkimOffersWhatNextWouldGive(t *testing.T) {
	line := func(key []byte, e rdb.Encoding, record []byte, expiresAt, idle, frequency int64) string {
		return fmt.Sprintln(string(key), e, expiresAt, idle, frequency) + string(record)
	}
	lineOf := func(data []byte, e *rdb.Entry) string {
		expiresAt := int64(-1)
		if !e.ExpiresAt.IsZero() {
			expiresAt = e.ExpiresAt.UnixMilli()
		}
		return line(e.Key, e.Value.Encoding, data[e.Offset:][:e.Size], expiresAt, e.Idle, e.Frequency)
	}
	for seed := range uint64(3) {
		data := variedDump(seed)
		var want []string
		for _, e := range mustRead(t, rdb.NewReader(bytes.NewReader(data))) {
			want = append(want, lineOf(data, e))
		}
		for way, r := range everyReader(data) {
			var got []string
			skimmed, retains := 0, false
			for e, err := range r.Entries() {
				got = append(got, lineOf(data, must(e, err)))
				block, _, at, inPlace := e.InPlace()
				retains = retains || inPlace
				r.Skim(func(keys []rdb.Sketch) int {
					for i, k := range keys {
						if len(got)%197 == 0 {
							return i
						}
						got = append(got, line(k.Key, k.Encoding, block[at:at+k.Size], k.ExpiresAt, k.Idle, k.Frequency))
						at, skimmed = at+k.Size, skimmed+1
					}
					return len(keys)
				})
			}
			if !slices.Equal(got, want) || r.Info().Keys != int64(len(want)) || r.Info().Checksum != rdb.ChecksumValid {
				t.Errorf("seed %d, reader %d: %d keys that differ from the %d of Next", seed, way, len(got), len(want))
			}
			if retains != (skimmed > len(want)/2) {
				t.Errorf("seed %d, reader %d: %d keys were skimmed", seed, way, skimmed)
			}
		}
	}
}

func TestAMappedFileThatHasShrunkIsAnError(t *testing.T) {
	data := variedDump(0)
	for _, left := range []int{0, 100, len(data) / 2, len(data) - 1} {
		_, err := readAll(rdb.NewBytesReader(data, rdb.MappedFrom(bytes.NewReader(data[:left]))))
		if !errors.As(err, new(*rdb.Error)) {
			t.Errorf("with %d bytes left: %v", left, err)
		}
	}
}
