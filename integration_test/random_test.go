package integration_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

var (
	randomSeed  = flag.Uint64("seed", 1, "the first seed of TestRandomCommands")
	randomSeeds = flag.Uint64("seeds", 1, "how many seeds TestRandomCommands tries")
	randomSteps = flag.Int("steps", 2500, "how many commands each run of TestRandomCommands sends")
)

// tinyLimits make values of a few members change their encoding.
var tinyLimits = strings.Fields(`--hash-max-listpack-entries 4 --set-max-listpack-entries 4 --set-max-intset-entries 4
	--zset-max-listpack-entries 4 --list-max-listpack-size 3 --stream-node-max-entries 3`)

// TestRandomCommands compares every reply and keyspace event of a random sequence of commands,
// then the data, then the data of a replica.
func TestRandomCommands(t *testing.T) {
	runs := []struct {
		name     string
		protocol int
		replica  testbed.Program
		options  testbed.Options
	}{
		{"packed", 2, testbed.Redis7, testbed.Options{}},
		{"packed", 3, testbed.Redis8, testbed.Options{}},
		{"thawed", 2, testbed.Redis8, testbed.Options{Flags: tinyLimits}},
		{"thawed", 3, testbed.Redis7, testbed.Options{Flags: tinyLimits}},
		{"thaw-replica", 2, testbed.Thaw, testbed.Options{Flags: tinyLimits}},
		{"dump-2.4", 2, testbed.Redis7, testbed.Options{Dump: "testdata/redis-2.4.rdb"}},
		{"dump-6.2", 3, testbed.Redis7, testbed.Options{Dump: "testdata/redis-6.2.rdb"}},
		{"dump-8.2", 2, testbed.Redis8, testbed.Options{Dump: "testdata/redis-8.2.rdb"}},
	}
	for seed := *randomSeed; seed < *randomSeed+*randomSeeds; seed++ {
		for i, run := range runs {
			t.Run(fmt.Sprintf("seed%d/%s/RESP%d", seed, run.name, run.protocol), func(t *testing.T) {
				t.Parallel()
				options := run.options
				options.Flags = append([]string{"--enable-debug-command", "local"}, options.Flags...)
				both := testbed.NewPair(t, run.protocol, options)
				s := newSequence(both, seed<<8|uint64(i))
				if run.replica == testbed.Redis7 {
					s.rule = "<command-7.0>"
				}
				s.run(*randomSteps, run.replica)
			})
		}
	}
}

// A sequence is one run of random commands against both servers.
type sequence struct {
	*vocabulary
	both    *testbed.Pair
	rule    string
	history [][]string
}

func newSequence(both *testbed.Pair, seed uint64) *sequence {
	s := &sequence{vocabulary: newVocabulary(loadGrammar(both.T, seed), 3), both: both, rule: "<command>"}
	s.learn(both.Theirs)
	s.builtin["<payload>"] = s.payload
	return s
}

// run reloads the data on the way, which makes every value cold again, and attaches the
// replica late, so that it gets a snapshot of changed data as well as the writes.
func (s *sequence) run(steps int, replica testbed.Program) {
	s.both.WatchEvents("Anoc") // keymiss would make the order of SORT's look-ups matter
	s.runUntil(steps / 4)
	s.both.Do("DEBUG RELOAD")
	s.both.Replicate(replica)
	s.runUntil(steps)
	s.both.SameKeyspace()
}

func (s *sequence) runUntil(steps int) {
	for len(s.history) < steps {
		if s.random.IntN(25) == 0 {
			s.transaction()
		} else {
			s.single()
		}
		if s.t.Failed() {
			s.explain()
			s.t.FailNow()
		}
	}
}

// payload returns a DUMP by either server, for both to RESTORE.
func (s *sequence) payload() string {
	key := s.lastKey
	if s.random.IntN(4) == 0 {
		key = s.generate("<key>")[0]
	}
	payloads := make([]string, 2)
	s.both.CallFunc([]string{"DUMP", key}, func(ours, theirs testbed.Reply) bool {
		payloads[0], payloads[1] = ours.Text, theirs.Text
		return testbed.SameShape(ours, theirs)
	})
	return pickOne(s.random, payloads)
}

