package persistence

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/thaw/thaw/internal/resp"
)

// The kinds of file in a manifest.
const (
	kindBase      = "b"
	kindIncrement = "i"
	kindHistory   = "h" // replaced, and waiting to be deleted
)

// A part is a line of a manifest:
//
//	file appendonly.aof.2.incr.aof seq 2 type i
type part struct {
	name string
	seq  int64
	kind string
}

// A manifest lists the parts of an append-only file: at most one base, then the increments in order.
type manifest []part

func parseManifest(text string) (manifest, error) {
	var base, increments, history manifest
	number := 0
	for line := range strings.Lines(text) {
		number++
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		p, err := parsePart(line)
		switch {
		case err != nil:
		case p.kind == kindHistory:
			history = append(history, p)
		case p.kind == kindBase && base == nil:
			base = manifest{p}
		case p.kind == kindBase:
			err = fmt.Errorf("%s is a second base", p.name)
		case p.seq <= increments.lastSeq(kindIncrement):
			err = fmt.Errorf("%s is out of order", p.name)
		default:
			increments = append(increments, p)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if len(base)+len(increments) == 0 {
		return nil, fmt.Errorf("it lists no file")
	}
	return append(append(history, base...), increments...), nil
}

func parsePart(line string) (part, error) {
	// A manifest quotes its words as an inline command does.
	var parser resp.Parser
	words, _, err := parser.Next([]byte("_ " + line + "\n"))
	if err != nil || len(words.Args)%2 == 0 {
		return part{}, fmt.Errorf("%q is not pairs of words", line)
	}
	var p part
	for i := 1; i < len(words.Args); i += 2 {
		switch value := string(words.Args[i+1]); strings.ToLower(string(words.Args[i])) {
		case "file":
			p.name = value
		case "seq":
			p.seq, _ = strconv.ParseInt(value, 10, 64)
		case "type":
			p.kind = value
		}
	}
	switch {
	case p.name == "" || p.seq <= 0 || p.kind != kindBase && p.kind != kindIncrement && p.kind != kindHistory:
		return p, fmt.Errorf("%q lacks a file, a seq or a type", line)
	case strings.ContainsAny(p.name, `/\`) || p.name == "." || p.name == "..":
		return p, fmt.Errorf("%q is a path, not a file's name", p.name)
	}
	return p, nil
}

func (m manifest) String() string {
	var text strings.Builder
	for _, p := range m {
		fmt.Fprintf(&text, "file %s seq %d type %s\n", quoteName(p.name), p.seq, p.kind)
	}
	return text.String()
}

func quoteName(name string) string {
	var quoted strings.Builder
	for _, b := range []byte(name) {
		if b <= ' ' || b > '~' || strings.IndexByte(`"'\`, b) >= 0 {
			fmt.Fprintf(&quoted, `\x%02x`, b)
		} else {
			quoted.WriteByte(b)
		}
	}
	if quoted.Len() == len(name) {
		return name
	}
	return `"` + quoted.String() + `"`
}

// live returns the parts that hold the data.
func (m manifest) live() manifest {
	for len(m) > 0 && m[0].kind == kindHistory {
		m = m[1:]
	}
	return m
}

func (m manifest) lastSeq(kind string) (seq int64) {
	for _, p := range m {
		if p.kind == kind {
			seq = p.seq
		}
	}
	return seq
}
