package integration_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// aclLogin defines a user on both servers, and returns new connections that have logged in.
func aclLogin(both *testbed.Pair, name, rules string) *testbed.Pair {
	both.Dof("ACL SETUSER %s reset on nopass %s", name, rules)
	user := both.Another()
	user.Dof("AUTH %s x", name)
	return user
}

// aclSameLog compares ACL LOG, but for times and addresses.
func aclSameLog(both *testbed.Pair) {
	both.T.Helper()
	both.DoShape("ACL LOG")
	both.DoFunc("ACL LOG", func(ours, theirs testbed.Reply) bool {
		return slices.EqualFunc(ours.Elems, theirs.Elems, func(a, b testbed.Reply) bool {
			return !slices.ContainsFunc([]string{"count", "reason", "context", "object", "username", "entry-id"}, func(name string) bool {
				return !a.Field(name).Equal(b.Field(name))
			})
		})
	})
}

func TestACLRules(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		for _, rules := range []string{
			"", "on >a >b <a", "nopass >a", ">a nopass", ">a resetpass", "<a", "#abc", "!" + strings.Repeat("0", 64),
			"#" + strings.Repeat("a", 64), "#" + strings.Repeat("A", 64), "skip-sanitize-payload", "nope", `""`,
			"~a ~b* ~a", "%R~a %W~a %w~b %RW~c", "%~a", "%X~a", "%R", "%RR~a", "~", "allkeys ~a", "~a ~*", "~a resetkeys", `"~a b"`,
			"&a &b*", "allchannels &a", "&a &*", "&a resetchannels", "&",
			"+get +SET -get", "+@all -@dangerous +info", "+@read +@read -@slow", "allcommands", "+get nocommands", "+nope", "+@nope", "+", "-@",
			"+config -config|set", "+config|get +config", "+config|nope", "+config|get|x", "+select|0 +select|1", "-select|0", "+select|", "+select +select|0",
			"(+get ~a) (+set ~b &c)", `"(+get ~a)"`, "( +get )", "(+get", "(on)", "(+nope)", "()", "(+get) clearselectors", "((+get))",
		} {
			both.Do("ACL SETUSER alice " + rules)
			both.DoAll(`
				ACL GETUSER alice
				ACL LIST
				ACL DELUSER alice`)
		}
		both.DoAll(`
			ACL
			ACL NOPE
			ACL SETUSER "a b"
			ACL SETUSER b
			ACL SETUSER a
			ACL USERS
			ACL WHOAMI
			ACL DELUSER a default
			ACL DELUSER a b c a
			CONFIG SET acl-pubsub-default allchannels
			ACL SETUSER c (+get)
			ACL GETUSER c
			ACL CAT
			ACL CAT nope
			ACL CAT all
			ACL CAT a b
			ACL GENPASS 0
			ACL GENPASS 4097
			ACL GENPASS x
			ACL GENPASS 1 2
			ACL LOG x
			ACL LOG 1 2
			ACL LOAD
			ACL SAVE`)
		for line, digits := range map[string]string{"ACL GENPASS": "64", "ACL GENPASS 5": "2", "ACL GENPASS 1024": "256"} {
			if got := both.DoShape(line).Text; !regexp.MustCompile("^[0-9a-f]{" + digits + "}$").MatchString(got) {
				both.T.Errorf("%s gives %q", line, got)
			}
		}
	})
}

func TestACLCategoriesAreThoseOfRedis(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	shared := func(names []string, other *testbed.Client) []string {
		known := other.Must("COMMAND LIST").Strings()
		slices.Sort(names)
		return slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(known, name) })
	}
	for _, category := range both.Do("ACL CAT").Strings() {
		ours := shared(both.Ours.Call("ACL", "CAT", category).Strings(), both.Theirs)
		theirs := shared(both.Theirs.Call("ACL", "CAT", category).Strings(), both.Ours)
		if !slices.Equal(ours, theirs) {
			t.Errorf("@%s has\n%q\nwant\n%q", category, ours, theirs)
		}
	}
}

