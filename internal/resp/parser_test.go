package resp

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/tidwall/redcon"
)

// transcript parses input as it would arrive in pieces of the given size, and
// describes the commands and the error that come out.
func transcript(t *testing.T, p Parser, input string, piece int) string {
	var out strings.Builder
	b := []byte(input)
	for start, end := 0, 0; end < len(b); {
		end = min(end+piece, len(b))
		for {
			cmd, size, err := p.Next(b[start:end])
			if err != nil {
				return out.String() + strings.TrimPrefix(err.Error(), "Protocol error: ")
			}
			if size == 0 {
				break
			}
			if start += size; len(cmd.Args) == 0 {
				continue
			}
			fmt.Fprintf(&out, "%q", cmd.Args)
			if cmd.Raw != nil && !bytes.Equal(cmd.Raw, AppendCommand(nil, cmd.Args...)) {
				t.Errorf("%q is not the RESP of %q", cmd.Raw, cmd.Args)
			}
		}
	}
	return out.String()
}

var parserCases = []struct {
	parser      Parser
	input, want string
}{
	{input: "*2\r\n$3\r\nGET\r\n$0\r\n\r\n*1\r\n$2\r\n\r\n\r\n", want: `["GET" ""]["\r\n"]`},
	{input: "*0\r\n*-1\r\n\r\n\n  \nPING\n", want: `["PING"]`},
	{input: "*1\rx$4\rxPINGxx", want: `["PING"]`},
	{input: "$4\r\n", want: `["$4"]`},
	{input: `set "a b" 'c\'d\n' e"\x41\xZZ\t\q" ""` + "\r\n", want: `["set" "a b" "c'd\\n" "eAxZZ\tq" ""]`},
	{input: "get \"a\r\n", want: "unbalanced quotes in request"},
	{input: "get 'a'b\r\n", want: "unbalanced quotes in request"},
	{input: "PING\n*x\r\n", want: `["PING"]invalid multibulk length`},
	{input: "*01\r\n", want: "invalid multibulk length"},
	{input: "*+1\r\n", want: "invalid multibulk length"},
	{input: "*2147483648\r\n", want: "invalid multibulk length"},
	{input: "*2147483647\r\n$1\r\na\r\n", want: ""},
	{input: "*1\r\n:1\r\n", want: "expected '$', got ':'"},
	{input: "*1\r\nPING\r\n", want: "expected '$', got 'P'"},
	{input: "*1\r\n$\r\n", want: "invalid bulk length"},
	{input: "*1\r\n$-1\r\n", want: "invalid bulk length"},
	{input: "*1\r\n$9223372036854775807\r\n", want: "invalid bulk length"},
	{input: strings.Repeat("a", 70000), want: "too big inline request"},
	{input: "*" + strings.Repeat("1", 70000), want: "too big mbulk count string"},
	{input: "*1\r\n$" + strings.Repeat("1", 70000), want: "too big bulk count string"},
	{Parser{Limits: Limits{Bulk: 3}}, "*1\r\n$3\r\nabc\r\n*1\r\n$4\r\n", `["abc"]invalid bulk length`},
	{Parser{Limits: Limits{Unauthenticated: true}}, "*11\r\n", "unauthenticated multibulk length"},
	{Parser{Limits: Limits{Unauthenticated: true}}, "*1\r\n$16385\r\n", "unauthenticated bulk length"},
	{Parser{Strict: true}, "PING\r\n", "expected '*', got 'P'"},
	{Parser{Strict: true}, "*1\r\n$4\r\nPINGxx", "expected CRLF"},
	{Parser{Strict: true}, "*1\r\n\x00\x00", "expected '$', got '\x00'"},
}

func TestParser(t *testing.T) {
	for _, c := range parserCases {
		for _, piece := range []int{1, 7, len(c.input)} {
			if got := transcript(t, c.parser, c.input, piece); got != c.want {
				t.Errorf("%.60q in pieces of %d: got %s, want %s", c.input, piece, got, c.want)
			}
		}
	}
}

// FuzzParser checks that the result does not depend on how the bytes arrive,
// which also holds the one-pass parser against the one that uses redcon.
func FuzzParser(f *testing.F) {
	for _, c := range parserCases {
		f.Add(c.input[:min(len(c.input), 100)], c.parser.Strict, uint8(0))
	}
	f.Fuzz(func(t *testing.T, input string, strict bool, piece uint8) {
		if len(input) > maxLine {
			t.Skip("which limit a long line hits first depends on its pieces")
		}
		p := Parser{Strict: strict}
		if whole, pieces := transcript(t, p, input, len(input)), transcript(t, p, input, int(piece)+1); whole != pieces {
			t.Errorf("whole: %s\nin pieces: %s", whole, pieces)
		}
	})
}

func TestCommonCommandsDoNotAllocate(t *testing.T) {
	var (
		p Parser
		w Writer
	)
	input := []byte(command("SET", "key", "value"))
	allocations := testing.AllocsPerRun(100, func() {
		cmd, _, _ := p.Next(input)
		w.Reset()
		mark := w.Defer()
		w.Bulk(cmd.Args[2])
		w.BulkInt(123456)
		w.Double(1.25)
		w.EndArray(mark, 3)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// BenchmarkParser shows what the parser gains over redcon's alone, on a short
// command and on a long one that arrives in reads of the usual size.
func BenchmarkParser(b *testing.B) {
	var (
		p    Parser
		args [][]byte
	)
	parsers := map[string]func([]byte){
		"ours":   func(input []byte) { _, _, _ = p.Next(input) },
		"redcon": func(input []byte) { _, args, _, _, _ = redcon.ReadNextCommand(input, args) },
	}
	inputs := map[string][]byte{
		"set":     []byte(command("SET", "key:000000012345", strings.Repeat("v", 100))),
		"million": []byte("*1000000\r\n" + strings.Repeat(bulk("member:1234"), 1e6)),
	}
	for shape, input := range inputs {
		for name, parse := range parsers {
			b.Run(shape+"/"+name, func(b *testing.B) {
				for b.Loop() {
					for end := readSize; end < len(input); end += readSize {
						parse(input[:end])
					}
					parse(input)
				}
			})
		}
	}
}
