package integration_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// Redis rewrites many commands on their way to a replica, into forms that no client sends. Any of
// them that failed here would stop the link.
func TestReplicaAppliesWhateverRedisMakesOfRandomCommands(t *testing.T) {
	t.Parallel()
	for seed := *randomSeed; seed < *randomSeed+*randomSeeds; seed++ {
		for program, rule := range map[testbed.Program]string{testbed.Redis7: "<command-7.0>", testbed.Redis8: "<command>"} {
			t.Run(fmt.Sprintf("seed%d/%s", seed, program), func(t *testing.T) {
				t.Parallel()
				primary := testbed.Start(t, program)
				replica, model := testbed.StartReplica(t, testbed.Thaw, primary), testbed.StartReplica(t, program, primary)
				c, r := primary.Client(t), replica.Client(t)
				words := newVocabulary(loadGrammar(t, seed), 3)
				words.learn(c)
				words.builtin["<payload>"] = func() string { return c.Call("DUMP", words.lastKey).Text }
				for range *randomSteps {
					if args := words.generate(rule); !slices.Contains(args, "CURSOR") && strings.HasPrefix(c.Call(args).Text, "WRONGTYPE") {
						c.Call("DEL", words.lastKey) // or the keys would drift away from their roles
					}
				}
				testbed.Eventually(t, "the replica to catch up", func() bool {
					if failure := r.Info("replication")["master_link_error"]; failure != "" {
						t.Fatal(failure)
					}
					return c.Do("WAIT 2 100").Int() == 2
				})
				// Not with the primary, which tells no replica of some consumers that hold nothing.
				testbed.SameKeyspace(t, model, replica)
			})
		}
	}
}

func TestReplicaAppliesWhatOnlyAnOlderRedisAccepts(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Redis7)
	replica := testbed.StartReplica(t, testbed.Thaw, primary)
	c := primary.Client(t)
	c.Must("XADD s 5-0 f v")
	c.Must("XDEL s 5-0")
	c.Do("XSETID s 3-0") // below the deleted entry
	expectInStep(t, primary, replica)
}
