package integration_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// configRefused checks that the server exits at start with a message.
func configRefused(t *testing.T, options testbed.Options, wants ...string) string {
	t.Helper()
	options.NoWait = true
	server := testbed.StartWith(t, testbed.Thaw, options)
	if code, err := server.Wait(); err != nil || code == 0 {
		t.Fatalf("exit code %d, %v; want a failure", code, err)
	}
	log := server.Log()
	for _, want := range wants {
		if !strings.Contains(log, want) {
			t.Errorf("want %q in %q", want, log)
		}
	}
	return log
}

func TestConfigGetAndSet(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			CONFIG
			CONFIG NOPE
			CONFIG GET
			CONFIG GET nope
			CONFIG GET MaxMemory
			CONFIG GET maxmemory maxmemory
			CONFIG GET MAXMEMORY-POL*
			CONFIG GET slave-read-only
			CONFIG GET key-load-delay
			CONFIG GET key-load-dela?
			CONFIG GET user
			CONFIG GET include
			CONFIG SET
			CONFIG SET timeout
			CONFIG SET timeout 1 hz
			CONFIG SET nope 1
			CONFIG SET Timeout 100 MAXMEMORY 1gb
			CONFIG SET timeout 200 maxmemory much
			CONFIG SET timeout 200 Databases 3
			CONFIG SET timeout 200 timeout 300
			CONFIG SET timeout 200 slave-priority 1 replica-priority 2
			CONFIG SET slave-priority x
			CONFIG SET timeout x nope 1
			CONFIG SET databases 1 nope 1
			CONFIG SET nope 1 databases 1
			CONFIG GET timeout
			CONFIG GET maxmemory
			CONFIG SET dir /
			CONFIG SET DBfilename other.rdb
			CONFIG SET replicaof "a 1"
			CONFIG SET rename-command "a b"
			CONFIG SET appendfsync sometimes
			CONFIG SET maxmemory-policy lru
			CONFIG SET maxclients 0
			CONFIG SET maxclients -1
			CONFIG SET port 65536
			CONFIG SET save "1 2 3"
			CONFIG SET save "100 2 300 4"
			CONFIG GET save
			CONFIG SET notify-keyspace-events Q
			CONFIG SET notify-keyspace-events EKl$
			CONFIG GET notify-keyspace-events
			CONFIG SET client-output-buffer-limit "replica 1mb 2k 3"
			CONFIG GET client-output-buffer-limit
			CONFIG SET list-compress-depth 2 activerehashing no lazyfree-lazy-user-del yes
			CONFIG GET list-compress-depth
			CONFIG REWRITE
			CONFIG RESETSTAT
			CONFIG RESETSTAT now`)
		both.DoUnorderedPairs("CONFIG GET *max-*list-entries maxmemory timeou[t]")
	})
}

func TestConfigHasEverySettingOfRedisWithItsDefault(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	ours := both.Ours.Must("CONFIG GET *")
	for pair := range slices.Chunk(both.Theirs.Must("CONFIG GET *").Strings(), 2) {
		name, want := pair[0], pair[1]
		if got := ours.Field(name); (got.Kind == 0 || got.Text != want) && name != "port" && name != "dir" {
			t.Errorf("%s is %v, want %q", name, got, want)
		}
	}
}

func TestConfigResetStat(t *testing.T) {
	t.Parallel()
	c := testbed.Start(t, testbed.Thaw).Client(t)
	c.Do("GET missing")
	c.Do("AUTH nobody x")
	c.Must("CONFIG RESETSTAT")
	stats := c.Info("everything")
	for name, want := range map[string]string{
		"keyspace_misses": "0", "total_error_replies": "0", "cmdstat_get": "",
	} {
		if stats[name] != want {
			t.Errorf("%s is %q, want %q", name, stats[name], want)
		}
	}
}

func TestConfigSetMovesTheListener(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw)
	c := server.Client(t)
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	reply := c.Call("CONFIG", "SET", "timeout", 100, "requirepass", "x", "port", taken.Addr().(*net.TCPAddr).Port)
	if !strings.HasPrefix(reply.Text, "ERR CONFIG SET failed (possibly related to argument 'port') - Unable to listen on this port") {
		t.Errorf("a port in use gives %v", reply)
	}
	server.Client(t).Expect("CONFIG GET timeout", `["timeout" "0"]`)

	port := freePort(t)
	c.Must("CONFIG SET port " + port)
	if got := testbed.Connect(t, "127.0.0.1:"+port).Info("server")["tcp_port"]; got != port {
		t.Errorf("tcp_port is %s, want %s", got, port)
	}
	c.Expect("PING", "+PONG")
}

func TestConfigProtectedSettings(t *testing.T) {
	t.Parallel()
	c := testbed.Start(t, testbed.Thaw, "--enable-protected-configs", "local").Client(t)
	dir := t.TempDir()
	c.Expect("CONFIG SET dir "+strconv.Quote(filepath.Join(dir, "absent")),
		"-ERR CONFIG SET failed (possibly related to argument 'dir') - No such file or directory")
	c.Expect("CONFIG SET dbfilename ../x.rdb",
		"-ERR CONFIG SET failed (possibly related to argument 'dbfilename') - dbfilename can't be a path, just a filename")
	c.Must("CONFIG SET dbfilename other.rdb dir " + strconv.Quote(dir))
	c.Must("SAVE")
	if !strings.HasPrefix(readFile(t, filepath.Join(dir, "other.rdb")), "REDIS") {
		t.Error("the dump was not saved to the new place")
	}
}

func TestConfigRewriteSurvivesARestart(t *testing.T) {
	t.Parallel()
	path := configFile(t, "# My notes", "timeout 100", `save ""`, "user old on nopass")
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{ConfigFile: path})
	c := server.Client(t)
	c.Must(`CONFIG SET timeout 200 requirepass "a \"b\"" save "1000 5" hz 20 maxmemory 1gb`)
	c.Must("ACL SETUSER alice on >secret ~a* +get (+set ~b)")
	c.Must("ACL DELUSER old")
	c.Must("CONFIG REWRITE")
	settings, users := c.Must("CONFIG GET *").Sorted(2), c.Must("ACL LIST")
	if content := readFile(t, path); !strings.HasPrefix(content, "# My notes\ntimeout 200\n") || strings.Contains(content, "secret") {
		t.Errorf("the file is\n%s", content)
	}

	if err := server.Restart(); err != nil {
		t.Fatal(err)
	}
	c = server.Client(t)
	c.Must(`AUTH "a \"b\""`)
	c.Expect("ACL LIST", users.String())
	if got := c.Must("CONFIG GET *").Sorted(2); !got.Equal(settings) {
		t.Errorf("after a restart the settings are\n%v\nwant\n%v", got, settings)
	}
}

func TestConfigOfDebianStartsTheServer(t *testing.T) {
	t.Parallel()
	const path = "/etc/redis/redis.conf"
	if _, err := os.ReadFile(path); err != nil {
		testbed.Missing(t, err.Error())
	}
	dir := t.TempDir()
	server := testbed.StartWith(t, testbed.Thaw, testbed.Options{ConfigFile: path, Dir: dir, Flags: []string{
		"--logfile", "thaw.log", "--pidfile", "absent/thaw.pid",
	}})
	server.Client(t).Expect("SET a b", "+OK")
	if log := readFile(t, filepath.Join(dir, "thaw.log")); strings.Count(log, "jemalloc-bg-thread") != 1 {
		t.Errorf("the log should list once the settings that have no effect:\n%s", log)
	}
}

func TestConfigFaultsStopTheStart(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"maxmemroy 1gb":           "line 2: unknown setting",
		"cluster-enabled yes":     "no cluster mode",
		"user a on +nope >secret": "+nope",
		"user a on secret":        "Syntax error",
		"aclfile absent.acl":      "absent.acl",
		"rename-command nope x":   "nope",
		"rename-command get set":  "is taken",
		"tls-port 1":              "tls-cert-file",
	} {
		if log := configRefused(t, testbed.Options{ConfigFile: configFile(t, "timeout 1", line)}, want); strings.Contains(log, "secret") {
			t.Errorf("%q puts a password in the log: %s", line, log)
		}
	}
}

func TestConfigHelpAndVersion(t *testing.T) {
	t.Parallel()
	for flag, want := range map[string]string{"--help": "--dbfilename <name>", "--version": "(commit "} {
		if output, err := exec.Command(testbed.Thaw.Need(t), flag).Output(); err != nil || !strings.Contains(string(output), want) {
			t.Errorf("%s gives %q, %v", flag, output, err)
		}
	}
}

func TestConfigTakesTheValuesThatRedisTakes(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	const (
		actOnTheMachine = "port|bind|dir|tls-|oom-score|watchdog|appendonly|maxclients|maxmemory-clients|locale|proc-title"
		checkedLoosely  = "hz|active-?defrag|max-new-|cluster-announce|hide-user-data"
	)
	skipped := regexp.MustCompile("^(" + actOnTheMachine + "|" + checkedLoosely + ")")
	for pair := range slices.Chunk(both.Theirs.Must("CONFIG GET *").Strings(), 2) {
		name, initial := pair[0], pair[1]
		if skipped.MatchString(name) {
			continue
		}
		var lines []string
		for _, value := range []string{"0", "-1", "7", "No", "2Mb", "1 2", "3000000000", initial} {
			lines = append(lines, fmt.Sprintf("CONFIG SET %s %q", name, value), "CONFIG GET "+name)
		}
		both.Send(lines...)
		for range lines {
			both.Read()
		}
	}
}

func TestConfigSetDirMovesTheAppendOnlyFile(t *testing.T) {
	t.Parallel()
	server, dir := testbed.Start(t, testbed.Thaw, "--appendonly", "yes", "--enable-protected-configs", "yes"), t.TempDir()
	c := server.Client(t)
	c.Must("SET before 1")
	c.Must("CONFIG SET dir " + strconv.Quote(dir))
	c.Must("SET after 2")
	if _, err := server.Stop(); err != nil {
		t.Fatal(err)
	}
	testbed.StartWith(t, testbed.Thaw, testbed.Options{Dir: dir, Flags: []string{"--appendonly", "yes"}}).
		Client(t).Expect("MGET before after", `["1" "2"]`)
}

func TestOwnSettingsThatConfigListsCanBeSetAgain(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	for pair := range slices.Chunk(both.Ours.Must("CONFIG GET *").Strings(), 2) {
		if len(both.Theirs.Call("CONFIG", "GET", pair[0]).Elems) > 0 {
			continue
		}
		if reply := both.Ours.Call("CONFIG", "SET", pair[0], pair[1]); reply.IsError() {
			t.Errorf("%s: %v", pair[0], reply)
		}
	}
	if got := both.Ours.Must("CONFIG GET load-expiry").Strings(); !slices.Equal(got, []string{"load-expiry", "honor"}) {
		t.Errorf("a setting that is named in full gave %q", got)
	}
}