func TestACLIsEnforced(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		const commands = `
			SET rw 1
			SET r 1
			SET w 1
			SET w 1 GET
			GET w
			STRLEN w
			EXISTS other
			MGET r other w
			COPY r w REPLACE
			COPY w r
			RENAME rw w
			LPUSH wl a
			LPOP wl
			BITFIELD r GET u8 0
			BITFIELD r SET u8 0 1
			SORT r STORE w
			SORT r STORE r
			ZUNIONSTORE w 2 r other
			XREAD STREAMS r other 0 0
			GEORADIUS r 0 0 1 km STORE other
			EVAL "return 1" 1 r
			OBJECT ENCODING other
			GET second
			APPEND second x
			MGET r second
			SELECT 1
			SELECT 0
			CONFIG GET timeout
			CONFIG SET timeout 0
			FLUSHALL
			PUBLISH news.a x
			PUBLISH other x
			SPUBLISH other x
			SUBSCRIBE news.a other
			SSUBSCRIBE other
			PSUBSCRIBE news.a*
			PSYNC ? -1
			SYNC
			REPLCONF listening-port 1`
		user := aclLogin(both, "alice", "+@all -@dangerous +sort -select +select|0 +config|get ~rw %R~r %W~w* &news.* (+get ~second)")
		user.DoAll(commands)
		for line := range strings.Lines(strings.TrimSpace(commands)) {
			both.Do("ACL DRYRUN alice " + strings.TrimSpace(line))
		}
		user.DoAll(`
			ACL WHOAMI
			ACL LIST
			SORT r BY w*
			SORT r GET w*
			SORT r BY nosort GET #`)
		both.DoAll(`
			ACL DRYRUN nobody GET a
			ACL DRYRUN alice NOPE
			ACL DRYRUN alice GET
			ACL DRYRUN alice CONFIG NOPE
			ACL DRYRUN alice CONFIG GET
			ACL DRYRUN alice EVAL x 5 a
			ACL SETUSER alice -@all`)
		user.DoAll(`
			PING
			AUTH alice x
			RESET
			ACL WHOAMI`)
		aclSameLog(both)
	})
}

func TestACLInTransactionsAndScripts(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.Do(`FUNCTION LOAD "#!lua name=lib\nredis.register_function('peek', function(k, a) return redis.pcall('GET', a[1]) end)"`)
	user := aclLogin(both, "alice", "+@all -incr ~a* &a")
	user.DoAll(`
		MULTI
		SET a 1
		SET b 1
		EXEC
		EVAL "return redis.pcall('INCR', 'a')" 0
		EVAL "return redis.pcall('GET', 'b')" 0
		EVAL "return redis.pcall('PUBLISH', 'b', 'x')" 0
		EVAL "return redis.call('SET', 'b', 1)" 0
		EVAL "return {redis.acl_check_cmd('GET', 'a'), redis.acl_check_cmd('GET', 'b')}" 0
		FCALL peek 0 b
		MULTI
		SET a 1
		SET aa 1
		DEL a
		PUBLISH a x`)
	both.Do("ACL SETUSER alice resetkeys ~a -del resetchannels")
	user.Do("EXEC")
	both.SameKeyspace()
	aclSameLog(both)
}

func TestACLAppliesToABlockedCommandWhenItWakes(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	user := aclLogin(both, "alice", "+@all ~list")
	user.Send("BLPOP list 0")
	both.AwaitBlocked(1)
	both.DoAll(`
		ACL SETUSER alice resetkeys
		RPUSH list a`)
	user.Read()
	both.Do("LLEN list")
}

func TestACLLog(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	aclLogin(both, "alice", "+get +publish").DoAll(`
		GET a
		GET b
		GET a
		PUBLISH c x
		CONFIG GET a
		AUTH nobody x
		HELLO 2 AUTH nobody x`)
	aclSameLog(both)
	if info := both.DoShape("ACL LOG 1").Elems[0].Field("client-info").Text; !strings.Contains(info, " user=alice ") {
		t.Errorf("client-info is %q", info)
	}
	ours, theirs := both.Ours.Info("stats"), both.Theirs.Info("stats")
	for _, reason := range []string{"auth", "cmd", "key", "channel"} {
		if name := "acl_access_denied_" + reason; ours[name] != theirs[name] {
			t.Errorf("%s is %q, want %q", name, ours[name], theirs[name])
		}
	}
	both.DoAll(`
		ACL LOG 0
		ACL LOG -1
		CONFIG SET acllog-max-len 2
		AUTH other x`)
	aclSameLog(both)
	both.DoAll(`
		ACL LOG RESET
		ACL LOG`)
}

func TestACLChangesCloseConnections(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw)
	admin := server.Client(t)
	admin.Must("ACL SETUSER alice on nopass +@all &a &b &p* &s")
	connect := func(line string) *testbed.Client {
		c := server.Client(t)
		c.Must("AUTH alice x")
		c.Must(line)
		return c
	}
	kept, idle := connect("SUBSCRIBE a"), connect("PING")
	lost := []*testbed.Client{connect("SUBSCRIBE b"), connect("PSUBSCRIBE p*"), connect("SSUBSCRIBE s")}
	admin.Must("ACL SETUSER alice resetchannels (&a) &p**")
	for _, c := range lost {
		c.ExpectClosed()
	}
	admin.Expect("PUBLISH a x", ":1")
	kept.Read()

	idle.Expect("ACL DELUSER alice", ":1")
	idle.ExpectClosed()
	kept.ExpectClosed()
}

