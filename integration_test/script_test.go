package integration_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/rdb"
)

// luaLibrary returns a library with one function.
func luaLibrary(name, function, body string) string {
	return fmt.Sprintf("#!lua name=%s\nredis.register_function('%s', function(keys, args) %s end)", name, function, body)
}

// awaitBusy waits until a script has run for long enough that other clients are turned away.
func awaitBusy(t *testing.T, clients ...*testbed.Client) {
	for _, client := range clients {
		testbed.Eventually(t, "the server is busy", func() bool { return strings.HasPrefix(client.Do("PING").Text, "BUSY") })
	}
}

func TestScriptBusyAndKill(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{Flags: []string{"--busy-reply-threshold", "10"}})
	runner, queued := both.Another(), both.Another()
	const runaway = "while true do pcall(function() while true do end end) end"
	both.Call("FUNCTION", "LOAD", luaLibrary("lib", "spin", runaway))

	queued.DoAll("MULTI\nINCR n")
	runner.Send(fmt.Sprintf("EVAL %q 0", runaway), "PING")
	awaitBusy(t, both.Ours, both.Theirs)
	both.DoAll("GET k\nEVAL 'return 1' 0\nFUNCTION KILL\nFUNCTION STATS\nSHUTDOWN\nSCRIPT KILL")
	runner.Read()
	runner.Read()
	queued.Do("EXEC")

	runner.Send("FCALL spin 0 x")
	awaitBusy(t, both.Ours, both.Theirs)
	both.DoShape("FUNCTION STATS")
	queued.DoAll("MULTI\nINCR n\nEXEC")
	both.DoAll("SCRIPT KILL\nFUNCTION KILL")
	runner.Read()
	both.Do("GET n")

	runner.Send(`EVAL "redis.call('incr', 'n') while true do end" 0`)
	awaitBusy(t, both.Ours, both.Theirs)
	both.Do("SCRIPT KILL")
}

func TestScriptCutShortByShutdownLeavesNothing(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--busy-reply-threshold", "10", "--appendonly", "yes")
	client := server.Client(t)
	client.Must("SET before 1")
	server.Client(t).Send("MULTI", `EVAL "redis.call('set', 'half', 1) while true do end" 0`, "SET after 1", "EXEC")
	awaitBusy(t, client)
	client.Send("SHUTDOWN NOSAVE")
	if code, err := server.Wait(); code != 0 || err != nil {
		t.Fatalf("exit code %d, %v", code, err)
	}
	if err := server.Restart(); err != nil {
		t.Fatal(err)
	}
	server.Client(t).Expect("KEYS *", `["before"]`)
}

// scriptsUnderEachFlag runs a command in a script of every kind.
func scriptsUnderEachFlag(both *testbed.Pair, command string) {
	for _, shebang := range []string{"", "#!lua\n", "#!lua flags=no-writes\n", "#!lua flags=allow-oom\n", "#!lua flags=no-writes,allow-stale\n"} {
		both.Call("EVAL", shebang+"return redis.call("+command+")", 0)
	}
}

func TestScriptsObeyTheServersState(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	nobody, err := testbed.FreePort()
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range []string{
		"CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0 min-replicas-to-write 1",
		fmt.Sprint("REPLICAOF 127.0.0.1 ", nobody), "CONFIG SET replica-serve-stale-data no",
	} {
		both.Do(change)
		for _, command := range []string{"'echo', 1", "'get', 'k'", "'set', 'k', 1", "'del', 'k'"} {
			scriptsUnderEachFlag(both, command)
		}
		both.Call("EVAL", "redis.call('del', 'k') return redis.call('set', 'k', 1)", 0)
		both.Call("FUNCTION", "LOAD", luaLibrary("lib", "f", ""))
	}
}

func TestScriptsObeyACL(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.Do("ACL SETUSER app on nopass +eval +get +set +publish ~app:* &news")
	app := both.Another()
	app.DoAll(`
		AUTH app x
		EVAL 'return 1' 1 secret
		EVAL 'return redis.call("set", "app:1", 1)' 0
		EVAL 'return redis.call("get", "secret")' 0
		EVAL 'return redis.pcall("del", "app:1")' 0
		EVAL 'return redis.call("publish", "gossip", 1)' 0
		EVAL 'return {redis.acl_check_cmd("get", "app:1"), redis.acl_check_cmd("get", "secret"), redis.acl_check_cmd("del", "app:1")}' 0`)
	both.Do(`EVAL 'return redis.call("get", "secret")' 0`)
	if entry := both.Ours.Do("ACL LOG 1").Elems[0]; entry.Field("context").Text != "lua" || entry.Field("object").Text != "gossip" {
		t.Errorf("ACL LOG has %v", entry)
	}
}

func TestScriptStatistics(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	kept := both.Do("SCRIPT LOAD 'return -1'").Text
	both.DoAll(`
		CONFIG RESETSTAT
		EVAL 'redis.call("set", "k", "x") redis.pcall("incr", "k")' 0
		EVAL 'redis.call("lpop", "k")' 0
		EVAL 'return redis.pcall("get")' 0
		EVAL 'return {{err="MY own"}}' 0
		EVAL 'error("x")' 0`)
	for i := range 510 {
		both.Call("EVAL", fmt.Sprint("return ", i), 0)
		both.Do("EVAL 'return 0' 0")
	}
	both.Dof("SCRIPT EXISTS %s 06d3d9b2060dd51343d5f19f0e531f15c507e3d1 e0e1f9fabfc9d4800c877a703b823ac0578ff8db", kept)
	ours, theirs := both.Ours.Info("everything"), both.Theirs.Info("everything")
	for _, field := range []string{
		"errorstat_ERR", "errorstat_WRONGTYPE", "errorstat_MY", "total_error_replies",
		"cmdstat_eval", "cmdstat_get", "cmdstat_incr", "evicted_scripts", "number_of_cached_scripts",
	} {
		withoutTimes := func(s string) string { return s[max(strings.Index(s, "rejected"), 0):] }
		if withoutTimes(ours[field]) != withoutTimes(theirs[field]) {
			t.Errorf("%s is %q, and %q in Redis", field, ours[field], theirs[field])
		}
	}
}

