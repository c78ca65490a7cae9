package acl

import (
	"errors"
	"maps"
	"slices"
	"strings"
)

// The faults of a rule.
var (
	errSyntax         = errors.New("Syntax error")
	errUnknownCommand = errors.New("Unknown command or category name in ACL")
	errNestedFirstArg = errors.New("Allowing first-arg of a subcommand is not supported")
	errAfterAllKeys   = errors.New("Adding a pattern after the * pattern (or the 'allkeys' flag) is not valid and does not have any effect. " +
		"Try 'resetkeys' to start with an empty list of patterns")
	errAfterAllChannels = errors.New("Adding a pattern after the * pattern (or the 'allchannels' flag) is not valid and does not have any effect. " +
		"Try 'resetchannels' to start with an empty list of channels")
)

// Access is what a command does with a key.
type Access uint8

// A command that only learns whether a key exists, or its size, needs neither.
const (
	Read Access = 1 << iota
	Write
)

type keyPattern struct {
	glob   []byte
	access Access
}

// A Selector is one set of permissions. A request must fit wholly inside one of
// its user's selectors.
type Selector struct {
	catalog *Catalog

	allowed   []bool           // by the command's number
	firstArgs map[int][]string // for a command that is not allowed as a whole
	// fromAll and changes describe allowed: +@all or -@all, then the rules since.
	fromAll bool
	changes []string

	allKeys     bool
	keys        []keyPattern
	allChannels bool
	channels    [][]byte
}

func newSelector(catalog *Catalog, allChannels bool) *Selector {
	s := &Selector{catalog: catalog, allChannels: allChannels}
	s.resetCommands(false)
	return s
}

func (s *Selector) clone() *Selector {
	t := *s
	t.allowed = slices.Clone(s.allowed)
	t.firstArgs = maps.Clone(s.firstArgs) // the lists are never changed in place
	t.changes = slices.Clone(s.changes)
	t.keys = slices.Clone(s.keys)
	t.channels = slices.Clone(s.channels)
	return &t
}

// apply carries out one rule about commands, keys or channels.
func (s *Selector) apply(rule string) error {
	switch lower := strings.ToLower(rule); {
	case lower == "allkeys", lower == "~*", lower == "resetkeys":
		s.allKeys, s.keys = lower != "resetkeys", nil
	case lower == "allchannels", lower == "&*", lower == "resetchannels":
		s.allChannels, s.channels = lower != "resetchannels", nil
	case lower == "allcommands", lower == "+@all":
		s.resetCommands(true)
	case lower == "nocommands", lower == "-@all":
		s.resetCommands(false)
	case rule[0] == '~', rule[0] == '%':
		return s.addKeys(rule)
	case rule[0] == '&':
		return s.addChannels(rule[1:])
	case rule[0] == '+', rule[0] == '-':
		return s.changeCommands(lower)
	default:
		return errSyntax
	}
	return nil
}

// hasBlank reports whether text could not be written as one word of an ACL file.
func hasBlank(text string) bool { return strings.ContainsAny(text, " \t\r\n\v\f\x00") }

func (s *Selector) addKeys(rule string) error {
	if s.allKeys {
		return errAfterAllKeys
	}
	prefix, pattern, _ := strings.Cut(rule, "~")
	access, ok := map[string]Access{
		"": Read | Write, "%RW": Read | Write, "%WR": Read | Write, "%R": Read, "%W": Write,
	}[strings.ToUpper(prefix)]
	if !ok || hasBlank(pattern) {
		return errSyntax
	}
	for i := range s.keys {
		if string(s.keys[i].glob) == pattern {
			s.keys[i].access |= access
			return nil
		}
	}
	s.keys = append(s.keys, keyPattern{glob: []byte(pattern), access: access})
	return nil
}

func (s *Selector) addChannels(pattern string) error {
	if s.allChannels {
		return errAfterAllChannels
	}
	if hasBlank(pattern) {
		return errSyntax
	}
	if !s.allowsChannel([]byte(pattern), true) {
		s.channels = append(s.channels, []byte(pattern))
	}
	return nil
}

