package integration_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/thaw/thaw/internal/testbed"
)

// ledger is the model of the server: two counters and a queue of single letters.
type ledger struct {
	a, b  int
	queue string
}

// A ledgerStep is one atomic action. Its apply returns the last reply that the model expects.
type ledgerStep struct {
	commands [][]string
	apply    func(*ledger) string
}

func randomLedgerStep(random *rand.Rand) ledgerStep {
	n, letter := random.IntN(100), string(rune('a'+random.IntN(26)))
	step := func(script string, apply func(*ledger) string) ledgerStep {
		s := ledgerStep{apply: apply}
		for line := range strings.SplitSeq(strings.ReplaceAll(script, "$N", strconv.Itoa(n)), ";") {
			s.commands = append(s.commands, strings.Fields(line))
		}
		return s
	}
	return pickOne(random, []ledgerStep{
		step("MGET a b", func(l *ledger) string { return fmt.Sprintf(`["%d" "%d"]`, l.a, l.b) }),
		step("MSET a $N b $N", func(l *ledger) string { l.a, l.b = n, n; return "+OK" }),
		step("INCR a", func(l *ledger) string { l.a++; return fmt.Sprint(":", l.a) }),
		step("SET b $N GET", func(l *ledger) string { old := l.b; l.b = n; return fmt.Sprintf(`"%d"`, old) }),
		step("MULTI; DECRBY a $N; INCRBY b $N; EXEC", func(l *ledger) string {
			l.a, l.b = l.a-n, l.b+n
			return fmt.Sprintf("[:%d :%d]", l.a, l.b)
		}),
		step("EVAL return(redis.call('INCRBY','a',redis.call('INCR','b')%7)) 0", func(l *ledger) string {
			l.b++
			l.a += (l.b%7 + 7) % 7
			return fmt.Sprint(":", l.a)
		}),
		step("RPUSH queue "+letter, func(l *ledger) string { l.queue += letter; return fmt.Sprint(":", len(l.queue)) }),
		step("BLPOP queue 0.001", func(l *ledger) string {
			if l.queue == "" {
				return "*nil"
			}
			head := l.queue[:1]
			l.queue = l.queue[1:]
			return fmt.Sprintf(`["queue" %q]`, head)
		}),
	})
}

func TestConcurrentClientsAreLinearizable(t *testing.T) {
	t.Parallel()
	const clients, steps = 6, 400
	server := testbed.Start(t, testbed.Thaw)
	server.Client(t).Must("MSET a 0 b 0")

	var clock atomic.Int64
	var running sync.WaitGroup
	histories := make([][]porcupine.Operation, clients)
	for id := range clients {
		conn, random := server.Client(t).Conn, rand.New(rand.NewPCG(*randomSeed, uint64(id)))
		running.Go(func() {
			for range steps {
				step, called := randomLedgerStep(random), clock.Add(1)
				var reply testbed.Reply
				// One at a time, so that other clients get between the commands of a transaction.
				for _, args := range step.commands {
					var err error
					if reply, err = conn.Call(args); err != nil {
						t.Error(err)
						return
					}
				}
				histories[id] = append(histories[id],
					porcupine.Operation{ClientId: id, Input: step, Call: called, Output: reply.String(), Return: clock.Add(1)})
			}
		})
	}
	running.Wait()

	model := porcupine.Model{
		Init: func() any { return ledger{} },
		Step: func(state, step, reply any) (bool, any) {
			next := state.(ledger)
			matches := step.(ledgerStep).apply(&next) == reply
			return matches, next
		},
	}
	history := slices.Concat(histories...)
	if !porcupine.CheckOperations(model, history) {
		t.Error("no order of the commands explains the replies")
	}
	history[0].Output = "a reply that was never given"
	if porcupine.CheckOperations(model, history) {
		t.Error("the check accepts a wrong reply")
	}
}

func TestWatchLosesNoUpdate(t *testing.T) {
	t.Parallel()
	const clients, increments = 4, 100
	server := testbed.Start(t, testbed.Thaw)
	var running sync.WaitGroup
	for range clients {
		conn := server.Client(t).Conn
		running.Go(func() {
			for done := 0; done < increments; {
				read, err := conn.Pipeline([][]string{{"WATCH", "n"}, {"GET", "n"}})
				if err == nil {
					read, err = conn.Pipeline([][]string{{"MULTI"}, {"SET", "n", fmt.Sprint(read[1].Int() + 1)}, {"EXEC"}})
				}
				if err != nil {
					t.Error(err)
					return
				}
				done += len(read[2].Elems)
			}
		})
	}
	running.Wait()
	server.Client(t).Expect("GET n", fmt.Sprintf(`"%d"`, clients*increments))
}
