package rdb_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/thaw/thaw/rdb"
)

// everyReader returns a reader of data for each way in which bytes can arrive.
func everyReader(data []byte, options ...rdb.ReaderOption) []*rdb.Reader {
	retaining := append([]rdb.ReaderOption{rdb.Retain()}, options...)
	return []*rdb.Reader{
		rdb.NewBytesReader(data, options...),
		rdb.NewReader(bytes.NewReader(data), options...),
		rdb.NewReader(bytes.NewReader(data), retaining...),
		rdb.NewReader(iotest.HalfReader(bytes.NewReader(data)), retaining...),
		rdb.NewReader(&trickle{data: data, step: 1 + len(data)/2000}, options...),
		rdb.NewBytesReader(data, append([]rdb.ReaderOption{rdb.MappedFrom(bytes.NewReader(data))}, options...)...),
	}
}

// trickle is a source of unknown size that gives a few bytes at a time.
type trickle struct {
	data []byte
	step int
}

func (r *trickle) Read(b []byte) (int, error) {
	if len(r.data) == 0 {
		return 0, io.EOF
	}
	n := copy(b[:min(len(b), r.step)], r.data)
	r.data = r.data[n:]
	return n, nil
}

// sessions returns n keys like those of a cache, every third with an expiry.
func sessions(n int) []*rdb.Entry {
	random, entries := rand.New(rand.NewPCG(1, 2)), make([]*rdb.Entry, n)
	for i := range entries {
		text := fmt.Appendf(nil, `{"user":%d,"token":"%016x%016x","cart":"%s"}`, i, random.Uint64(), random.Uint64(), strings.Repeat("ab", i%20))
		entries[i] = &rdb.Entry{Key: fmt.Appendf(nil, "session:%012d", i), Value: rdb.StringValue(text)}
		if i%3 == 0 {
			entries[i].ExpiresAt = time.UnixMilli(future + int64(i))
		}
	}
	return entries
}

func sameEntry(a, b *rdb.Entry) bool {
	return a.DB == b.DB && bytes.Equal(a.Key, b.Key) && a.ExpiresAt.Equal(b.ExpiresAt) &&
		a.Value.Encoding == b.Value.Encoding && bytes.Equal(a.Value.Data, b.Value.Data)
}

func TestKeysAcrossBlocks(t *testing.T) {
	want, noise := sessions(60_000), make([]byte, 9<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	want[50_000].Value = rdb.StringValue(noise)
	data := must(writeAll(11, want))
	for way, r := range everyReader(data) {
		n := 0
		for e, err := range r.Entries() {
			if err != nil || !sameEntry(e, want[n]) {
				t.Fatalf("reader %d, key %d: %v", way, n, err)
			}
			block, start, end, ok := e.InPlace()
			if retains := way != 1 && way != 4; ok != retains || ok && !bytes.Equal(block[start:end], data[e.Offset:][:e.Size]) {
				t.Fatalf("reader %d, key %d: in place is %v, or its bytes are not the dump's", way, n, ok)
			}
			n++
		}
		if info := r.Info(); n != len(want) || info.Checksum != rdb.ChecksumValid || info.Size != int64(len(data)) {
			t.Errorf("reader %d: %d keys, checksum %s, size %d", way, n, info.Checksum, info.Size)
		}
	}
}

func compress(name string, data []byte) []byte {
	var out bytes.Buffer
	var w io.WriteCloser
	switch name {
	case "gzip":
		w = gzip.NewWriter(&out)
	case "lz4":
		w = lz4.NewWriter(&out)
	default:
		w = must(zstd.NewWriter(&out))
	}
	must(w.Write(data))
	must(0, w.Close())
	return out.Bytes()
}

func TestCompressionIsToldByContent(t *testing.T) {
	plain := must(writeAll(11, sessions(2000)))
	for _, c := range [][2]string{{"gzip"}, {"lz4"}, {"zstd"}, {"lz4", "VCS\x01\x01\x00\x01"}, {"zstd", "VCS\x01\x02\x00\x01"}} {
		data := append([]byte(c[1]), compress(c[0], plain)...)
		for _, r := range everyReader(data) {
			if entries := mustRead(t, r); len(entries) != 2000 || r.Info().Compression != c[0] {
				t.Errorf("%q: %d keys, compression %q", c, len(entries), r.Info().Compression)
			}
		}
		if _, err := readAll(rdb.NewBytesReader(data[:len(data)/2])); !errors.Is(err, rdb.ErrTruncated) {
			t.Errorf("%q, cut: %v", c, err)
		}
		data[len(data)/2] ^= 0x55
		if _, err := readAll(rdb.NewBytesReader(data)); err == nil {
			t.Errorf("%q: a changed byte is not noticed", c)
		}
	}
}

func TestErrorsSayWhatAndWhere(t *testing.T) {
	first := []any{op(0), "a", "1"}
	sound := dump("REDIS0011", first, op(4), "cart:17", 1, "field", "value")
	for _, c := range []struct {
		data  []byte
		cause error
		want  string
	}{
		{nil, rdb.ErrEmpty, "x.rdb is empty"},
		{[]byte("*2\r\n$6\r\nSELECT"), rdb.ErrNotDump, `x.rdb is not a dump: it starts with "*2\r\n$6\r\nS" at byte 0`},
		{sound[:7], rdb.ErrTruncated, "x.rdb ends at byte 7, after 0 whole keys"},
		{sound[:30], rdb.ErrTruncated, `x.rdb ends inside key "cart:17" (hash) at byte 30, after 1 whole key`},
		{sound[:len(sound)-1], rdb.ErrTruncated, "x.rdb ends at byte 44, after 2 whole keys"},
		{bytes.Replace(sound, []byte("value"), []byte("VALUE"), 1), rdb.ErrChecksum, "x.rdb fails its checksum at byte 36, after 2 whole keys"},
		{dump("REDIS0011", first, op(99)), rdb.ErrMalformed, "x.rdb is damaged at byte 14, after 1 whole key: type 99 is not"},
		{dump("REDIS0019", first, op(99)), nil, "may be new in RDB version 19"},
		{dump("REDIS0008", op(6), "m", moduleID("some-type", 0)), nil, `key "m" (module) at byte 9, after 0 whole keys: only its module, some-type,`},
		{dump("VALKEY081", op(242), raw("*1\r\n$4\r\nPING\r\n")), nil, `a command, "PING", that only a server can run`},
		{dump("REDIS0015", op(32), "h", 1, "v"), rdb.ErrMalformed, "a template that the dump has not defined"},
		{dump("REDIS0011", op(2), "s", 2, "m", "m"), rdb.ErrMalformed, `key "s" (set) at byte 9, after 0 whole keys: "m" appears twice`},
		{dump("REDIS0011", op(16), "h", listpack("f", "v", "odd")), rdb.ErrMalformed, "a listpack is malformed"},
		{dump("REDIS0011", op(5), "z", 1, "m", math.NaN()), rdb.ErrMalformed, "a score is not a number"},
		{dump("REDIS0011", op(11), "i", "\x02\x00\x00\x00\x02\x00\x00\x00\x02\x00\x01\x00"), rdb.ErrMalformed, "an intset is malformed"},
		{dump("REDIS0011", op(0), "s", op(0xC3), 2, 5, raw("\x60\x00")), rdb.ErrMalformed, "does not decompress"},
		{dump("REDIS0011", op(7), "m", moduleID("some-type", 0), 5, op(0xC3), 2, 5, raw("\x60\x00"), 0), rdb.ErrMalformed, "does not decompress"},
	} {
		for way, r := range everyReader(c.data, rdb.WithName("x.rdb"), rdb.CheckValues()) {
			_, err := readAll(r)
			if !errors.As(err, new(*rdb.Error)) || c.cause != nil && !errors.Is(err, c.cause) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("reader %d: got %v\nwant %s", way, err, c.want)
			}
		}
	}
}

