package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/thaw/thaw/rdb"
)

func TestSamplesSurviveJSONAndEveryVersion(t *testing.T) {
	sh := newShell(t)
	paths, _ := filepath.Glob(filepath.Join(testdata, "*", "*.rdb"))
	if len(paths) == 0 {
		t.Fatal("no samples")
	}
	for _, path := range paths {
		path = "$DATA" + strings.TrimPrefix(path, testdata)
		if strings.Contains(path, "refuse-") {
			sh.run(exitFound, "check "+path)
			sh.run(exitTrouble, "convert -o refused.rdb "+path, filepath.Base(path))
			continue
		}
		sh.run(0, "check "+path)
		sh.stdin = sh.run(0, "json "+path)
		sh.stdin = sh.run(0, "import - -o - --rdb-version 17")
		sh.run(0, "diff - "+path)
		for _, version := range []string{"6", "9", "11", "14", "valkey"} {
			if code := sh.try("convert -o - --rdb-version " + version + " " + path); code != exitLoss || version == "14" {
				sh.stdin = sh.stdout
				sh.run(0, "diff - "+path)
			}
		}
	}
	sh.hasOnly()
}

func TestJSONIsReadBackExactly(t *testing.T) {
	lines := []string{
		`{"function":"#!lua name=f\nreturn"}`,
		`{"script":"return 1"}`,
		`{"module":"ft_index0","record":"gX7f4p3XsdAAAgEA"}`,
		`{"db":0,"key":"","type":"string","expires_at":0,"idle":7,"value":"\"\\\n\u001b\u007f\u009b\u202e é世😀 and some more"}`,
		`{"db":0,"key":{"base64":"/w=="},"type":"list","frequency":5,"extras":"8Q==","value":["007","-1",{"base64":"YWJjZGVmZ2hpasM="}]}`,
		`{"db":0,"key":"z","type":"zset","value":[["a","-inf"],["b",-0],["c",5e-324],["d",0.1],["e",9007199254740992],["f",1e+300]]}`,
		`{"db":0,"key":"h","type":"hash","value":{"z":"1","a":{"base64":"/w=="}},"expiries":[["a",4102444800000]]}`,
		`{"db":0,"key":"binary fields","type":"hash","value":[["a","1"],[{"base64":"/w=="},"2"]]}`,
		`{"db":0,"key":"s","type":"set","value":["a","b"],"expiries":[["b",4102444800000]]}`,
		`{"db":0,"key":"keydb","type":"zset","value":[["1",1],["b",2]],"expiries":[["1",4102444800000]]}`,
		`{"db":9,"key":"doc","type":"ReJSON-RL","value":{"z":1.0,"a":[null,"<"]}}`,
		`{"db":9,"key":"array","type":"array","encoding":28,"raw":"AQAAAAF4"}`,
		`{"db":9,"key":"x","type":"stream","value":{"entries":[{"id":"5-1","fields":["f","1","f","2"]}],"last_id":"18446744073709551615-0",` +
			`"max_deleted_id":"6-0","entries_added":3,"groups":[{"name":"g","last_id":"6-0","entries_read":-1,"consumers":[{"name":"","seen_at":2,"active_at":-1}],` +
			`"pending":[{"id":"5-1","consumer":"","delivered_at":1,"deliveries":4},{"id":"6-0","delivered_at":1,"deliveries":0}]}],"idempotency":"AQIAAAA="}}`,
	}
	sh := newShell(t)
	sh.stdin = strings.Join(lines, "\r\n\n")
	sh.run(0, "import - -o a.rdb --rdb-version 17", "only KeyDB and Thaw load")
	sh.run(exitLoss, "resp a.rdb", "no command rebuilds key keydb", "needs modules for 1 key")
	if strings.Contains(sh.stdout, "keydb") {
		t.Error("a key is sent without its members' expiries, and without leave")
	}
	if commands := sh.run(0, "resp a.rdb --allow-loss"); strings.Count(commands, "RESTORE") != 3 || !strings.Contains(commands, "JSON.SET") {
		t.Errorf("the set, the array and the stream need RESTORE, and the document does not: %q", commands)
	}
	sh.prints(0, "json a.rdb", strings.Join(lines, "\n")+"\n")

	lines = []string{stringKey("k", "v"), `{"db":2,"command":["DEL",{"base64":"/w=="}]}`, stringKey("l", "v")}
	sh.make("a.rdb", lines...)
	sh.prints(0, "json a.rdb", strings.Join(lines, "\n")+"\n")
}

func TestJSONKeepsTheOrderOfManyAndLargeKeys(t *testing.T) {
	sh := newShell(t)
	large := strings.Repeat("x", 300_000)
	sh.write("a.rdb", manyKeys(40_000, &rdb.Entry{Key: []byte(large), Value: rdb.StringValue(nil)}, &rdb.Entry{Value: rdb.StringValue(nil)}))
	var want strings.Builder
	for i := range 40_000 {
		fmt.Fprintln(&want, stringKey(fmt.Sprintf("key:%06d", i), fmt.Sprint("value ", i)))
	}
	if sh.run(0, "json a.rdb") != want.String()+stringKey(large, "")+"\n"+stringKey("", "")+"\n" {
		t.Error("the lines are not the keys, in order")
	}
}

