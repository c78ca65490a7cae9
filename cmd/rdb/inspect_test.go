package main

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/thaw/thaw/rdb"
)

func TestInfo(t *testing.T) {
	sh := newShell(t)
	words := func(line string) string { return strings.Join(strings.Fields(sh.run(0, line)), " ") }
	for line, wanted := range map[string][]string{
		"info $DATA/made/redis-8.2.rdb": {
			"Writer Redis 8.2.3", "RDB version 12", "Written 2026-", "redis-bits 64", "Function libraries 1", "15 string 2 1 1",
			"Oldest version that holds it 12 (Redis 7.4 and later)",
		},
		"info $DATA/made/redis-8.2.rdb --type stream":        {"0 stream 3 0 0", "all 3 0 0", "holds it 10"},
		"info $DATA/built/search-aux.rdb":                    {"Modules needed ft_index0", "holds it 9"},
		"info $DATA/built/search-aux.rdb --module-data drop": {"Modules needed none", "holds it 6"},
		"info $DATA/built/gzip.rdb":                          {"Compression gzip"},
	} {
		got := words(line)
		for _, want := range wanted {
			if !strings.Contains(got, want) {
				t.Errorf("%s: no %q in %s", line, want, got)
			}
		}
	}
	sh.run(exitTrouble, "info $DATA/built/refuse-cut-short.rdb", "RDB version", "not reached", "ends at byte 27")
}

func TestCheckListsEachFault(t *testing.T) {
	sh := newShell(t)
	bad := func(key string, encoding rdb.Encoding, data string) *rdb.Entry {
		return &rdb.Entry{Key: []byte(key), Value: rdb.Value{Encoding: encoding, Data: []byte(data)}}
	}
	faulty := map[string]*rdb.Entry{
		`key "set" (set) at byte 1,596,901`:            bad("set", rdb.EncodingSet, "\x02\x01m\x01m"),
		`key "lzf" (string) at byte 1,596,901`:         bad("lzf", rdb.EncodingString, "\xc3\x02\x05\x60\x00"),
		`key "doc" (module) at byte 1,596,901`:         {Key: []byte("doc"), Value: rdb.JSONValue([]byte("{"))},
		`repeats key "key:000007" (string) at byte 1,`: bad("key:000007", rdb.EncodingString, "\x00"),
	}
	var all []*rdb.Entry
	for says, e := range faulty {
		sh.write("a.rdb", manyKeys(67_000, e))
		sh.run(exitFound, "check a.rdb", says, "has 1 fault;")
		all = append(all, e, bad("after "+says, rdb.EncodingString, "\x00"))
	}
	sh.stdin = string(bytes.Replace(manyKeys(100, all...), []byte("value 50"), []byte("VALUE 50"), 1))
	sh.run(exitFound, "check -", `"set"`, `"lzf"`, `"doc"`, "repeats", "fails its checksum", "has 5 faults")

	sh.write("a.rdb", manyKeys(67_000))
	sh.prints(0, "check a.rdb --match *7", "a.rdb is sound: 67,000 keys (6,700 selected), RDB version 11, checksum valid\n")
	sh.run(exitFound, "check a.rdb $DATA/built/refuse-not-a-dump.rdb", "is sound", "is not a dump")
	sh.run(exitTrouble, "check missing.rdb")
}

func TestKeysStayText(t *testing.T) {
	sh := newShell(t)
	sh.make("a.rdb", stringKey("=1+1", "v"), `{"key":"\u001b[2J\n,","type":"list","expires_at":4102444800001,"value":["a","b"]}`,
		`{"key":{"base64":"/w=="},"type":"string","value":"longer than the rest"}`)
	sh.prints(0, "keys a.rdb", ` DB  TYPE             SIZE      LENGTH  EXPIRES               KEY
  0  string              8           1  -                     =1+1
  0  list               22           2  2100-01-01T00:00:00Z  "\x1b[2J\n,"
  0  string             24          20  -                     "\xff"
`)
	sh.prints(0, "keys a.rdb --format csv", `db,type,key,size,length,expires_at
0,string,'=1+1,8,1,
0,list,"""\x1b[2J\n,""",22,2,2100-01-01T00:00:00.001Z
0,string,"""\xff""",24,20,
`)
}

