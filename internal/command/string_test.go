package command

import (
	"bytes"
	"testing"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/config"
)

// stringRunner returns a function that runs one command on an engine of its own and gives the reply.
func stringRunner(tb testing.TB) func(args [][]byte) []byte {
	e, err := New(config.Default(), nil, zerolog.Nop())
	if err != nil {
		tb.Fatal(err)
	}
	c := e.newClient()
	return func(args [][]byte) []byte {
		c.out.Reset()
		e.begin()
		spec, err := resolve(e.commands, args)
		if err != nil {
			tb.Fatal(err)
		}
		e.run(c, spec, args, nil)
		return c.out.Bytes()
	}
}

var commonCommands = []string{
	"SET key value", "SET timed value EX 1000", "GET key", "GET absent", "INCR counter", "MSET a 1 b 2", "MGET a b absent",
	"EXISTS key", "DEL absent", "EXPIRE timed 1000", "TTL timed", "SETBIT bits 9 1", "BITFIELD bits INCRBY u8 0 1", "PFADD sketch a",
}

func TestCommonCommandsDoNotAllocate(t *testing.T) {
	run := stringRunner(t)
	for _, line := range commonCommands {
		args := bytes.Fields([]byte(line))
		if reply := run(args); reply[0] == '-' {
			t.Fatalf("%s: %s", line, reply)
		}
		if n := testing.AllocsPerRun(100, func() { run(args) }); n > 0 {
			t.Errorf("%s allocates %v times", line, n)
		}
	}
}

func BenchmarkCommonCommands(b *testing.B) {
	run := stringRunner(b)
	for _, line := range commonCommands {
		args := bytes.Fields([]byte(line))
		b.Run(line, func(b *testing.B) {
			for b.Loop() {
				run(args)
			}
		})
	}
}
