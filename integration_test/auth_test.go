package integration_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestAuth(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.DoAll(`
		AUTH
		AUTH x
		AUTH default x
		AUTH nobody x
		AUTH a b c
		CONFIG SET requirepass secret
		CONFIG GET requirepass
		ACL GETUSER default
		PING`)
	both.Another().DoAll(`
		PING
		GET
		NOPE
		MULTI
		EXEC
		HELLO
		HELLO 3
		HELLO 9 AUTH default secret
		HELLO 2 AUTH default wrong
		HELLO 2 AUTH default
		AUTH wrong
		AUTH ""
		AUTH SECRET
		AUTH secret
		PING
		AUTH wrong
		PING
		RESET
		PING
		AUTH default secret
		CONFIG SET requirepass ""
		RESET
		PING`)
}

func TestAuthFollowsTheDefaultUser(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{Flags: []string{"--requirepass", "secret"}})
	waiting := both.Another()
	waiting.Do("PING")
	both.DoAll(`
		AUTH secret
		ACL SETUSER default nopass`)
	waiting.Do("PING")
	both.Do("ACL SETUSER default off")
	waiting.Do("PING")
	both.Do("PING")
	both.Another().DoAll(`
		PING
		AUTH x
		AUTH default x`)
	both.DoAll(`
		ACL SETUSER default on >other
		CONFIG SET requirepass secret
		AUTH other
		AUTH secret`)
}

func TestNothingWorksBeforeAuthentication(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--requirepass", "secret", "--enable-debug-command", "yes")
	admin, stranger := server.Client(t), server.Client(t)
	admin.Must("AUTH secret")
	var open []string
	var walk func(commands []testbed.Reply)
	walk = func(commands []testbed.Reply) {
		for _, command := range commands {
			name, arity, subcommands := command.Elems[0].Text, command.Elems[1].Int(), command.Elems[9].Elems
			if walk(subcommands); len(subcommands) > 0 && arity != -1 {
				continue
			}
			args := strings.Split(name, "|")
			for int64(len(args)) < max(arity, -arity) {
				args = append(args, "0")
			}
			if reply := stranger.Call(args); !strings.HasSuffix(reply.Text, "NOAUTH Authentication required.") {
				open = append(open, name)
				stranger = server.Client(t)
			}
		}
	}
	commands := admin.Must("COMMAND").Elems
	walk(commands)
	if slices.Sort(open); !slices.Equal(open, []string{"auth", "hello", "quit", "reset"}) || len(commands) < 200 {
		t.Errorf("of %d commands, these work without a password: %q", len(commands), open)
	}
}

func TestStrangersGetSmallLimits(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{Flags: []string{"--requirepass", "secret"}})
	for _, header := range []string{"*11\r\n", "*1\r\n$16385\r\n"} {
		stranger := both.Another()
		stranger.Ours.SendRaw(header)
		stranger.Theirs.SendRaw(header)
		stranger.Read()
		stranger.Ours.ExpectClosed()
	}
	// The limits lift at once, even for a command that was sent along with AUTH.
	both.Send("AUTH secret", "RPUSH list 1 2 3 4 5 6 7 8 9 10 "+strings.Repeat("x", 20000))
	both.Read()
	both.Read()
}

func TestPasswordsAreNeverShown(t *testing.T) {
	t.Parallel()
	server := testbed.Start(t, testbed.Thaw, "--loglevel", "debug", "--slowlog-log-slower-than", "0", "--masterauth", "hush0")
	monitor, c := server.Client(t), server.Client(t)
	monitor.Must("MONITOR")
	lines := []string{
		"CONFIG SET requirepass hush1 timeout 0 MasterAuth hush2 tls-key-file-pass hush3",
		"CONFIG SET nope 1 requirepass hush4",
		"CONFIG SET requirepass hush5 timeout",
		"AUTH hush1",
		"AUTH default hush6",
		"AUTH default hush7 extra",
		"HELLO 2 AUTH default hush1",
		"HELLO 2 AUTH default hush8",
		"HELLO 9 AUTH default hush9",
		"HELLO 2 NOPE AUTH default hush10",
		"ACL SETUSER alice on >hush11",
		"ACL SETUSER alice <hush12",
		"ACL DRYRUN alice AUTH hush13",
		"MIGRATE 127.0.0.1 1 absent 0 10 AUTH hush14",
		"MIGRATE 127.0.0.1 1 absent 0 10 AUTH2 alice hush15",
	}
	for _, line := range lines {
		c.Do(line)
	}
	c.Must("MULTI")
	c.Send(lines...)
	for range lines {
		c.Read()
	}
	c.Must("EXEC")
	c.Must("ECHO done")
	shown := map[string]string{"SLOWLOG": c.Must("SLOWLOG GET -1").String(), "ACL LOG": c.Must("ACL LOG").String(), "the log": server.Log()}
	for !strings.Contains(shown["MONITOR"], `"done"`) {
		shown["MONITOR"] += monitor.Read().Text + "\n"
	}
	for place, text := range shown {
		if strings.Contains(text, "hush") {
			t.Errorf("%s has a password:\n%s", place, text)
		}
	}
	if want := `["CONFIG" "SET" "requirepass" "(redacted)" "timeout" "0"`; !strings.Contains(shown["SLOWLOG"], want) {
		t.Errorf("want %s in %s", want, shown["SLOWLOG"])
	}
}

func TestDebugIsOffByDefault(t *testing.T) {
	t.Parallel()
	testbed.NewPair(t, 2, testbed.Options{}).Do("DEBUG SLEEP 0")
	testbed.NewPair(t, 2, testbed.Options{Flags: []string{"--enable-debug-command", "local"}}).Do("DEBUG SLEEP 0")
}

func TestRenameCommand(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{Flags: []string{
		"--rename-command", "FLUSHALL", "", "--rename-command", "config", "Settings", "--rename-command", "get", "fetch",
	}})
	both.DoAll(`
		SET a 1
		FLUSHALL
		GET a
		FETCH a
		FETCH
		CONFIG GET timeout
		settings GET timeout
		EVAL "return redis.call('fetch', 'a')" 0
		EVAL "return redis.pcall('flushall')" 0
		COMMAND INFO flushall
		ACL SETUSER alice on nopass ~* +get
		ACL SETUSER alice +fetch
		AUTH alice x
		FETCH a
		settings GET timeout`)
}
