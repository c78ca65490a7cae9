package rdb_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc64"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// These tests spell out, byte by byte, the parts of the format that no sample has.

// Parts of a dump, for join. An int is a len and a string is a str.
type (
	op  byte   // one byte
	ms  int64  // 8 bytes, little-endian
	raw string // bytes as they are
)

const future = 4102444800000 // the year 2100

func join(parts ...any) (b []byte) {
	for _, part := range parts {
		switch part := part.(type) {
		case op:
			b = append(b, byte(part))
		case int:
			b = codec.AppendLen(b, uint64(part))
		case uint64:
			b = codec.AppendLen(b, part)
		case ms:
			b = binary.LittleEndian.AppendUint64(b, uint64(part))
		case float64:
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(part))
		case string:
			b = codec.AppendString(b, []byte(part))
		case raw:
			b = append(b, part...)
		case []any:
			b = append(b, join(part...)...)
		default:
			panic(fmt.Sprintf("%T is no part of a dump", part))
		}
	}
	return b
}

var crcTable = crc64.MakeTable(0x95AC9329AC4BC9B5)

func dump(header string, parts ...any) []byte {
	b := join(raw(header), parts, op(255))
	return binary.LittleEndian.AppendUint64(b, ^crc64.Update(math.MaxUint64, crcTable, b))
}

func listpack(items ...string) string {
	lp := codec.NewListpack(nil)
	for _, item := range items {
		lp = lp.Append(codec.Text([]byte(item)))
	}
	return string(lp)
}

func moduleID(name string, version uint64) (id uint64) {
	for _, c := range name {
		id = id<<6 | uint64(strings.IndexRune("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_", c))
	}
	return id<<10 | version
}

