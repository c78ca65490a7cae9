package integration_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/rdb"
)

func TestLoadAndSaveGiveWhatRedisLoads(t *testing.T) {
	for name, savedAs := range map[string]string{"redis-2.4": "REDIS0009", "redis-6.2": "REDIS0009", "redis-8.2": "REDIS0012"} {
		t.Run(name, func(t *testing.T) {
			options := testbed.Options{Dump: "testdata/" + name + ".rdb"}
			redis, thaw := testbed.StartWith(t, testbed.Redis8, options), testbed.StartWith(t, testbed.Thaw, options)
			thaw.Client(t).Expect("SAVE", "+OK")
			testbed.SameKeyspace(t, redis, thaw)
			testbed.SameKeyspace(t, redis, testbed.StartWith(t, testbed.Redis8, testbed.Options{Dump: thaw.DumpPath()}))
			if header := readFile(t, thaw.DumpPath())[:9]; header != savedAs {
				t.Errorf("saved as %s, want %s", header, savedAs)
			}
		})
	}
}

func TestLoadRefusesABadDumpAndLeavesItAlone(t *testing.T) {
	a, far := dumpString("cart:17", "some value"), dumpString("far", "v")
	far.DB = 16
	good := dumpBytes(t, 11, time.Now(), dumpString("first", "v"), a)
	for name, c := range map[string]struct {
		content []byte
		wants   []string
	}{
		"empty":      {nil, []string{"is empty", "remove it to start empty"}},
		"not a dump": {[]byte("<html>404</html>"), []string{"not a dump"}},
		"cut short":  {good[:len(good)-12], []string{`"cart:17" (string)`, fmt.Sprint("at byte ", len(good)-12), "--load-damaged salvage"}},
		"checksum":   {bytes.Replace(good, []byte("some"), []byte("same"), 1), []string{"checksum"}},
		"repeat":     {dumpBytes(t, 11, time.Now(), a, a), []string{`repeats key "cart:17"`, "at byte"}},
		"zeros":      {bytes.Replace(good, []byte("\x00\x05first\x01v"), make([]byte, 9), 1), []string{"overwritten with zeros", "--load-damaged salvage"}},
		"databases":  {dumpBytes(t, 11, time.Now(), far), []string{`"far"`, "--databases 17"}},
	} {
		t.Run(name, func(t *testing.T) {
			path := writeFile(t, "dump.rdb", c.content)
			configRefused(t, testbed.Options{Dir: filepath.Dir(path), Flags: []string{"--save", "1 0"}}, append(c.wants, path)...)
			expectFile(t, path, c.content)
		})
	}
}

// Without a file that --load names the server does not start either, so removing it is no remedy.
func TestLoadOfAnEmptyInputDoesNotAdviseRemovingIt(t *testing.T) {
	for _, input := range []string{writeFile(t, "backup.rdb", nil), "-"} {
		server, err := testbed.Launch(testbed.Thaw.Need(t), testbed.Options{Flags: []string{"--load", input}})
		if err == nil {
			server.Close()
		}
		if err == nil || !strings.Contains(err.Error(), "is empty") || strings.Contains(err.Error(), "remove it") {
			t.Errorf("--load %s: %v", input, err)
		}
	}
}

func TestLoadWithoutADumpStartsEmptyAndSaysWhereItLooked(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw)
	server.Client(t).Expect("DBSIZE", ":0")
	expectLog(t, server, server.DumpPath())
}

func TestLoadExpiryOptions(t *testing.T) {
	written := time.Now().Add(-365 * 24 * time.Hour)
	session, gone := dumpString("session", "v"), dumpString("gone", "v")
	session.ExpiresAt, gone.ExpiresAt = written.Add(time.Hour), written.Add(-time.Hour)
	var fields rdb.Builder
	fields.Reset(rdb.Hash)
	fields.Add(&rdb.Element{Member: []byte("f"), Value: []byte("v"), ExpiresAt: session.ExpiresAt.UnixMilli()})
	backup := dumpBytes(t, 12, written, session, gone, rdb.Entry{Key: []byte("hash"), Value: fields.Value()})

	for mode, want := range map[string]struct{ keys, ttl int64 }{"honor": {0, -2}, "ignore": {3, -1}, "shift": {2, 3600}} {
		t.Run(mode, func(t *testing.T) {
			server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: writeFile(t, "dump.rdb", backup), Flags: []string{"--load-expiry", mode}})
			client := server.Client(t)
			client.Expect("DBSIZE", fmt.Sprint(":", want.keys))
			for _, ttl := range []int64{client.Must("TTL session").Int(), client.Must("HTTL hash FIELDS 1 f").Elems[0].Int()} {
				if ttl != want.ttl && (want.ttl < 0 || ttl < want.ttl-120 || ttl > want.ttl+1) {
					t.Errorf("%d seconds are left, want %d", ttl, want.ttl)
				}
			}
			if mode == "honor" {
				expectLog(t, server, `"expired":3`, "--load-expiry ignore")
			}
			client.Must("SAVE")
			expectFile(t, server.DumpPath()+".original", backup)
		})
	}
}

