package testbed

import (
	"bufio"
	"slices"
	"strings"
	"testing"
)

func TestSplitAndJoin(t *testing.T) {
	args, err := Split(`SET  "a b\x00\n" 'say "\n"' \xffz a\*b ""`)
	want := []string{"SET", "a b\x00\n", `say "\n"`, "\xffz", `a\*b`, ""}
	if err != nil || !slices.Equal(args, want) {
		t.Fatalf("got %q, %v", args, err)
	}
	if again, err := Split(Join(want)); err != nil || !slices.Equal(again, want) {
		t.Errorf("%s came back as %q, %v", Join(want), again, err)
	}
	if _, err := Split(`GET "open`); err == nil {
		t.Error("an open quote was accepted")
	}
}

func TestNoPortIsGivenTwice(t *testing.T) {
	given := map[int]bool{}
	for range 1000 {
		port, err := FreePort()
		if err != nil || given[port] {
			t.Fatalf("port %d after %d others: %v", port, len(given), err)
		}
		given[port] = true
	}
}

func TestRepliesKeepTheirTypes(t *testing.T) {
	wire := "*9\r\n+OK\r\n:1\r\n$1\r\n1\r\n$-1\r\n*-1\r\n_\r\n,1.5\r\n%1\r\n+k\r\n#t\r\n~0\r\n"
	reply, err := ReadReply(bufio.NewReader(strings.NewReader(wire)))
	if want := `[+OK :1 "1" $nil *nil _ ,1.5 %[+k #t] ~[]]`; err != nil || reply.String() != want {
		t.Errorf("got %s, %v; want %s", reply, err, want)
	}
}

func TestKeyspaceSeesEveryDifference(t *testing.T) {
	primary := Start(t, Redis8)
	client := primary.Client(t)
	replica := StartReplica(t, Redis8, primary)
	before := primary.Keyspace(t)
	for _, change := range []string{
		"SET s 1", "EXPIRE s 1000", "RPUSH l a", "SADD set a", "ZADD z 1 a", "ZINCRBY z 0.1 a",
		"HSET h f v", "HEXPIRE h 1000 FIELDS 1 f", "XADD x 1-1 f v", "XGROUP CREATE x g 0",
		"XREADGROUP GROUP g c STREAMS x >", "XCLAIM x g d 0 1-1", "MOVE s 9",
	} {
		client.Must(change)
		after := primary.Keyspace(t)
		if before.Diff(after, 0) == "" {
			t.Errorf("%s went unseen", change)
		}
		before = after
	}
	AwaitCaughtUp(t, primary, replica)
	SameKeyspace(t, primary, replica)
}
