package integration_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// commandTable returns what COMMAND says of every command and subcommand, by name.
func commandTable(client *testbed.Client) map[string]testbed.Reply {
	table := map[string]testbed.Reply{}
	for _, command := range client.Must("COMMAND").Elems {
		for _, info := range append([]testbed.Reply{command}, command.Elems[9].Elems...) {
			table[strings.ToLower(info.Elems[0].Text)] = info
		}
	}
	return table
}

// documentedCommands returns the `NAMES` in one section of docs/commands.md, as COMMAND spells them.
func documentedCommands(t *testing.T, heading string) []string {
	t.Helper()
	var names []string
	inside := false
	for _, line := range textLines(t, "../docs/commands.md") {
		if strings.HasPrefix(line, "## ") {
			inside = line == "## "+heading
		}
		// Only the first cell of a table's row counts, so that the reasons may name other commands.
		if cells := strings.Split(line, "|"); inside && len(cells) > 2 {
			for i, span := range strings.Split(cells[1], "`") {
				if i%2 == 1 {
					names = append(names, strings.ToLower(strings.ReplaceAll(span, " ", "|")))
				}
			}
		}
	}
	return names
}

func TestEveryCommandIsServedOrNamedAsLeftOut(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	ours, theirs := commandTable(both.Ours), commandTable(both.Theirs)
	leftOut := documentedCommands(t, "Left out")
	for _, name := range slices.Sorted(maps.Keys(theirs)) {
		if _, served := ours[name]; !served && !slices.Contains(leftOut, name) {
			t.Errorf("%s is neither served nor named under \"Left out\" in docs/commands.md", name)
		}
	}
	for _, name := range leftOut {
		if _, served := ours[name]; served {
			t.Errorf("docs/commands.md names %s as left out, but it is served", name)
		}
	}
}

func TestCommandInfoAgrees(t *testing.T) {
	t.Parallel()
	parts := []string{"name", "arity", "flags", "first key", "last key", "key step", "categories", "tips", "key specs"}
	testbed.Compare(t, func(both *testbed.Pair) {
		ours, theirs := commandTable(both.Ours), commandTable(both.Theirs)
		for _, name := range slices.Sorted(maps.Keys(ours)) {
			if _, known := theirs[name]; !known {
				continue
			}
			for i, part := range parts {
				if a, b := withoutNotes(ours[name].Elems[i]), withoutNotes(theirs[name].Elems[i]); !a.Equal(b) {
					both.T.Errorf("%s of %s\n  Thaw:  %s\n  Redis: %s", part, name, a, b)
				}
			}
		}
	})
}

// withoutNotes drops the prose from a list of key specs.
func withoutNotes(specs testbed.Reply) testbed.Reply {
	for i, spec := range specs.Elems {
		if len(spec.Elems) > 2 && spec.Elems[0].Text == "notes" {
			specs.Elems[i].Elems = spec.Elems[2:]
		}
	}
	return specs
}

func TestGetKeysAgrees(t *testing.T) {
	t.Parallel()
	both := testbed.NewPair(t, 2, testbed.Options{})
	compare := func(args []string) {
		t.Helper()
		if len(args) == 2 && strings.EqualFold(args[0], "PFMERGE") {
			return // Redis finds no key here, though there is one
		}
		both.Call("COMMAND", "GETKEYS", args)
		both.Call("COMMAND", "GETKEYSANDFLAGS", args)
	}
	v := newVocabulary(loadGrammar(t, 1), 9)
	v.builtin["<payload>"] = v.member
	for _, form := range v.commandForms() {
		for range 4 {
			compare(v.expand(nil, form))
		}
	}
	theirs := commandTable(both.Theirs)
	for name := range commandTable(both.Ours) {
		if _, known := theirs[name]; known {
			for _, rest := range []string{"", "a", "1 a", "a 2 b c", "2 a b c d e", "a 9 b", "a -1 b"} {
				compare(slices.Concat(strings.Split(name, "|"), strings.Fields(rest)))
			}
		}
	}
	for _, line := range []string{
		`MIGRATE host 1 k 0 10`,
		`MIGRATE host 1 "" 0 10 COPY KEYS a b`,
		`MIGRATE host 1 "" 0 10 AUTH KEYS KEYS a b`,
		`MIGRATE host 1 "" 0 10 AUTH2 KEYS KEYS KEYS KEYS b`,
		`MIGRATE host 1 k 0 10 KEYS a`,
		`SORT k BY store STORE a STORE b`,
		`XREADGROUP GROUP streams streams STREAMS a >`,
		`GEORADIUS k 0 0 1 m STOREDIST a`,
	} {
		compare(splitLine(t, line))
	}
}