func TestImportRefusesBadLines(t *testing.T) {
	sh := newShell(t)
	for line, says := range map[string]string{
		`REDIS0011`:                                                    "not a JSON object",
		`{"key":"k","type":"string"`:                                   "unexpected EOF",
		`{"key":"k","type":"string","value":""}{}`:                     "more after",
		`{"key":"k","type":"string","value":"","ttl":1}`:               `unknown field "ttl"`,
		`{"key":"k","type":"string","value":null}`:                     "not a string",
		`{"key":"k","type":"string"}`:                                  `no "value"`,
		`{"key":"k","type":"text","value":""}`:                         "its type, text,",
		`{"key":"k","type":"list","value":[]}`:                         "cannot be empty",
		`{"key":"k","type":"list","value":"a"}`:                        "cannot be a JSON string",
		`{"key":"k","type":"set","value":["a","a"]}`:                   "appears twice",
		`{"key":"k","type":"zset","value":[["a","nan"]]}`:              "not a number",
		`{"key":"k","type":"array","encoding":28,"raw":"BQ=="}`:        "shorter than",
		`{"key":"k","type":"string","value":"","extras":"/w=="}`:       "extras are malformed",
		`{"key":"k","type":"stream","value":{"entries":[{"id":"1"}]}}`: "not a stream id",
		`{"key":"k","type":"stream","value":{"idempotency":"/w=="}}`:   "unknown form",
		`{"db":-1,"key":"k","type":"string","value":""}`:               "no database -1",
		`{"module":"m","record":"AA=="}`:                               "record is malformed",
		`{"type":"string","value":""}`:                                 `no "key"`,
		stringKey("first", "again"):                                    "appears twice",
	} {
		sh.stdin = stringKey("first", "v") + "\n" + line
		sh.run(exitTrouble, "import - -o a.rdb", "standard input, line 2", says)
	}
	sh.hasOnly()
}

func TestConvertLosesNothingWithoutLeave(t *testing.T) {
	sh := newShell(t)
	const line = "convert $DATA/made/redis-8.2.rdb -o old.rdb --rdb-version 8"
	sh.run(exitLoss, line, `"hash:ttl-small"`, "use --rdb-version 12, or pass --allow-loss")
	sh.hasOnly()
	sh.run(0, line+" --allow-loss", `lost: RDB version 8 cannot hold key "stream:busy"`, "function library", "wrote old.rdb: 162 keys")
	sh.run(0, "check old.rdb", "162 keys, RDB version 8")
	sh.run(exitFound, "diff $DATA/made/redis-8.2.rdb old.rdb", "0 added, 2 changed, 4 removed")
}

func TestVersionRisesWithTheData(t *testing.T) {
	sh := newShell(t)
	sh.make("plain.rdb", stringKey("k", "v"))
	sh.run(0, "check plain.rdb", "RDB version 9")
	sh.make("rising.rdb", `{"db":1,"key":"a","type":"string","value":""}`, `{"db":1,"key":"b","type":"hash","value":{"f":"v"},"expiries":[["f",5]]}`)
	sh.run(0, "check rising.rdb --db 1", "2 keys (2 selected), RDB version 12, checksum valid")
	sh.run(0, "convert plain.rdb $DATA/built/valkey80-field-expiry.rdb rising.rdb -o merged.rdb", "4 keys, RDB version valkey80")
	sh.run(0, "diff rising.rdb merged.rdb --db 1")
}

func TestSplitAndMerge(t *testing.T) {
	sh := newShell(t)
	// The slots of b, c and a are 3300, 7365 and 15495.
	sh.make("all.rdb", `{"function":"#!lua name=f\n"}`, stringKey("a", "1"), stringKey("b", "2"), stringKey("c", "3"), stringKey("{a}x", "4"))
	sh.run(0, "convert all.rdb --split 3 -o s.rdb")
	sh.hasOnly("all.rdb", "s-0-5460.rdb", "s-10923-16383.rdb", "s-5461-10922.rdb")
	sh.prints(0, "json s-10923-16383.rdb", `{"function":"#!lua name=f\n"}`+"\n"+stringKey("a", "1")+"\n"+stringKey("{a}x", "4")+"\n")
	sh.run(0, "convert s-0-5460.rdb s-10923-16383.rdb s-5461-10922.rdb -o merged.rdb")
	sh.run(0, "diff all.rdb merged.rdb")
	sh.run(0, "info merged.rdb", "Function libraries            1")
	sh.run(exitTrouble, "convert s-0-5460.rdb all.rdb -o twice.rdb", "key b of database 0 is in both s-0-5460.rdb and all.rdb")
	sh.make("other.rdb", `{"function":"#!lua name=f\nother"}`)
	sh.run(exitLoss, "convert all.rdb other.rdb -o twice.rdb", "function library f in other.rdb differs from that in all.rdb")
}

func TestSalvage(t *testing.T) {
	sh := newShell(t)
	dump := manyKeys(10_000)
	sh.write("sound.rdb", dump)
	clear(dump[100_000:104_096])
	sh.write("damaged.rdb", dump)
	sh.run(exitTrouble, "convert damaged.rdb -o saved.rdb")
	sh.run(0, "convert damaged.rdb -o saved.rdb --load-damaged salvage", "are lost", "values that were kept may be wrong")
	sh.run(exitFound, "diff sound.rdb saved.rdb", "0 added, 0 changed, 179 removed")
}
