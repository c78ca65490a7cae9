package command

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/glob"
	"github.com/thaw/thaw/internal/manual"
	"github.com/thaw/thaw/internal/resp"
)

var commandSubcommands = []Spec{
	{Name: "count", Arity: 2, Flags: anyTime, Run: commandCount},
	{Name: "list", Arity: -2, Flags: anyTime, Run: commandList},
	{Name: "info", Arity: -2, Flags: anyTime, Run: commandInfo},
	{Name: "docs", Arity: -2, Flags: anyTime, Run: commandDocs},
	{Name: "getkeys", Arity: -3, Flags: anyTime, Run: commandGetKeys},
	{Name: "getkeysandflags", Arity: -3, Flags: anyTime, Run: commandGetKeys},
	helpCommand,
}

// findCommand finds a name such as "get" or "client|list", in any letter case.
func (e *Engine) findCommand(name []byte) *Spec {
	name, subcommand, nested := bytes.Cut(name, []byte("|"))
	spec := lookup(e.commands, name)
	if spec != nil && nested {
		return lookup(spec.children, subcommand)
	}
	return spec
}

// servedCommands returns the commands that have not been renamed away, in the order of their names.
func (e *Engine) servedCommands() []*Spec {
	return slices.SortedFunc(maps.Values(e.commands), func(a, b *Spec) int { return strings.Compare(a.Name, b.Name) })
}

// namedCommands returns the commands that follow the subcommand, with nil for an unknown one, or else all.
func (c *Call) namedCommands() []*Spec {
	if len(c.Args) <= 2 {
		return c.Engine.servedCommands()
	}
	specs := make([]*Spec, len(c.Args)-2)
	for i, name := range c.Args[2:] {
		specs[i] = c.Engine.findCommand(name)
	}
	return specs
}

func commandCount(c *Call) error {
	c.Reply.Int(int64(len(c.Engine.commands)))
	return nil
}

func commandList(c *Call) error {
	wanted := func(*Spec) bool { return true }
	switch options := c.Args[2:]; {
	case len(options) == 0:
	case len(options) != 3 || !is(options[0], "filterby"):
		return errSyntax
	case is(options[1], "module"):
		wanted = func(*Spec) bool { return false }
	case is(options[1], "aclcat"):
		category := string(appendLower(nil, options[2]))
		wanted = func(s *Spec) bool { return slices.Contains(s.Category.Names(), category) }
	case is(options[1], "pattern"):
		wanted = func(s *Spec) bool { return glob.Match(options[2], []byte(s.Name), true) }
	default:
		return errSyntax
	}
	var names []string
	for _, command := range c.Engine.servedCommands() {
		for _, spec := range append([]*Spec{command}, command.subcommands()...) {
			if wanted(spec) {
				names = append(names, spec.Name)
			}
		}
	}
	writeValue(c.Reply, names)
	return nil
}

func commandInfo(c *Call) error {
	writeCommandInfos(c.Reply, c.namedCommands())
	return nil
}

func writeCommandInfos(w *resp.Writer, specs []*Spec) {
	w.Array(len(specs))
	for _, spec := range specs {
		if spec == nil {
			w.Null()
		} else {
			spec.writeInfo(w)
		}
	}
}

func (s *Spec) writeInfo(w *resp.Writer) {
	first, last, step, _ := s.legacyKeys()
	categories := s.Category.Names()
	for i, name := range categories {
		categories[i] = "@" + name
	}
	keys := make([]replyRecord, len(s.Keys))
	for i, k := range s.Keys {
		keys[i] = k.describe()
	}
	page, _ := manual.Lookup(s.Name)

	w.Array(10)
	writeEach(w, []any{s.Name, s.Arity, replyFlags(s.Flags.Names()), first, last, step, replyFlags(categories)})
	writeValueSet(w, page.Tips)
	writeValueSet(w, keys)
	if s.children == nil {
		w.Set(0)
	} else {
		writeCommandInfos(w, s.subcommands())
	}
}

func (k KeySpec) describe() replyRecord {
	method := func(kind string, details ...any) replyRecord {
		return replyRecord{"type", kind, "spec", replyRecord(details)}
	}
	begin, find := method("index", "index", k.Index), method("range", "lastkey", k.Last, "keystep", k.Step, "limit", k.Limit)
	if k.Counted {
		find = method("keynum", "keynumidx", 0, "firstkey", 1, "keystep", k.Step)
	}
	if k.Keyword != "" {
		begin = method("keyword", "keyword", strings.ToUpper(k.Keyword), "startfrom", k.Index)
	} else if k.Index == 0 {
		begin, find = method("unknown"), method("unknown")
	}
	return replyRecord{"flags", replyFlags(k.Use.Names()), "begin_search", begin, "find_keys", find}
}

func commandGetKeys(c *Call) error {
	args := c.Args[2:]
	spec, err := resolve(c.Engine.commands, args)
	switch {
	case spec == nil:
		return errors.New("Invalid command specified")
	case !slices.ContainsFunc(spec.Keys, func(k KeySpec) bool { return k.Use&NotKey == 0 }):
		return errors.New("The command has no key arguments")
	case err != nil:
		return errors.New("Invalid number of arguments specified for command")
	}
	keys := spec.keys(args, nil)
	if len(keys) == 0 && !spec.is(NoMandatoryKeys) {
		return errors.New("Invalid arguments specified for command")
	}
	c.Reply.Array(len(keys))
	for _, key := range keys {
		if c.spec.Name == "command|getkeys" {
			c.Reply.Bulk(args[key.Index])
		} else {
			writeTuple(c.Reply, string(args[key.Index]), replyFlags(key.Use.Names()))
		}
	}
	return nil
}