func TestLoadSalvagesAndKeepsTheOriginal(t *testing.T) {
	damaged := dumpBytes(t, 11, time.Now(), dumpStrings("key:", 10_000)...)
	clear(damaged[100_000:100_400])
	damaged = damaged[:len(damaged)-12]
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: writeFile(t, "dump.rdb", damaged), Flags: []string{"--load-damaged", "salvage"}})
	client := server.Client(t)
	if keys := client.Must("DBSIZE").Int(); keys < 9970 || keys > 9990 {
		t.Errorf("salvaged %d keys", keys)
	}
	client.Expect("MGET key:0 key:9998 key:9999", `["value of 0" "value of 9998" $nil]`)
	expectLog(t, server, `"from_byte":`, `"ranges_lost":2`)
	client.Must("SAVE")
	client.Must("SAVE")
	expectFile(t, server.DumpPath()+".original", damaged)
	restart(t, server, "--load-damaged", "refuse").Expect("GET key:9998", `"value of 9998"`)
}

func TestLoadDespiteTheChecksumSaysThatValuesMayBeWrong(t *testing.T) {
	flipped := bytes.Replace(dumpBytes(t, 11, time.Now(), dumpString("k", "right")), []byte("right"), []byte("wrong"), 1)
	for _, flags := range [][]string{{"--load-damaged", "salvage"}, {"--rdbchecksum", "no"}} {
		server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: writeFile(t, "dump.rdb", flipped), Flags: flags})
		server.Client(t).Expect("GET k", `"wrong"`)
		expectLog(t, server, "may be wrong")
	}
}

func TestLoadMergesFilesAndNeverWritesToThem(t *testing.T) {
	first, second := dumpFile(t, dumpStrings("a", 100)...), dumpFile(t, dumpStrings("b", 100)...)
	content := []byte(readFile(t, first))
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dir: filepath.Dir(first), Flags: []string{"--save", "1 1", "--load", first, second}})
	client := server.Client(t)
	client.Expect("DBSIZE", ":200")
	client.Must("SET k v")
	if reply := client.Do("SAVE"); !strings.Contains(reply.Text, "never written to") {
		t.Errorf("SAVE gives %v", reply)
	}
	client.Expect("SET k w", "+OK")
	if code, err := server.Stop(); code != 0 {
		t.Errorf("exit code %d, %v", code, err)
	}
	expectFile(t, first, content)

	overlapping := dumpFile(t, dumpString("a7", "again"))
	configRefused(t, testbed.Options{Flags: []string{"--load", first, second, overlapping}}, `"a7"`, first, overlapping)
}

func TestLoadFromStandardInputAnswersLoadingMeanwhile(t *testing.T) {
	port := freePort(t)
	server := exec.Command(testbed.Thaw.Need(t), "--load", "-", "--bind", "127.0.0.1", "--port", port, "--dir", t.TempDir())
	testbed.DieWithParent(server)
	input, err := server.StdinPipe()
	if err != nil || server.Start() != nil {
		t.Fatal("cannot start the server")
	}
	defer func() { _, _ = server.Process.Kill(), server.Wait() }()
	dump := dumpBytes(t, 11, time.Now(), dumpStrings("k", 100)...)
	_, _ = input.Write(dump[:500])

	testbed.Eventually(t, "the server listens", func() bool {
		conn, err := testbed.Dial("127.0.0.1:" + port)
		if err == nil {
			conn.Close()
		}
		return err == nil
	})
	client := testbed.Connect(t, "127.0.0.1:"+port)
	client.Expect("GET k1", "-LOADING Redis is loading the dataset in memory")
	awaitInfo(t, client, "persistence", "loading_loaded_bytes", "500")
	_, _ = io.Copy(input, bytes.NewReader(dump[500:]))
	input.Close()
	awaitInfo(t, client, "persistence", "loading", "0")
	client.Expect("GET k99", `"value of 99"`)
}