func TestFailureOfTheSourceIsPassedOn(t *testing.T) {
	failure, data := errors.New("bad sector"), must(writeAll(11, sessions(100)))
	for _, options := range [][]rdb.ReaderOption{nil, {rdb.Retain()}, {rdb.Salvage()}} {
		_, err := readAll(rdb.NewReader(io.MultiReader(bytes.NewReader(data[:1000]), iotest.ErrReader(failure)), options...))
		if !errors.Is(err, failure) {
			t.Errorf("got %v", err)
		}
	}
}

func TestFalseLengthsAllocateLittle(t *testing.T) {
	const huge = 1 << 40
	cases := [][]any{{op(0), huge}, {op(0), "k", op(0xC3), 3, huge, raw("abc")}, {op(242), 1, huge}, {op(250), huge}, {op(33), "k", huge, ""}}
	for typeByte := range op(37) {
		cases = append(cases, []any{typeByte, "k", huge}, []any{typeByte, "k", ms(1), uint64(math.MaxUint64)})
	}
	for _, parts := range cases {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		for _, r := range everyReader(dump("REDIS0017", parts, op(9)), rdb.CheckValues()) {
			if _, err := readAll(r); err == nil {
				t.Errorf("%v is accepted", parts)
			}
		}
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 2<<20 {
			t.Errorf("%v: allocated %d bytes", parts, after.TotalAlloc-before.TotalAlloc)
		}
	}
	r := rdb.NewBytesReader(dump("REDIS0011", op(251), huge, huge, op(0), "k", "v"))
	if must(r.Next()); r.SizeHint() > 14 {
		t.Errorf("a size hint of %d for 14 bytes", r.SizeHint())
	}
}

func TestExpiryPolicy(t *testing.T) {
	data := dump("REDIS0012",
		op(252), ms(1500), op(0), "old", "v",
		op(252), ms(500), op(0), "dead when written", "v",
		op(24), "h", ms(1500), 2, 1, "a", "1", 0, "b", "2",
		op(24), "all", ms(1500), 1, 1, "a", "1")
	for mode, want := range map[rdb.ExpiryMode]string{
		rdb.HonorExpiry:  `0 h hash [["b", "2"]]`,
		rdb.IgnoreExpiry: `0 old string "v"; 0 dead when written string "v"; 0 h hash [["a", "1"], ["b", "2"]]; 0 all hash [["a", "1"]]`,
		rdb.ShiftExpiry:  `0 old string "v" @9500; 0 h hash [["a", "1", 9500], ["b", "2"]]; 0 all hash [["a", "1", 9500]]`,
	} {
		policy := rdb.ExpiryPolicy{Mode: mode, Now: time.UnixMilli(9000), Written: time.UnixMilli(1000)}
		var kept []*rdb.Entry
		for _, e := range mustRead(t, rdb.NewBytesReader(data)) {
			if must(policy.Apply(e)) {
				kept = append(kept, e)
			}
		}
		if got := describe(kept); got != want {
			t.Errorf("mode %d: got %s\nwant %s", mode, got, want)
		}
	}
}

func BenchmarkNext(b *testing.B) {
	const keys = 200_000
	data := must(writeAll(11, sessions(keys)))
	for name, options := range map[string][]rdb.ReaderOption{"framing": nil, "validating": {rdb.CheckValues()}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for _, err := range rdb.NewBytesReader(data, options...).Entries() {
					must(0, err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/keys, "ns/key")
		})
	}
}