func (s *Selector) resetCommands(allow bool) {
	s.allowed = slices.Repeat([]bool{allow}, len(s.catalog.names))
	s.firstArgs = make(map[int][]string)
	s.fromAll, s.changes = allow, nil
}

// changeCommands carries out +name or -name, where the name is a command's, a
// subcommand's, a category's, or a command's with a first argument.
func (s *Selector) changeCommands(rule string) error {
	allow, name := rule[0] == '+', rule[1:]
	var ids []int
	if category, ok := strings.CutPrefix(name, "@"); ok {
		if ids, ok = s.catalog.categories[category]; !ok {
			return errUnknownCommand
		}
	} else if id, ok := s.catalog.ids[name]; ok {
		ids = []int{id}
	} else if !allow {
		return errUnknownCommand
	} else if err := s.allowFirstArg(name); err != nil {
		return err
	}
	for _, id := range ids {
		s.allowed[id] = allow
		delete(s.firstArgs, id)
		for _, child := range s.catalog.children[id] {
			s.allowed[child] = allow
		}
	}
	// This rule makes earlier ones about the same name, or a part of it, void.
	s.changes = slices.DeleteFunc(s.changes, func(earlier string) bool {
		return earlier[1:] == name || strings.HasPrefix(earlier[1:], name+"|")
	})
	s.changes = append(s.changes, rule)
	return nil
}

// allowFirstArg allows a command only with one first argument, as in +select|0.
func (s *Selector) allowFirstArg(name string) error {
	bar := strings.LastIndexByte(name, '|')
	if bar < 0 {
		return errUnknownCommand
	}
	command, arg := name[:bar], name[bar+1:]
	id, ok := s.catalog.ids[command]
	switch {
	case !ok:
		return errUnknownCommand
	case strings.Contains(command, "|"):
		return errNestedFirstArg
	case arg == "", hasBlank(arg):
		return errSyntax
	case len(s.catalog.children[id]) > 0:
		return errUnknownCommand
	}
	if !slices.Contains(s.firstArgs[id], arg) {
		s.firstArgs[id] = append(slices.Clip(s.firstArgs[id]), arg)
	}
	return nil
}

// Commands returns the rules about commands, as ACL GETUSER shows them.
func (s *Selector) Commands() string {
	start := "-@all"
	if s.fromAll {
		start = "+@all"
	}
	return strings.Join(append([]string{start}, s.changes...), " ")
}

// Keys returns the rules about keys.
func (s *Selector) Keys() string {
	if s.allKeys {
		return "~*"
	}
	prefixes := [...]string{Read: "%R~", Write: "%W~", Read | Write: "~"}
	rules := make([]string, len(s.keys))
	for i, pattern := range s.keys {
		rules[i] = prefixes[pattern.access] + string(pattern.glob)
	}
	return strings.Join(rules, " ")
}

// Channels returns the rules about channels.
func (s *Selector) Channels() string {
	if s.allChannels {
		return "&*"
	}
	rules := make([]string, len(s.channels))
	for i, pattern := range s.channels {
		rules[i] = "&" + string(pattern)
	}
	return strings.Join(rules, " ")
}

// describe returns rules that rebuild s, whatever acl-pubsub-default is.
func (s *Selector) describe() string {
	keys, channels := s.Keys(), s.Channels()
	// A lone * would read back as "all", after which no pattern may follow.
	if slices.ContainsFunc(s.keys, keyPattern.isEverything) {
		keys = "~*"
	}
	if !s.allChannels {
		channels = strings.TrimSuffix("resetchannels "+channels, " ")
	}
	return strings.TrimPrefix(keys+" "+channels+" "+s.Commands(), " ")
}

func (p keyPattern) isEverything() bool { return p.access == Read|Write && string(p.glob) == "*" }