func TestACLFile(t *testing.T) {
	t.Parallel()
	path := configFile(t, "user alice on >a ~* &* +@all", "user bob on >b +ping")
	write := func(content string) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	server := testbed.Start(t, testbed.Thaw, "--aclfile", path)
	alice, bob := server.Client(t), server.Client(t)
	alice.Must("AUTH alice a")
	bob.Must("AUTH bob b")
	alice.Must("ACL SETUSER carol on >c (+get ~k)")
	alice.Must("ACL SAVE")
	users := alice.Must("ACL LIST")
	if got, want := readFile(t, path), strings.Join(users.Strings(), "\n")+"\n"; got != want {
		t.Errorf("the file has\n%swant\n%s", got, want)
	}

	write("user alice off\nuser bob +nope\n")
	if reply := alice.Do("ACL LOAD"); !reply.IsError() || !strings.Contains(reply.Text, path+":2: ") {
		t.Errorf("a faulty file gives %v", reply)
	}
	alice.Expect("ACL LIST", users.String())

	write("user alice on >a ~* &* +@all -get\n")
	alice.Must("ACL LOAD")
	alice.Expect("ACL USERS", `["alice" "default"]`)
	alice.Expect("GET a", "-NOPERM User alice has no permissions to run the 'get' command")
	bob.ExpectClosed()
}

func TestACLLetsAReplicaInWithTheLeastRights(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Thaw, "--requirepass", "secret", "--user", "copy", "on", ">pass", "+psync", "+replconf", "+ping")
	c := primary.Client(t)
	c.Must("AUTH secret")
	c.Must("SET a 1")
	for _, program := range []testbed.Program{testbed.Thaw, testbed.Redis8} {
		// The rules of a replica's own users do not bind its primary.
		replica := testbed.Start(t, program, "--replicaof", strings.Replace(primary.Addr, ":", " ", 1),
			"--masteruser", "copy", "--masterauth", "pass", "--user", "default", "on", "nopass", "~*", "+get").Client(t)
		testbed.Eventually(t, "the snapshot", func() bool { return replica.Do("GET a").Text != "" && !replica.Do("GET a").IsError() })
		want := c.Must("INCR a").Text
		testbed.Eventually(t, "the stream", func() bool { return replica.Do("GET a").Text == want })
	}
}

func TestACLSeesEveryKeyOfAnOddCommand(t *testing.T) {
	t.Parallel()
	c := testbed.Start(t, testbed.Thaw).Client(t)
	c.Must("ACL SETUSER alice on nopass +@all ~a* ~STREAMS")
	c.Must("AUTH alice x")
	for _, line := range []string{
		"GEORADIUS a 0 0 1 km STORE a STORE other",
		"GEORADIUSBYMEMBER a m 1 km STOREDIST a STOREDIST other",
		"SORT a STORE a STORE other",
		"XREADGROUP GROUP STREAMS a STREAMS other >",
		`MIGRATE 127.0.0.1 1 "" 0 10 KEYS other KEYS a`,
		"JSON.MGET a other .",
	} {
		c.Expect(line, "-NOPERM No permissions to access a key")
	}
}

func TestACLMayNameEveryCommandOfRedis(t *testing.T) {
	t.Parallel()
	var flags []string
	for _, name := range testbed.Start(t, testbed.Redis8).Client(t).Must("COMMAND LIST").Strings() {
		flags = append(flags, "--user", name, "-"+name)
		if !strings.Contains(name, "|") && name != "ping" {
			flags = append(flags, "--rename-command", name, "")
		}
	}
	testbed.Start(t, testbed.Thaw, flags...).Client(t).Expect("PING", "+PONG")
}

func TestWaiterThatLosesItsKeyCountsAsRejected(t *testing.T) {
	t.Parallel()
	testbed.Compare(t, func(both *testbed.Pair) {
		both.Do("ACL SETUSER worker on nopass ~jobs +@all")
		worker := both.Another()
		worker.Do("AUTH worker any")
		worker.Send("BLPOP jobs 0")
		both.AwaitBlocked(1)
		both.DoAll("ACL SETUSER worker resetkeys\nRPUSH jobs a")
		worker.Read()
		worker.Do("PING")
		ours, theirs := both.Ours.Info("commandstats")["cmdstat_blpop"], both.Theirs.Info("commandstats")["cmdstat_blpop"]
		if ours != theirs {
			both.T.Errorf("BLPOP has the statistics %s, want %s", ours, theirs)
		}
	})
}