func TestScriptWakesAndDisturbsOthers(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 3, testbed.Options{})
	blocked, watcher := both.Block("BLPOP list 0"), both.Another()
	watcher.DoAll("WATCH k\nMULTI\nPING")
	both.Do(`EVAL 'redis.call("rpush", "list", 1, 2) redis.call("set", "k", 1) return redis.call("lpop", "list")' 0`)
	blocked.Read()
	watcher.DoAll("EXEC\nSUBSCRIBE news")
	watcher.Do(`EVAL 'return redis.call("publish", "news", "to myself")' 0`)
	watcher.Read()
}

func TestScriptChoosesWhereWritesGo(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--appendonly", "yes", "--appendfsync", "always")
	replica, client := testbed.StartReplica(t, testbed.Thaw, primary), primary.Client(t)
	client.Must(`EVAL 'for _, to in ipairs{"ALL", "AOF", "REPLICA", "NONE"} do redis.set_repl(redis["REPL_" .. to]) redis.call("set", to, 1) end' 0`)
	client.Must(`EVAL 'redis.call("set", "next", 1)' 0`)
	testbed.AwaitCaughtUp(t, primary, replica)
	const all = "MGET ALL AOF REPLICA NONE next"
	replica.Client(t).Expect(all, `["1" $nil "1" $nil "1"]`)
	if err := primary.Restart(); err != nil {
		t.Fatal(err)
	}
	primary.Client(t).Expect(all, `["1" "1" $nil $nil "1"]`)
}

func TestFunctionPayloads(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.Call("FUNCTION", "LOAD", luaLibrary("a", "f", "return 'dumped' --"+strings.Repeat("compressible ", 20)+"\n"))
	for _, payload := range []string{both.Ours.Do("FUNCTION DUMP").Text, both.Theirs.Do("FUNCTION DUMP").Text} {
		for _, present := range []string{luaLibrary("a", "g", ""), luaLibrary("b", "f", ""), luaLibrary("b", "g", "")} {
			for _, policy := range []string{"APPEND", "REPLACE", "FLUSH"} {
				both.Do("FUNCTION FLUSH")
				both.Call("FUNCTION", "LOAD", present)
				both.Call("FUNCTION", "RESTORE", payload, policy)
				both.DoAll("FCALL f 0\nFCALL g 0\nFUNCTION STATS")
			}
		}
	}
	for _, body := range []string{"\x00\x01a", "\xf6", "\xf5\x02ab"} {
		both.Call("FUNCTION", "RESTORE", rdb.SealPayload([]byte(body), 10), "FLUSH")
	}
	both.Do("FCALL f 0")
}

func TestFunctionsReachReplicas(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw)
	client := primary.Client(t)
	client.Call("FUNCTION", "LOAD", luaLibrary("synced", "f", "return 1"))
	replica := testbed.StartReplica(t, testbed.Redis7, primary)
	client.Call("FUNCTION", "LOAD", luaLibrary("streamed", "g", "return 2"))
	payload := client.Do("FUNCTION DUMP").Text
	client.Must("FUNCTION DELETE streamed")
	client.Call("FUNCTION", "RESTORE", payload, "REPLACE")
	testbed.AwaitCaughtUp(t, primary, replica)
	if got := replica.Client(t).Do("FUNCTION LIST"); len(got.Elems) != 2 {
		t.Errorf("the replica has %v", got)
	}
}

func TestDumpKeepsLibrariesThatDoNotLoad(t *testing.T) {
	t.Parallel()
	libraries := []string{luaLibrary("good", "f", "return 'works'"), luaLibrary("broken", "g", "+"), "#!js name=foreign\nx", "no shebang"}
	var dump bytes.Buffer
	w := rdb.NewWriter(&dump, 10)
	must(t, w.WriteAux("lua", "return 1"))
	for _, library := range libraries {
		must(t, w.WriteFunction([]byte(library)))
	}
	must(t, w.Close())
	path := filepath.Join(t.TempDir(), "dump.rdb")
	must(t, os.WriteFile(path, dump.Bytes(), 0o600))

	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: path})
	client := server.Client(t)
	client.Expect("EVALSHA e0e1f9fabfc9d4800c877a703b823ac0578ff8db 0", ":1")
	client.Must("SAVE")
	must(t, server.Restart())
	client = server.Client(t)
	client.Expect("FCALL f 0", `"works"`)
	client.Expect("FCALL g 0", "-ERR Function not found")
	listed := client.Do("FUNCTION LIST WITHCODE").String()
	for _, library := range libraries {
		if !strings.Contains(listed, fmt.Sprintf("%q", library)) {
			t.Errorf("%q is not among %s", library, listed)
		}
	}
	client.Call("FUNCTION", "LOAD", "REPLACE", luaLibrary("broken", "g", "return 'mended'"))
	client.Expect("FCALL g 0", `"mended"`)
}
