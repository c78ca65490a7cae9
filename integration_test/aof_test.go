package integration_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/rdb"
)

// aofWorkload uses every type, chance, the clock, transactions and scripts, as Redis 7.0 has them.
func aofWorkload(client *testbed.Client, round int) {
	for line := range strings.Lines(strings.ReplaceAll(`SELECT #
		SET s# v EX 10000
		INCRBYFLOAT f 0.1
		RPUSH l a b c
		SADD set# a b c d
		SPOP set# 2
		MULTI
		ZADD z # m#
		SELECT 0
		HSET h f# v
		EXEC
		XADD x * n #
		XGROUP CREATE x g# 0
		XREADGROUP GROUP g# c STREAMS x >
		EVAL "redis.call('INCR', 'n') return redis.call('LPOP', 'l')" 0
		FUNCTION LOAD "\x23!lua name=lib_NUMBER\nredis.register_function('f_NUMBER', function() return 7 end)"`, "#", fmt.Sprint(round))) {
		client.Must(strings.ReplaceAll(strings.TrimSpace(line), "NUMBER", fmt.Sprint(round)))
	}
}

func aofRewrite(t *testing.T, client *testbed.Client) {
	t.Helper()
	client.Must("BGREWRITEAOF")
	awaitInfo(t, client, "persistence", "aof_rewrite_in_progress", "0")
	awaitInfo(t, client, "persistence", "aof_last_bgrewrite_status", "ok")
}

// aofCopy starts a server on a copy of another's directory.
func aofCopy(t *testing.T, program testbed.Program, from *testbed.Server) *testbed.Server {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(from.Dir)); err != nil {
		t.Fatal(err)
	}
	return testbed.StartWith(t, program, testbed.Options{Dir: dir, Flags: []string{"--appendonly", "yes"}})
}

func TestAOFPassesBetweenThawAndRedis(t *testing.T) {
	for _, c := range []struct {
		writer, reader testbed.Program
		flags          string
	}{
		{testbed.Thaw, testbed.Thaw, "--aof-timestamp-enabled yes"},
		{testbed.Thaw, testbed.Redis8, "--aof-timestamp-enabled yes"},
		{testbed.Thaw, testbed.Redis7, ""},
		{testbed.Redis8, testbed.Thaw, "--aof-timestamp-enabled yes"},
		{testbed.Redis7, testbed.Thaw, "--aof-use-rdb-preamble no"},
	} {
		t.Run(fmt.Sprint(c.writer, " to ", c.reader), func(t *testing.T) {
			t.Parallel()
			writer := testbed.Start(t, c.writer, strings.Fields("--appendonly yes --appendfsync always "+c.flags)...)
			client := writer.Client(t)
			aofWorkload(client, 1)
			aofRewrite(t, client)
			aofWorkload(client, 2)
			reader := aofCopy(t, c.reader, writer)
			testbed.SameKeyspace(t, writer, reader)

			client = reader.Client(t)
			client.Expect("FCALL f_1 0", ":7")
			client.Expect("FCALL f_2 0", ":7")
			client.Must("CONFIG SET appendfsync always")
			aofWorkload(client, 3)
			testbed.SameKeyspace(t, reader, aofCopy(t, c.writer, reader))
		})
	}
}

func TestAOFOfOneFileLoadsAndIsLeftAsItWas(t *testing.T) {
	const commands = "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\n1\r\n*3\r\n$8\r\nEXPIREAT\r\n$1\r\nk\r\n$1\r\n5\r\n" +
		"*2\r\n$4\r\nINCR\r\n$1\r\nk\r\n*2\r\n$7\r\nPERSIST\r\n$1\r\nk\r\n*2\r\n$4\r\nIN"
	for preamble, keys := range map[string]string{"": ":1", string(dumpBytes(t, 9, time.Now(), dumpString("old", "v"))): ":2"} {
		dir := t.TempDir()
		single := filepath.Join(dir, "appendonly.aof")
		if err := os.WriteFile(single, []byte(preamble+commands), 0o644); err != nil {
			t.Fatal(err)
		}
		server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dir: dir, Flags: []string{"--appendonly", "yes"}})
		server.Client(t).Expect("INCR k", ":3")
		expectLog(t, server, "torn command")
		client := restart(t, server)
		client.Expect("GET k", `"3"`)
		client.Expect("DBSIZE", keys)
		expectFile(t, single, []byte(preamble+commands))
	}
}