func describe(entries []*rdb.Entry) string {
	var lines []string
	for _, e := range entries {
		line := fmt.Sprintf("%d %s %s %s", e.DB, e.Key, e.Value.TypeName(), render(content(e.Value)))
		if e.Value.IsJSON() {
			line = fmt.Sprintf("%d %s json %s", e.DB, e.Key, must(e.Value.JSON()))
		}
		if !e.ExpiresAt.IsZero() {
			line += fmt.Sprint(" @", e.ExpiresAt.UnixMilli())
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

var (
	dragonfly  = []any{op(250), "df-ver", "1.30"}
	jsonKey    = func(version uint64) []any { return []any{op(7), "k", moduleID("ReJSON-RL", version)} }
	streamID   = raw("\x00\x00\x00\x00\x00\x00\x00\x05\x00\x00\x00\x00\x00\x00\x00\x01")
	streamHead = []any{1, string(streamID), listpack("1", "0", "1", "f", "0", "2", "0", "0", "v", "4"), 1, 5, 1, 5, 1, 0, 0, 1}
)

// formatCases each hold one key k, of the type and content wanted.
var formatCases = []struct {
	name, header string
	parts        []any
	want         string
}{
	{"text scores", "REDIS0006", []any{op(3), "k", 3, "a", op(255), "b", op(3), raw("1.5"), "c", op(254)}, `zset [["a", "-inf"], ["b", "1.5"], ["c", "inf"]]`},
	{"zipmap with free space and a long length", "REDIS0006", []any{op(9), "k", "\xfe\x01f\xfe\x01\x00\x00\x00\x02v..\xff"}, `hash [["f", "v"]]`},
	{"plain list node", "REDIS0010", []any{op(18), "k", 2, 1, "big", 2, listpack("1", "b")}, `list ["big", "1", "b"]`},
	{"empty first list node", "REDIS0010", []any{op(18), "k", 2, 2, listpack(), 2, listpack("a")}, `list ["a"]`},
	{"overlapping LZF copy", "REDIS0009", []any{op(0), "k", op(0xC3), 5, 11, raw("\x00a\xe0\x01\x00")}, `string "aaaaaaaaaaa"`},
	{"release candidate's hash", "REDIS0012", []any{op(22), "k", 2, future, "a", "1", 0, "b", "2"}, `hash [["a", "1", 4102444800000], ["b", "2"]]`},
	{"release candidate's packed hash", "REDIS0012", []any{op(23), "k", listpack("a", "1", "4102444800000", "b", "2", "0")}, `hash [["a", "1", 4102444800000], ["b", "2"]]`},
	{"field expiry, relative", "REDIS0012", []any{op(24), "k", ms(future), 2, 6, "a", "1", 0, "b", "2"}, `hash [["a", "1", 4102444800005], ["b", "2"]]`},
	{
		"stream with producers", "REDIS0013", []any{op(26), "k", streamHead, 0, 100, 100, 1, "p", 1, "i", 5, 1, 1, 0},
		`stream [[["5-1", ["f", "v"]]], ["5-1", "0-0", 1], []]`,
	},
	{
		"pending entry without a consumer", "REDIS0014", []any{op(27), "k", streamHead, 1, "g", 5, 1, 1, 1, streamID, ms(9), 2, 0, 1, streamID, 100, 100, 0, 0, 0},
		`stream [[["5-1", ["f", "v"]]], ["5-1", "0-0", 1], [["g", "5-1", [["5-1", "", 2]], []]]]`,
	},
	{"array", "REDIS0014", []any{op(28), "k", 4, 1, 7, 0, 0, "a", 1, 1, ms(-1), 2, 2, 1.5, 900, 3, "b"}, "array null"},
	{"fields in a listpack, values in a listpack", "REDIS0015", []any{op(29), "k", 0, listpack("a", "b"), listpack("9", "1", "x")}, `hash [["a", "1"], ["b", "x"]]`},
	{"fields and values as strings", "REDIS0015", []any{op(31), "k", 1, 2, "a", "b", "1", "x"}, `hash [["a", "1"], ["b", "x"]]`},
	{
		"bitmap as an array", "REDIS0017", []any{op(33), "k", 3, string(join(ms(1), raw("\x00\x00\x00\x00\x3a\x30\x00\x00\x01\x00\x00\x00\x00\x00\x01\x00\x10\x00\x00\x00\x01\x00\x07\x00")))},
		`string "A\u0000\u0000"`,
	},
	{"bitmap as runs", "REDIS0017", []any{op(33), "k", 1, string(join(ms(1), raw("\x00\x00\x00\x00\x3b\x30\x00\x00\x01\x00\x00\x02\x00\x01\x00\x01\x00\x02\x00")))}, `string "p"`},
	{"packed set with expiry", "REDIS0017", []any{op(34), "k", ms(future), listpack("a", "4102444800000", "b", "0")}, `set [["a", 4102444800000], "b"]`},
	{"set with expiry", "REDIS0017", []any{op(35), "k", ms(future), 2, 1, "a", 0, "b"}, `set [["a", 4102444800000], "b"]`},
	{"rate limiter", "REDIS0017", []any{op(36), "k", future}, "gcra null"},
	{"key metadata", "REDIS0013", []any{op(243), 1, raw("abcd"), 2, 7, 5, "s", 0, op(0), "k", "v"}, `string "v"`},
	{"slot info", "REDIS0012", []any{op(244), 100, 1, 0, op(0), "k", "v"}, `string "v"`},
	{"module fields of every kind", "REDIS0009", []any{op(7), "k", moduleID("some-type", 3), 1, 5, 2, 5, 3, raw("1234"), 4, 1.5, 5, "s", 0}, "some-type null"},

	{"Valkey's slots being imported", "VALKEY080", []any{op(243), "job", 2, 0, 10, 20, 30, op(0), "k", "v"}, `string "v"`},
	{"Valkey's path hash", "VALKEY081", []any{op(23), "k", 1, "p", 2, "a", "1", "b", "2"}, "pathhash null"},
	{"Redis Enterprise's opcodes", "REDIS0009", []any{op(252), ms(future), op(107), 5, op(121), 70000, op(0), "k", "v"}, `string "v" @4102444800000`},
	{
		"KeyDB's member expiry", "REDIS0009", []any{op(2), "k", 2, "a", "b", op(250), "keydb-subexpire-key", "b", op(250), "keydb-subexpire-when", "4102444800000"},
		`set ["a", ["b", 4102444800000]]`,
	},
	{"KeyDB's cron job", "REDIS0009", []any{op(64), "k", "return 1", ms(1), ms(2), 1, "key", 0}, "cron null"},
	{"Dragonfly's flags", "REDIS0009", []any{dragonfly, op(220), raw("\x03\x00\x00\x00abcd"), op(0), "k", "v"}, `string "v"`},
	{"Dragonfly's JSON", "REDIS0009", []any{dragonfly, op(30), "k", `{"a":1}`}, `json {"a":1}`},
	{"Dragonfly's hash", "REDIS0009", []any{dragonfly, op(31), "k", 2, "a", "1", "2427235200", "b", "2", op(0xC0), op(0xFF)}, `hash [["a", "1", 4102444800000], ["b", "2"]]`},
	{"Dragonfly's set", "REDIS0009", []any{dragonfly, op(32), "k", 2, "a", "2427235200", "b", "-1"}, `set [["a", 4102444800000], "b"]`},
	{"Dragonfly's Bloom filter", "REDIS0009", []any{dragonfly, op(33), "k", 0, 2.0, 0.01, 0, 1, 100, 1, 7, "bits"}, "MBbloom-- null"},

	{"JSON as text", "REDIS0010", []any{jsonKey(3), 5, `{"b":1,"a":[]}`, 0}, `json {"b":1,"a":[]}`},
	{"JSON as text, with more fields", "REDIS0009", []any{jsonKey(2), 5, `[1]`, 2, 0, 0}, `json [1]`},
	{
		"JSON as a tree", "REDIS0008", []any{jsonKey(0), 2, 32, 2, 1, 2, 128, 5, "a", 2, 64, 2, 5, 2, 1, 2, 2, 5, "s", 2, 4, 4, 2.0, 2, 8, 1, uint64(math.MaxUint64), 2, 16, 5, "1", 0},
		`json {"a":[null,"s",2.0,-1,true]}`,
	},
	{"JSON as CBOR", "REDIS0014", []any{jsonKey(4), 5, "\xa2\x61z\x84\x20\xf9\x3e\x00\xf5\xf6\x61a\xd8\x4d\x44\xff\xff\x02\x00", 0}, `json {"z":[-1,1.5,true,null],"a":[-1,2]}`},
}

func TestEveryEncodingIsReadAndCanBeWrittenAgain(t *testing.T) {
	for _, c := range formatCases {
		t.Run(c.name, func(t *testing.T) {
			// The key after it shows that the framing was right, and that nothing carried over.
			data, want := dump(c.header, c.parts, op(0), "next", "v"), "0 k "+c.want+`; 0 next string "v"`
			var entries []*rdb.Entry
			for _, r := range everyReader(data, rdb.CheckValues()) {
				if entries = mustRead(t, r); describe(entries) != want {
					t.Fatalf("got %s\nwant %s", describe(entries), want)
				}
			}
			version := entries[0].Needs().OldestVersion(rdb.OldestWritable)
			if version == 0 {
				return
			}
			if got := describe(mustRead(t, rdb.NewBytesReader(must(writeAll(version, entries)), rdb.CheckValues()))); got != want {
				t.Errorf("written in version %s: got %s", version, got)
			}
			entries[0].Value = must(rdb.DecodePayload(must(rdb.EncodePayload(entries[0].Value, rdb.NewestWritable))))
			if got := describe(entries); got != want {
				t.Errorf("dumped and restored: got %s", got)
			}
		})
	}
}

func TestRecordsThatAreNotKeys(t *testing.T) {
	var commands []string
	r := rdb.NewBytesReader(dump("VALKEY081",
		op(250), "valkey-ver", "9.2.0", op(250), "ctime", op(0xC2), raw("\x00\x00\x00\x60"), op(250), "lua", "return 1",
		op(245), "#!lua name=a\n", op(246), "b", "LUA", 1, "about", "code",
		op(247), moduleID("ft_index0", 2), 2, 2, 5, "x", 0,
		op(254), 3, op(242), raw("*2\r\n$3\r\nDEL\r\n$1\r\nk\r\n"),
		op(248), 77, op(0), "idle", "", op(249), op(5), op(241), op(0), "used", "",
	), rdb.OnCommand(func(db int, args [][]byte) error {
		commands = append(commands, fmt.Sprintf("%d %s", db, args))
		return nil
	}))
	entries, info := mustRead(t, r), r.Info()
	got := fmt.Sprintf("%s %s %q %q %s %v %q %d/%d %d/%d", info.Version, info.WrittenBy(), info.Scripts, info.Functions,
		info.ModuleAux[0].Name, info.ModuleAux[0].AfterKeys, commands, entries[0].Idle, entries[0].Frequency, entries[1].Idle, entries[1].Frequency)
	const want = `valkey81 Valkey 9.2.0 ["return 1"] ["#!lua name=a\n" "#!lua name=b\ncode"] ft_index0 true ["3 [DEL k]"] 77/-1 -1/5`
	if got != want || !info.Created().Equal(time.Unix(0x60000000, 0)) || !bytes.Equal(entries[1].Extras, []byte{241}) {
		t.Errorf("got %s, created %v, extras %v\nwant %s", got, info.Created(), entries[1].Extras, want)
	}
}

func TestUnknownVersionIsTriedWithAWarning(t *testing.T) {
	for _, header := range []string{"REDIS0018", "REDIS9999", "VALKEY090"} {
		r := rdb.NewBytesReader(dump(header, op(0), "k", "v"))
		if entries := mustRead(t, r); len(entries) != 1 || len(r.Info().Warnings) != 1 {
			t.Errorf("%s: %d keys, warnings %q", header, len(entries), r.Info().Warnings)
		}
	}
}
