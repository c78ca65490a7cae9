package integration_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// untilFence sends lines, and returns all that has arrived by the time they have run.
func untilFence(c *testbed.Client, lines ...string) (received []string) {
	c.Send(append(lines, "PING fence")...)
	for {
		value := c.Read().String()
		if value == `"fence"` || value == `["pong" "fence"]` {
			return received
		}
		received = append(received, value)
	}
}

// compareStream is for commands that have no reply or several, and for pushes.
func compareStream(both *testbed.Pair, lines ...string) []string {
	both.T.Helper()
	ours, theirs := untilFence(both.Ours, lines...), untilFence(both.Theirs, lines...)
	if !slices.Equal(ours, theirs) {
		both.T.Errorf("%q\n  Thaw:  %s\n  Redis: %s", lines, ours, theirs)
	}
	return ours
}

// pairWithOneID opens a pair of connections that have the same client ID.
func pairWithOneID(both *testbed.Pair) (*testbed.Pair, int64) {
	for {
		other := both.Another()
		ours, theirs := other.Ours.Do("CLIENT ID").Int(), other.Theirs.Do("CLIENT ID").Int()
		if ours == theirs {
			return other, ours
		}
		other.Ours.Do("QUIT")
		other.Theirs.Do("QUIT")
		behind := both.Thaw
		if theirs < ours {
			behind = both.Redis
		}
		for range max(ours-theirs, theirs-ours) {
			behind.Client(both.T).Do("QUIT")
		}
	}
}

// equalApartFrom compares replies with the matches of a pattern left out.
func equalApartFrom(pattern string) func(a, b testbed.Reply) bool {
	varying := regexp.MustCompile(pattern)
	return func(a, b testbed.Reply) bool {
		return varying.ReplaceAllString(a.String(), "") == varying.ReplaceAllString(b.String(), "")
	}
}

