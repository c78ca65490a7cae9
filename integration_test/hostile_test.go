package integration_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

var hostileArguments = []string{
	"", "0", "-1", "2147483648", "4294967295", "-4294967296", "4611686018427387904",
	"9223372036854775807", "-9223372036854775807", "-9223372036854775808",
	"18446744073709551615-18446744073709551615", "nan", "-inf", "1e308", "(", "#9223372036854775807",
	strings.Repeat("*a", 60) + "[", "\x00\xff\r\n",
}

// A sweep sends hostile commands to Thaw alone, each against the same data.
type sweep struct {
	t           *testing.T
	server      *testbed.Server
	client      *testbed.Client
	fill, probe [][]string
}

// newSweep needs no Redis. The low limit on values keeps the commands that succeed small.
func newSweep(t *testing.T, flags ...string) *sweep {
	server := testbed.Start(t, testbed.Thaw, append([]string{"--proto-max-bulk-len", "1mb"}, flags...)...)
	s := &sweep{t: t, server: server, client: server.Client(t)}
	for line := range strings.Lines(`FLUSHALL
		SET string0 10
		RPUSH list0 a b c 1 2
		SADD set0 a b c 1 2
		ZADD zset0 1 a 2 b 3 c 4 1 inf 2
		ZADD letters 0 a 0 b 0 c 0 d 0 e
		HSET hash0 a 1 b 2.5 c x 1 1 2 2
		XADD stream0 1-0 f v
		XADD stream0 2-0 f v
		XGROUP CREATE stream0 g1 0
		XREADGROUP GROUP g1 c1 COUNT 1 STREAMS stream0 >
		PFADD sketch0 a b c
		GEOADD places0 13.361389 38.115556 Palermo 15.087269 37.502669 Catania 12.4964 41.9028 Rome`) {
		s.fill = append(s.fill, splitLine(t, line))
	}
	s.probe = [][]string{{"DBSIZE"}, {"DUMP", "letters"}}
	for _, role := range keyRoles {
		s.probe = append(s.probe, []string{"DUMP", role + "0"}, []string{"PEXPIRETIME", role + "0"})
	}
	return s
}

// try runs commands in transactions, where none can block. One that fails must change nothing.
func (s *sweep) try(commands [][]string) {
	var script [][]string
	for _, args := range commands {
		script = append(script, slices.Concat(s.fill, s.probe, [][]string{{"MULTI"}, args, {"EXEC"}, {"SELECT", "0"}}, s.probe)...)
	}
	replies := s.client.Pipeline(script)
	for i, args := range commands {
		own := replies[i*len(script)/len(commands)+len(s.fill):]
		before, result, after := own[:len(s.probe)], own[len(s.probe)+2], own[len(s.probe)+4:][:len(s.probe)]
		if len(result.Elems) == 1 {
			result = result.Elems[0]
		}
		s.judge(args, result)
		if result.IsError() && !slices.EqualFunc(before, after, testbed.Reply.Equal) {
			s.t.Errorf("%.200s\n  gave %s, yet changed the data", testbed.Join(args), result)
		}
		if at := slices.IndexFunc(after, testbed.Reply.IsError); at >= 0 {
			s.t.Errorf("%.200s\n  left data for which %s gives %s", testbed.Join(args), s.probe[at], after[at])
		}
	}
}

// judge looks for the reply that stands for a panic which the server caught.
func (s *sweep) judge(args []string, reply testbed.Reply) {
	if reply.IsError() && strings.Contains(reply.Text, "internal error") {
		s.t.Errorf("%.200s\n  gave %s", testbed.Join(args), reply)
	}
}

// TestHostileArgumentsToDataCommands puts hostile values in each place of each form of each command.
func TestHostileArgumentsToDataCommands(t *testing.T) {
	for i, flags := range [][]string{nil, tinyLimits} {
		t.Run([]string{"packed", "thawed"}[i], func(t *testing.T) {
			t.Parallel()
			s := newSweep(t, flags...)
			v := newVocabulary(loadGrammar(t, *randomSeed+uint64(i)), 1)
			s.client.Pipeline(s.fill)
			v.builtin["<payload>"] = func() string { return s.client.Must("DUMP hash0").Text }
			v.builtin["<recent-id>"] = func() string { return "1-0" }
			for range *randomSeeds {
				for _, form := range v.commandForms() {
					s.try(hostileVariants(v, form))
				}
			}
		})
	}
}

func hostileVariants(v *vocabulary, form phrase) (commands [][]string) {
	for _, hostile := range hostileArguments {
		args := v.expand(nil, form)
		if at := slices.Index(args, "CURSOR"); at >= 0 {
			args[at] = "0"
		}
		for at := 1; at < len(args); at++ {
			if slices.Contains(v.keys[strings.TrimSuffix(args[at], "0")], args[at]) {
				continue // any bytes make a good key
			}
			commands = append(commands, slices.Replace(slices.Clone(args), at, at+1, hostile))
		}
		commands = append(commands, args[:1+v.random.IntN(len(args))])
	}
	return commands
}

// TestHostileArgumentsToEveryCommand covers the commands that the grammar does not have, too.
func TestHostileArgumentsToEveryCommand(t *testing.T) {
	t.Parallel()
	// These end the server, take over or close the connection, wait, or take an address to connect to.
	spared := strings.Fields(`shutdown quit monitor sync psync replconf wait waitaof replicaof slaveof failover migrate
		subscribe psubscribe ssubscribe unsubscribe punsubscribe sunsubscribe client|pause multi`)
	s := newSweep(t)
	random := loadGrammar(t, *randomSeed).random
	words := append([]string{"1", "2", "string0", "list0", "hash0"}, hostileArguments...)
	table := commandTable(s.client)
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if slices.Contains(spared, name) {
			continue
		}
		arity := int(table[name].Elems[1].Int())
		var commands [][]string
		for range 12 {
			args := strings.Split(name, "|")
			for n := max(arity, -arity+random.IntN(3)); len(args) < n; {
				args = append(args, pickOne(random, words))
			}
			commands = append(commands, args)
		}
		if flags := table[name].Elems[2].Strings(); slices.Contains(flags, "write") || slices.Contains(flags, "readonly") {
			s.try(commands)
			continue
		}
		client := s.server.Client(t)
		for i, reply := range client.Pipeline(commands) {
			s.judge(commands[i], reply)
		}
		client.Close()
	}
	s.client.Expect("PING", "+PONG")
}
