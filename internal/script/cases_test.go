package script

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/resp"
)

// fakeHost answers every command with one reply, and kills the script after some polls.
type fakeHost struct {
	reply string
	polls int // left; 0 is for no end
}

func (h *fakeHost) Call([][]byte, int) []byte    { return []byte(h.reply) }
func (h *fakeHost) MayCall([][]byte) (_, _ bool) { return true, true }
func (h *fakeHost) SendWrites(_, _ bool)         {}
func (h *fakeHost) CountError(string)            {}
func (h *fakeHost) Poll() bool {
	h.polls--
	return h.polls == 0
}

// evaluate returns a script's reply in RESP2, or the error of compiling it.
func evaluate(e *Engine, host Host, code string, args ...string) string {
	program, err := e.Scripts.Load([]byte(code), false)
	if err != nil {
		return err.Error()
	}
	var argv [][]byte
	for _, arg := range args {
		argv = append(argv, []byte(arg))
	}
	var reply resp.Writer
	program.Run(host, nil, argv, &reply)
	return string(reply.Bytes())
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// eachCase yields the lines of testdata/*.txt: Lua code, and what show.lua makes of it in Redis.
// TestLuaCasesAreRedis in integration_test checks that, and fills in new lines.
func eachCase(t testing.TB, visit func(code, want string)) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no cases")
	}
	for _, path := range paths {
		for line := range strings.Lines(readFile(t, path)) {
			code, want, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " -->")
			visit(code, strings.TrimPrefix(want, " "))
		}
	}
}

func TestCases(t *testing.T) {
	engine, show := NewEngine(zerolog.Nop()), readFile(t, "testdata/show.lua")
	eachCase(t, func(code, want string) {
		_, got, _ := strings.Cut(evaluate(engine, &fakeHost{}, show, code), "\r\n")
		if got = strings.TrimSuffix(got, "\r\n"); got != want {
			t.Errorf("%s\n got %s\nwant %s", code, got, want)
		}
	})
}

// FuzzScript checks that no source makes the compiler or the evaluator panic, or run on when it is killed.
func FuzzScript(f *testing.F) {
	eachCase(f, func(code, _ string) {
		if !strings.Contains(code, "00") { // those with large numbers are slow
			f.Add(code)
		}
	})
	f.Fuzz(func(t *testing.T, code string) {
		if evaluate(NewEngine(zerolog.Nop()), &fakeHost{reply: "+OK\r\n", polls: 5}, code) == "" {
			t.Error("no reply")
		}
	})
}
