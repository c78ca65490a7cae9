package script

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/resp"
)

// Flags are what a program declares about itself.
type Flags uint8

// The flags. Those about clusters are accepted, and mean nothing to a standalone server.
const (
	NoWrites Flags = 1 << iota
	AllowOOM
	AllowStale
	noCluster
	allowCrossSlotKeys
	// Undeclared marks a script without a shebang, which is judged by each command that it calls.
	Undeclared
)

var flagNames = []string{"no-writes", "allow-oom", "allow-stale", "no-cluster", "allow-cross-slot-keys"}

// Names returns the flags as they are declared.
func (f Flags) Names() (names []string) {
	for i, name := range flagNames {
		if f>>i&1 != 0 {
			names = append(names, name)
		}
	}
	return names
}

func (f *Flags) add(name string) (known bool) {
	i := slices.Index(flagNames, name)
	if i >= 0 {
		*f |= 1 << i
	}
	return i >= 0
}

func hasShebang(code []byte) bool { return bytes.HasPrefix(code, []byte("#!")) }

// shebangWords splits the first line of code, whose quoting is that of an inline command.
func shebangWords(code []byte) (words []string, ok bool) {
	var parser resp.Parser
	line, size, err := parser.Next(slices.Clone(code[:bytes.IndexByte(code, '\n')+1]))
	for _, word := range line.Args {
		words = append(words, string(word))
	}
	return words, err == nil && size > 0
}

// luaSource returns code without its shebang, and with the same line numbers.
func luaSource(code []byte) string {
	if hasShebang(code) {
		code = code[bytes.IndexByte(code, '\n'):]
	}
	return string(code)
}

// FlagsOf returns the flags in a script's shebang.
func FlagsOf(code []byte) (flags Flags, err error) {
	if !hasShebang(code) {
		return Undeclared, nil
	}
	words, ok := shebangWords(code)
	switch {
	case !bytes.Contains(code, []byte("\n")):
		return 0, errors.New("Invalid script shebang")
	case !ok:
		return 0, errors.New("Invalid engine in script shebang")
	case words[0] != "#!lua":
		return 0, fmt.Errorf("Unexpected engine in script shebang: %s", words[0])
	}
	for _, option := range words[1:] {
		names, ok := strings.CutPrefix(option, "flags=")
		if !ok {
			return 0, fmt.Errorf("Unknown lua shebang option: %s", option)
		}
		for name := range strings.SplitSeq(names, ",") {
			if !flags.add(name) && names != "" {
				return 0, fmt.Errorf("Unexpected flag in script shebang: %s", name)
			}
		}
	}
	return flags, nil
}