func TestLoadMappedServesUntilTheFileChanges(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no --load-mmap")
	}
	for name, replacement := range map[string][]byte{"cut short": {}, "written over": bytes.Repeat([]byte{0xE1}, 1<<20)} {
		t.Run(name, func(t *testing.T) {
			path := dumpFile(t, dumpStrings("k", 10_000)...)
			content := []byte(readFile(t, path))
			server := testbed.Start(t, testbed.Thaw, "--load-mmap", "yes", "--load", path)
			client := server.Client(t)
			client.Expect("SET k1 'VALUE OF 1' GET", `"value of 1"`)
			client.Expect("SAVE", "+OK")
			expectFile(t, path, content)
			saved := []byte(readFile(t, server.DumpPath()))

			if err := os.WriteFile(path, replacement, 0o644); err != nil {
				t.Fatal(err)
			}
			for _, line := range []string{"GET k9999", "KEYS *", "SET k2 v", "SAVE", "MEMORY USAGE k5"} {
				if reply := client.Do(line); !reply.IsError() || !strings.Contains(reply.Text, "has changed") {
					t.Errorf("%s gives %v", line, reply)
				}
			}
			client.Expect("PING", "+PONG")
			expectLog(t, server, path+" has changed")
			expectFile(t, server.DumpPath(), saved)
		})
	}
}

func TestModuleValuesAreKeptWholeOrDroppedOnRequest(t *testing.T) {
	document := rdb.Entry{Key: []byte("doc"), Value: rdb.JSONValue([]byte(`{"a":[1,2.5,{"a":"x"}],"b":null}`))}
	dump := dumpFile(t, document, dumpString("plain", "v"))
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: dump})
	client := server.Client(t)
	client.Must("RENAME doc d")
	client.Must("EXPIREAT d 4102444800")
	client.Must("SAVE")
	client = restart(t, server)
	for _, c := range [][2]string{
		{"TYPE d", "+ReJSON-RL"},
		{"EXPIRETIME d", ":4102444800"},
		{"JSON.GET d", `"{\"a\":[1,2.5,{\"a\":\"x\"}],\"b\":null}"`},
		{"JSON.GET d .a[1]", `"2.5"`},
		{"JSON.GET d $.a[1]", `"[2.5]"`},
		{"JSON.GET d b a[0]", `"{\"b\":null,\"a[0]\":1}"`},
		{"JSON.GET d b $.nothing", `"{\"b\":[null],\"$.nothing\":[]}"`},
		{"JSON.GET d INDENT _ NEWLINE / SPACE ~ .a[2]", `"{/_\"a\":~\"x\"/}"`},
		{"JSON.GET d .nothing", "-ERR Path '$.nothing' does not exist"},
		{"JSON.GET missing", "$nil"},
		{"JSON.GET plain", "-WRONGTYPE Operation against a key holding the wrong kind of value"},
		{"JSON.MGET d missing plain $.a[0]", `["[1]" $nil $nil]`},
		{"JSON.TYPE d", `"object"`},
		{"JSON.TYPE d $.a[*]", `["integer" "number" "object"]`},
		{"JSON.TYPE d .nothing", "$nil"},
		{"DEL d", ":1"},
	} {
		client.Expect(c[0], c[1])
	}

	server = testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: dump, Flags: []string{"--module-data", "drop"}})
	client = server.Client(t)
	client.Expect("KEYS *", `["plain"]`)
	client.Must("SAVE")
	expectFile(t, server.DumpPath()+".original", []byte(readFile(t, dump)))
}

func TestFieldsOfALargeValueExpireThoughNobodyReadsIt(t *testing.T) {
	t.Parallel()
	client := testbed.Start(t, testbed.Thaw).Client(t)
	client.Call("HSETEX", "original", "PX", 1000, "FIELDS", 1, "field", strings.Repeat("v", 300<<10))
	client.Expect("COPY original copy", ":1")
	testbed.Eventually(t, "both keys are gone", func() bool { return client.Must("DBSIZE").Int() == 0 })
}

func TestAFullSyncReplacesAMappedDumpThatWasCutShort(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no --load-mmap")
	}
	path := dumpFile(t, dumpString("k", "old"))
	primary := testbed.Start(t, testbed.Thaw, "--repl-diskless-sync-delay", "0")
	primary.Client(t).Must("SET k new")
	server := testbed.Start(t, testbed.Thaw, "--load-mmap", "yes", "--load", path)
	server.Client(t).Must("WATCH k")
	if err := os.Truncate(path, 0); err != nil {
		t.Fatal(err)
	}
	client := server.Client(t)
	client.Call("REPLICAOF", "127.0.0.1", primary.Port)
	testbed.Eventually(t, "the key is the primary's", func() bool { return client.Do("GET k").Text == "new" })
}