func TestAOFStartsFromTheDump(t *testing.T) {
	dump := dumpFile(t, dumpString("old", "v"))
	for _, atStart := range []string{"yes", "no"} {
		server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: dump, Flags: []string{"--appendonly", atStart}})
		client := server.Client(t)
		client.Must("CONFIG SET appendonly yes")
		client.Must("SET new v")
		if code, err := server.Stop(); code != 0 || os.Remove(server.DumpPath()) != nil {
			t.Fatal(code, err)
		}
		restart(t, server, "--appendonly", "yes").Expect("MGET old new", `["v" "v"]`)
		server.Kill()
		configRefused(t, testbed.Options{Dir: server.Dir, Flags: []string{"--appendonly", "yes", "--load", dump}}, "would replace")
	}
}

func TestAOFDamageIsRefusedWithItsOffset(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--appendonly", "yes")
	client := server.Client(t)
	client.Must("SET a 1")
	client.Must("RPUSH b 2")
	client.Must("SET c 3")
	server.Kill()
	path := filepath.Join(server.Dir, "appendonlydir", "appendonly.aof.1.incr.aof")
	content := readFile(t, path)
	offset := fmt.Sprint("at byte ", strings.Index(content, "*3\r\n$5\r\nRPUSH"))
	for _, damage := range []string{"$5\r\nRPUSQ", "$x\r\nRPUSH", "$9\r\nREPLICAOF"} {
		damaged := []byte(strings.Replace(content, "$5\r\nRPUSH", damage, 1))
		if err := os.WriteFile(path, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		configRefused(t, testbed.Options{Dir: server.Dir, Flags: []string{"--appendonly", "yes"}}, path, offset)
		expectFile(t, path, damaged)
	}
}

func TestAOFIsRewrittenWhenItHasGrown(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--appendonly", "yes", "--auto-aof-rewrite-min-size", "100kb")
	client := server.Client(t)
	client.Must("SET k first")
	client.Expect("WAITAOF 1 0 0", "[:1 :0]")
	client.Call("SET", "k", strings.Repeat("x", 200_000))
	awaitInfo(t, client, "persistence", "aof_rewrites", "1")
	if size := client.Info("persistence")["aof_current_size"]; len(size) > 4 {
		t.Errorf("the file has %s bytes", size)
	}
	restart(t, server).Expect("STRLEN k", ":200000")
}

func TestAOFOfAReplicaFollowsItsPrimary(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw)
	client := primary.Client(t)
	aofWorkload(client, 1)
	replica := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: dumpFile(t, dumpString("stale", "v")), Flags: []string{"--appendonly", "yes"}})
	replica.Client(t).Must(fmt.Sprint("REPLICAOF 127.0.0.1 ", primary.Port))
	testbed.AwaitCaughtUp(t, primary, replica)
	aofWorkload(client, 2)
	client.Expect("WAITAOF 0 1 0", "[:0 :1]")
	restart(t, replica)
	testbed.SameKeyspace(t, primary, replica)
}

func TestAOFKeepsModuleValuesWhateverDumpsDo(t *testing.T) {
	dump := dumpFile(t, rdb.Entry{Key: []byte("doc"), Value: rdb.JSONValue([]byte(`1`))})
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: dump, Flags: []string{"--appendonly", "yes", "--repl-diskless-sync-delay", "0"}})
	replica := testbed.StartReplica(t, testbed.Thaw, server, "--module-data", "drop")
	replica.Client(t).Expect("EXISTS doc", ":1")
	restart(t, server, "--module-data", "drop").Expect("EXISTS doc", ":1")
}

