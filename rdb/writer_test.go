package rdb_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/rdb"
)

var writableVersions = []rdb.Version{6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, rdb.Valkey80, rdb.Valkey81}

// generator makes random entries whose strings favour the format's boundaries.
type generator struct{ *rand.Rand }

func (g generator) text() []byte {
	switch g.IntN(4) {
	case 0:
		return strconv.AppendInt(nil, int64(g.Uint64())>>g.IntN(64), 10)
	case 1:
		return bytes.Repeat([]byte{byte(g.Uint32()), 0x81}, []int{0, 10, 11, 31, 32, 200}[g.IntN(6)])
	}
	b := make([]byte, g.IntN(70))
	for i := range b {
		b[i] = byte(g.Uint32())
	}
	return b
}

func (g generator) collection(t rdb.Type) rdb.Value {
	var b rdb.Builder
	b.Reset(t)
	expiring, seen := g.IntN(3) == 0, map[string]bool{}
	for range 1 + g.IntN(8) {
		e := rdb.Element{Member: g.text(), Value: g.text()}
		e.Score = []float64{0, math.Inf(1), math.Inf(-1), 5e-324, math.MaxFloat64, g.NormFloat64(), float64(g.Int64())}[g.IntN(7)]
		if expiring && g.IntN(2) == 0 {
			e.ExpiresAt = 1 + g.Int64N(1<<48-1)
		}
		if !seen[string(e.Member)] {
			b.Add(&e)
		}
		seen[string(e.Member)] = true
	}
	return b.Value()
}

func (g generator) stream() rdb.Value {
	var s rdb.StreamValue
	group := rdb.StreamGroup{Name: g.text(), EntriesRead: -1, Consumers: []rdb.StreamConsumer{{Name: g.text()}}}
	for range []int{0, 1, 5, 130}[g.IntN(4)] {
		entry := rdb.StreamEntry{ID: rdb.StreamID{Ms: s.LastID.Ms + 1 + g.Uint64N(1<<56), Seq: g.Uint64() >> g.IntN(64)}}
		for range 1 + g.IntN(2) {
			entry.Fields = append(entry.Fields, []byte{'0' + byte(g.IntN(2))}, g.text())
		}
		if s.Add(&entry); g.IntN(3) == 0 {
			group.Pending = append(group.Pending, rdb.StreamPending{ID: entry.ID, DeliveredAt: g.Int64(), Deliveries: g.Uint64()})
			group.Consumers[0].Pending = append(group.Consumers[0].Pending, entry.ID)
		}
	}
	s.Groups, s.EntriesAdded = append(s.Groups, group), s.EntriesAdded+g.Uint64N(2)
	return s.Value()
}

func (g generator) entry() *rdb.Entry {
	e := &rdb.Entry{DB: g.IntN(3) * 70, Key: g.text()}
	if g.IntN(2) == 0 {
		e.ExpiresAt = time.UnixMilli(g.Int64() >> g.IntN(64))
	}
	switch t := rdb.Type(g.IntN(7)); t {
	case rdb.String:
		e.Value = rdb.StringValue(g.text())
	case rdb.Stream:
		e.Value = g.stream()
	case rdb.Module:
		e.Value = rdb.JSONValue(fmt.Appendf(nil, `{"n":%d}`, g.Int()))
	default:
		e.Value = g.collection(t)
	}
	return e
}

func TestWriteThenReadIsTheIdentity(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(1, 1))}
	for range 400 {
		entries := []*rdb.Entry{g.entry()}
		want, value := describe(entries), entries[0].Value
		for _, version := range writableVersions {
			data, err := writeAll(version, entries)
			if !version.Meets(value.Needs()) {
				if loss := new(*rdb.LossError); !errors.As(err, loss) || !bytes.Equal((*loss).Key, entries[0].Key) {
					t.Fatalf("version %s, %s: got %v, want a loss that names the key", version, want, err)
				}
				continue
			}
			r := rdb.NewBytesReader(must(data, err), rdb.CheckValues())
			if got := describe(mustRead(t, r)); got != want || r.Info().Version != version {
				t.Fatalf("version %s:\n got %s\nwant %s", version, got, want)
			}
		}
		if payload, err := rdb.EncodePayload(value, rdb.NewestWritable); err == nil || value.Encoding != rdb.EncodingSortedSetExpiry {
			if entries[0].Value = must(rdb.DecodePayload(must(payload, err))); describe(entries) != want {
				t.Fatalf("restored %s\nwant %s", describe(entries), want)
			}
		}
	}
}

func TestAllowLossKeepsWhatItCan(t *testing.T) {
	entries := mustRead(t, rdb.NewBytesReader(dump("REDIS0014",
		op(24), "h", ms(future), 1, 1, "a", "1", op(21), "s", streamHead, 0, op(28), "a", 1, 0, 0, 0, "x")))
	var losses []string
	data := must(writeAll(7, entries, rdb.AllowLoss(func(loss *rdb.LossError) {
		losses = append(losses, fmt.Sprintf("%s %v %s", loss.Key, loss.Whole, loss.Lacks))
	})))
	if got := strings.Join(losses, "; "); got != "h false hash-field expiry; s true streams; a true arrays" {
		t.Errorf("losses: %s", got)
	}
	if got := describe(mustRead(t, rdb.NewBytesReader(data))); got != `0 h hash [["a", "1"]]` {
		t.Errorf("kept: %s", got)
	}
}

func TestPayloadSuitsItsTarget(t *testing.T) {
	entries := mustRead(t, rdb.NewBytesReader(dump("REDIS0012",
		op(0), "text", "v", op(24), "h", ms(future), 1, 1, "a", "1", op(21), "s", streamHead, 0)))
	text, expiring, stream := entries[0], entries[1], entries[2]
	for _, c := range []struct {
		value        rdb.Value
		target, want rdb.Version
	}{
		{text.Value, rdb.Valkey80, 6},
		{expiring.Value, rdb.Valkey80, rdb.Valkey80},
		{expiring.Value, 14, 12},
		{expiring.Value, 11, 12},
		{stream.Value, rdb.Valkey80, 10},
		{new(rdb.StreamValue).Value(), 9, 9},
	} {
		if _, got, err := rdb.UnsealPayload(must(rdb.EncodePayload(c.value, c.target))); got != c.want {
			t.Errorf("a %s for version %s has version %s (%v), want %s", c.value.TypeName(), c.target, got, err, c.want)
		}
	}
}

func TestRestoreRefusesBadPayloads(t *testing.T) {
	sound := must(rdb.EncodePayload(rdb.StringValue([]byte("v")), rdb.NewestWritable))
	for name, c := range map[string]struct {
		payload []byte
		want    error
	}{
		"short":           {sound[:9], rdb.ErrChecksum},
		"changed":         {append([]byte{1}, sound[1:]...), rdb.ErrChecksum},
		"unknown version": {rdb.SealPayload(join(op(0), "v"), 500), rdb.ErrChecksum},
		"no value":        {rdb.SealPayload(nil, 11), rdb.ErrMalformed},
		"false count":     {rdb.SealPayload(join(op(1), 9, "v"), 11), rdb.ErrMalformed},
		"empty set":       {rdb.SealPayload(join(op(2), 0), 11), rdb.ErrMalformed},
		"repeated field":  {rdb.SealPayload(join(op(16), listpack("1", "a", "1", "b")), 11), rdb.ErrMalformed},
	} {
		if _, err := rdb.DecodePayload(c.payload); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
