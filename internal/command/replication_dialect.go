package command

import (
	"slices"

	"github.com/thaw/thaw/internal/resp"
)

// withoutForeignConditions returns a primary's commands without the conditions that Valkey and later
// releases of Redis have added. A primary sends a conditional write only if the condition held, so
// the plain write has the same effect. The commands themselves are not changed.
func withoutForeignConditions(commands []resp.Command) []resp.Command {
	copied := false
	for i := range commands {
		plain := unconditional(commands[i].Args)
		if plain == nil {
			continue
		}
		if !copied {
			commands, copied = slices.Clone(commands), true
		}
		commands[i] = resp.Command{Args: plain}
	}
	return commands
}

// unconditional returns nil for a command that needs no change.
func unconditional(args [][]byte) [][]byte {
	switch {
	case len(args) >= 5 && is(args[0], "set"):
		for i := 3; i+1 < len(args); i++ {
			if is(args[i], "ifeq") || is(args[i], "ifne") || is(args[i], "ifdeq") || is(args[i], "ifdne") {
				return slices.Concat(args[:i], args[i+2:])
			}
		}
	case len(args) >= 2 && (is(args[0], "delifeq") || is(args[0], "delex")):
		return [][]byte{[]byte("DEL"), args[1]}
	case is(args[0], "hsetex"):
		for i := 2; i < len(args) && !is(args[i], "fields"); i++ {
			if is(args[i], "nx") || is(args[i], "xx") {
				return slices.Concat(args[:i], args[i+1:])
			}
		}
	}
	return nil
}