func TestAOFTakesOverFromALossyLoadOnlyOnceTheOriginalIsKept(t *testing.T) {
	old := dumpString("old", "v")
	old.ExpiresAt = time.Now().Add(-time.Hour)
	backup := dumpBytes(t, 11, time.Now(), old)
	for _, atStart := range []string{"yes", "no"} {
		server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: writeFile(t, "dump.rdb", backup), Flags: []string{"--appendonly", atStart}})
		client := server.Client(t)
		client.Must("CONFIG SET appendonly yes")
		awaitInfo(t, client, "persistence", "aof_rewrite_in_progress", "0")
		restart(t, server, "--appendonly", "yes").Must("SAVE")
		expectFile(t, server.DumpPath()+".original", backup)
	}
}

func TestAOFTurnedOffLeavesItsDataToTheNextSave(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--appendonly", "yes", "--save", "3600 1")
	server.Client(t).Must("SET k v")
	restart(t, server).Must("CONFIG SET appendonly no")
	if code, err := server.Stop(); code != 0 {
		t.Fatal(code, err)
	}
	restart(t, server, "--appendonly", "no").Expect("GET k", `"v"`)
}

func TestAOFFollowsAReloadThatDropsExpiredKeys(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--appendonly", "yes", "--enable-debug-command", "yes")
	client := server.Client(t)
	for _, line := range []string{"DEBUG SET-ACTIVE-EXPIRE 0", "SET k 10 PX 1", "DEBUG SLEEP 0.005", "DEBUG RELOAD", "INCR k"} {
		client.Must(line)
	}
	awaitInfo(t, client, "persistence", "aof_rewrite_in_progress", "0")
	restart(t, server).Expect("GET k", `"1"`)
}

func TestAOFTurnedOnInsideATransaction(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw)
	client := server.Client(t)
	for _, line := range []string{"MULTI", "INCR n", "CONFIG SET appendonly yes", "INCR n", "EXEC", "INCR n"} {
		client.Must(line)
	}
	awaitInfo(t, client, "persistence", "aof_rewrites", "1")
	restart(t, server, "--appendonly", "yes").Expect("GET n", `"3"`)
}

func TestAOFHoldsWhatIsAcknowledgedDuringALongScript(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--appendonly", "yes", "--appendfsync", "always", "--busy-reply-threshold", "1")
	mover, pusher := server.Client(t), server.Client(t)
	mover.Send("BLMOVE from to LEFT LEFT 0")
	pusher.AwaitBlocked(1)
	pusher.Send("RPUSH from v", `EVAL "while true do end" 0`)
	other := server.Client(t)
	testbed.Eventually(t, "the script is busy", func() bool { return other.Do("PING").IsError() })
	if reply := mover.Read(); reply.Text != "v" {
		t.Fatalf("BLMOVE gives %v", reply)
	}
	restart(t, server).Expect("LRANGE to 0 -1", `["v"]`)
}

func TestATransactionThatAShutdownCutsShortIsNotAcknowledged(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw, "--appendonly", "yes", "--appendfsync", "always", "--busy-reply-threshold", "1")
	writer, other := server.Client(t), server.Client(t)
	for _, line := range []string{"MULTI", "SET k v", `EVAL "while true do end" 0`} {
		writer.Must(line)
	}
	writer.Send("EXEC")
	testbed.Eventually(t, "the script is busy", func() bool { return other.Do("PING").IsError() })
	other.Send("SHUTDOWN NOSAVE")
	writer.ExpectClosed()
	if code, err := server.Wait(); code != 0 {
		t.Fatal(code, err)
	}
	restart(t, server).Expect("EXISTS k", ":0")
}

func TestAOFRewriteSparesAPartThatWasGivenToLoad(t *testing.T) {
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{Dump: dumpFile(t, dumpString("k", "v")), Flags: []string{"--appendonly", "yes"}})
	base := filepath.Join(server.Dir, "appendonlydir", "appendonly.aof.1.base.rdb")
	content := []byte(readFile(t, base))
	client := restart(t, server, "--appendonly", "no", "--load", base)
	client.Must("BGREWRITEAOF")
	awaitInfo(t, client, "persistence", "aof_rewrite_in_progress", "0")
	expectFile(t, base, content)
	expectLog(t, server, "was given to --load")
}