func (s *sequence) single() {
	args := s.generate(s.rule)
	if s.random.IntN(12) == 0 && len(args) > 1 && !slices.Contains(args, "CURSOR") {
		args = s.spoil(args)
	}
	if !s.defined(args) {
		return
	}
	s.refreshGroups(args)
	s.history = append(s.history, args)
	if args[0] == "SPOP" {
		s.pop(args)
	} else if reply := compareCommand(s.both, args); strings.HasPrefix(reply.Text, "WRONGTYPE") && s.random.IntN(2) == 0 {
		s.send("DEL", s.lastKey) // or the keys would drift away from their roles
	}
}

// spoil makes a mistake or two in a command, to compare the errors and which of them comes first.
func (s *sequence) spoil(args []string) []string {
	at := 1 + s.random.IntN(len(args)-1)
	switch s.random.IntN(4) {
	case 0:
		return args[:at]
	case 1:
		return append(args, "nope")
	case 2:
		args[1+s.random.IntN(len(args)-1)] = "nope"
	}
	args[at] = pickOne(s.random, []string{"nope", "", "-1", "0.5x"})
	return args
}

// pop lets each server choose what SPOP takes. It then puts that back and takes the first
// members instead, so that the servers stay alike and a seed always gives the same run.
func (s *sequence) pop(args []string) {
	var popped [2][]string
	s.both.CallFunc(args, func(ours, theirs testbed.Reply) bool {
		for i, reply := range []testbed.Reply{ours, theirs} {
			if popped[i] = reply.Sorted(1).Strings(); reply.Kind == '$' && !reply.Null {
				popped[i] = []string{reply.Text}
			}
		}
		return testbed.SameShape(ours, theirs)
	})
	n := len(popped[0])
	if n == 0 || s.t.Failed() {
		return
	}
	for i, client := range []*testbed.Client{s.both.Ours, s.both.Theirs} {
		if added := client.Call("SADD", args[1], popped[i]).Int(); int(added) != n {
			s.t.Errorf("SPOP gave %q, but removed %d of them", popped[i], added)
		}
	}
	s.both.SkipEvents()
	members := s.both.CallFunc([]string{"SMEMBERS", args[1]}, testbed.Unordered(1)).Sorted(1).Strings()
	s.both.Call("SREM", args[1], members[:min(n, len(members))])
}

func (s *sequence) transaction() {
	var queued [][]string
	for range 1 + s.random.IntN(4) {
		args := s.generate(pickOne(s.random, []string{s.rule, "<blocking-command>"}))
		if args[0] != "SPOP" && !slices.Contains(args, "CURSOR") && definedAfter(queued, args) {
			queued = append(queued, args)
		}
	}
	if s.random.IntN(2) == 0 {
		s.send(slices.Concat([]string{"WATCH"}, s.generate("<key>"), s.generate("<key>"), s.generate("<key>"))...)
		for range 3 {
			s.single()
		}
	}
	queued = slices.DeleteFunc(queued, func(args []string) bool { return !s.defined(args) })
	for _, args := range queued {
		s.refreshGroups(args)
	}
	s.send("MULTI")
	for _, args := range queued {
		s.send(args...)
	}
	s.history = append(s.history, []string{"EXEC"})
	s.both.CallFunc([]string{"EXEC"}, func(ours, theirs testbed.Reply) bool {
		if len(ours.Elems) != len(queued) || len(theirs.Elems) != len(queued) {
			return ours.Equal(theirs)
		}
		for i, args := range queued {
			if !agreementOn(args)(ours.Elems[i], theirs.Elems[i]) {
				return false
			}
		}
		return true
	})
}

func (s *sequence) send(args ...string) {
	if !s.t.Failed() {
		s.history = append(s.history, args)
		s.both.Call(args)
	}
}

// explain shows the last commands, and the earlier ones that named one of their keys.
func (s *sequence) explain() {
	recent := s.history[max(len(s.history)-1, 0):]
	if recent[0][0] == "EXEC" {
		recent = s.history[max(len(s.history)-6, 0):]
	}
	var keys []string
	for _, role := range keyRoles {
		keys = append(keys, s.keys[role]...)
	}
	named := slices.Concat(recent...)
	keys = slices.DeleteFunc(keys, func(key string) bool { return !slices.Contains(named, key) })
	var lines []string
	for i, args := range s.history {
		if i >= len(s.history)-len(recent) || slices.ContainsFunc(args, func(arg string) bool { return slices.Contains(keys, arg) }) {
			lines = append(lines, fmt.Sprintf("%6d  %.200s", i, testbed.Join(args)))
		}
	}
	s.t.Logf("the commands that led there:\n%s", strings.Join(lines[max(len(lines)-12, 0):], "\n"))
}