func TestKeysTop(t *testing.T) {
	sh := newShell(t)
	var lines []string
	for i := range 200 {
		lines = append(lines, stringKey(fmt.Sprint("k", i*77%200), strings.Repeat("x", i*77%200)))
	}
	sh.make("a.rdb", append(lines, stringKey("big", "0123456789 abcdefghijklmnopqrstuvwxyz"))...)
	sh.prints(0, "keys a.rdb --format csv --top 1", "db,type,key,size,length,expires_at\n0,string,big,43,37,\n")
	if got := sh.run(0, "keys a.rdb --format csv --top 2 --by length"); !strings.HasSuffix(got, "at\n0,string,k199,15,199,\n0,string,k198,15,198,\n") {
		t.Errorf("got %s", got)
	}
}

func TestDiff(t *testing.T) {
	sh := newShell(t)
	key := func(name, typeName, value string) string {
		return fmt.Sprintf(`{"key":%q,"type":%q,"value":%s}`, name, typeName, value)
	}
	stream := func(consumer string) string {
		return `{"entries":[{"id":"1-0","fields":["f","v"]}],"groups":[{"name":"g","last_id":"1-0",` +
			`"consumers":[{"name":"a"},{"name":"b"}],"pending":[{"id":"1-0","consumer":"` + consumer + `"}]}]}`
	}
	sh.make("a.rdb", key("same set", "set", `["a","b"]`), key("same doc", "ReJSON-RL", `{"a": 1}`), key("order", "list", `["a","b"]`),
		key("gone", "string", `""`), key("type", "set", `["a"]`), key("ttl", "string", `"v"`), key("swap", "hash", `{"a":"1","b":"2"}`),
		key("field ttl", "hash", `{"a":"1"}`), key("score", "zset", `[["m",1]]`), key("owner", "stream", stream("a")), `{"function":"#!lua name=f\n1"}`)
	sh.make("b.rdb", key("same set", "set", `["b","a"]`), key("same doc", "ReJSON-RL", `{"a":1}`), key("order", "list", `["b","a"]`),
		key("type", "list", `["a"]`), key("ttl", "string", `"v","expires_at":5`), key("swap", "hash", `{"a":"2","b":"1"}`),
		key("field ttl", "hash", `{"a":"1"},"expiries":[["a",5]]`), key("score", "zset", `[["m",2]]`), key("owner", "stream", stream("b")),
		key("gone", "string", `"","db":1`), `{"function":"#!lua name=f\n2"}`)
	sh.prints(exitFound, "diff a.rdb b.rdb", `~ 0 order (value)
~ 0 type (list, was set)
~ 0 ttl (expiry)
~ 0 swap (value)
~ 0 field ttl (value)
~ 0 score (value)
~ 0 owner (value)
+ 1 gone (string)
~ function library f
- 0 gone (string)
`)
	sh.prints(0, "diff a.rdb b.rdb --match same*", "")
}

func TestDiffNamesRemovedKeysOfALongStream(t *testing.T) {
	sh := newShell(t)
	t.Setenv("TMPDIR", ".")
	var long []*rdb.Entry
	for i := range 60 {
		long = append(long, &rdb.Entry{Key: bytes.Repeat([]byte{byte(i)}, 100_000), Value: rdb.StringValue(nil)})
	}
	sh.write("b.rdb", manyKeys(1, long...))
	sh.stdin = string(manyKeys(2, append(long, &rdb.Entry{Key: []byte("last"), Value: rdb.StringValue(nil)})...))
	sh.prints(exitFound, "diff - b.rdb", "- 0 key:000001 (string)\n- 0 last (string)\n")
	sh.hasOnly("b.rdb")
}