func TestConnectionCommands(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			PING
			PING hello
			PING a b
			ECHO ""
			ECHO
			TIME now
			HELLO 1
			HELLO 4
			HELLO x
			HELLO 3 AUTH default
			HELLO 3 SETNAME
			HELLO 3 SETNAME "a b"
			HELLO 3 AUTH nobody secret SETNAME lost
			HELLO 3 what
			CLIENT GETNAME
			CLUSTER INFO
			CLUSTER HELP
			CLUSTER KEYSLOT
			CLUSTER KEYSLOT a
			CLUSTER WHAT
			ASKING
			READONLY
			READWRITE
			LOLWUT VERSION x`)
		both.DoShape("TIME")
		both.DoShape("LOLWUT")
		both.DoShape("LOLWUT VERSION 5 1000000 1000000")
		both.Ours.Expect("MODULE LIST", "[]")
		both.DoFunc("MODULE LOAD /nowhere.so", equalApartFrom(`not allowed.*`))

		sameServer := equalApartFrom(`8\.2\.\d+|"id" :\d+|"modules" .*`)
		for _, line := range []string{"HELLO", "HELLO 3 SETNAME me AUTH default any", "HELLO", "HELLO 2"} {
			both.DoFunc(line, sameServer)
		}
		both.Do("CLIENT GETNAME")

		both.Send("MULTI", "QUIT and more", "PING")
		both.Read()
		both.Read()
		both.Ours.ExpectClosed()
	})
}

func TestHelloAuthenticates(t *testing.T) {
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.Do("CONFIG SET requirepass secret")
	both = both.Another()
	both.DoAll("HELLO\nHELLO 3\nHELLO 3 SETNAME me\nHELLO 3 AUTH default wrong\nPING")
	both.DoFunc("HELLO 3 AUTH default secret", equalApartFrom(`"version".*`))
	both.DoAll("GET a\nCLIENT GETNAME\nRESET\nGET a")
}

func TestResetUndoesEverything(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		for _, setup := range [][]string{
			{"SELECT 3", "CLIENT SETNAME me", "CLIENT SETINFO lib-name mine", "WATCH a", "MULTI", "SET a 1"},
			{"CLIENT TRACKING on BCAST PREFIX a", "CLIENT NO-EVICT on", "CLIENT NO-TOUCH on"},
			{"SUBSCRIBE a", "PSUBSCRIBE b", "SSUBSCRIBE c"},
			{"CLIENT REPLY off"},
			{"CLIENT REPLY skip"},
			{"MONITOR"},
		} {
			other := both.Another()
			compareStream(other, append(setup, "RESET", "GET a")...)
			other.DoFunc("CLIENT INFO", sameClients)
		}
		both.DoAll("PUBSUB NUMPAT\nPUBSUB CHANNELS\nPUBSUB SHARDCHANNELS")
	})
}

func TestCommandDescribesTheTable(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			COMMAND INFO get PING nothing client|list client|nothing a|b|c ssubscribe blpop xread zunionstore memory|usage
			COMMAND DOCS nothing
			COMMAND GETKEYS SET a b
			COMMAND GETKEYS MSET a 1 b 2
			COMMAND GETKEYS MEMORY USAGE a
			COMMAND GETKEYS EVAL script 2 a b c
			COMMAND GETKEYS EVAL script 0
			COMMAND GETKEYS EVAL script 3 a
			COMMAND GETKEYS EVAL script x a
			COMMAND GETKEYS ZUNIONSTORE out 2 a b WEIGHTS 1 2
			COMMAND GETKEYS ZUNIONSTORE out 9 a b
			COMMAND GETKEYS XREAD COUNT 1 STREAMS a b 0 0
			COMMAND GETKEYS XGROUP CREATE a g $
			COMMAND GETKEYS SORT a BY w STORE out
			COMMAND GETKEYS GEORADIUS a 0 0 1 km STORE out
			COMMAND GETKEYS MIGRATE host 1 "" 0 1 KEYS a b
			COMMAND GETKEYS LCS a b
			COMMAND GETKEYS SPUBLISH channel message
			COMMAND GETKEYS GET
			COMMAND GETKEYS PING
			COMMAND GETKEYS ECHO
			COMMAND GETKEYS nothing a
			COMMAND GETKEYS MEMORY nothing a
			COMMAND GETKEYSANDFLAGS SET a b
			COMMAND GETKEYSANDFLAGS SET a b GET
			COMMAND GETKEYSANDFLAGS BITFIELD a GET u8 0
			COMMAND GETKEYSANDFLAGS LMOVE a b LEFT RIGHT
			COMMAND GETKEYSANDFLAGS SORT a STORE out
			COMMAND GETKEYSANDFLAGS MSET a 1 b 2
			COMMAND LIST FILTERBY MODULE none
			COMMAND LIST FILTERBY ACLCAT none
			COMMAND LIST FILTERBY what x
			COMMAND LIST FILTERBY PATTERN
			COMMAND LIST what
			COMMAND what`)
		both.DoUnordered("COMMAND LIST FILTERBY PATTERN CLIENT*")
		both.DoUnordered("COMMAND LIST FILTERBY ACLCAT PubSub")
		both.DoFunc("COMMAND DOCS getset client|setname", equalApartFrom(`"(summary|complexity|deprecated_since|replaced_by)" "[^"]*" `))

		count := int(both.Ours.Do("COMMAND COUNT").Int())
		if listed := len(both.Ours.Do("COMMAND").Elems); listed != count {
			t.Errorf("COMMAND lists %d commands of %d", listed, count)
		}
		for _, name := range both.Ours.Do("COMMAND LIST").Strings() {
			if docs := both.Ours.Call("COMMAND", "DOCS", name); docs.Field(name).Field("summary").Text == "" {
				t.Errorf("%s has no page in the manual", name)
			}
		}
		for _, name := range strings.Fields("CLIENT COMMAND LATENCY MEMORY MODULE PUBSUB SLOWLOG") {
			both.DoFunc(fmt.Sprint(name, " HELP"), func(a, b testbed.Reply) bool { return a.Elems[0].Equal(b.Elems[0]) })
		}
	})
}
