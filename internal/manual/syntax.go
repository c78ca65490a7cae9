package manual

import (
	"cmp"
	"regexp"
	"strings"
	"sync"
)

// Argument is a node of a command's syntax, in the terms of COMMAND DOCS.
type Argument struct {
	Name  string
	Type  string // a value's type, or "pure-token", "oneof" or "block"
	Token string // the word that comes first, if any

	Optional, Multiple bool
	MultipleToken      bool // the token is repeated with each value

	Arguments []Argument // of a oneof or a block
}

// Flags returns the argument's flags as COMMAND DOCS names them.
func (a Argument) Flags() (flags []string) {
	if a.Optional {
		flags = append(flags, "optional")
	}
	if a.Multiple {
		flags = append(flags, "multiple")
	}
	if a.MultipleToken {
		flags = append(flags, "multiple_token")
	}
	return flags
}

const pureToken = "pure-token"

var valueTypes = map[string]string{
	"key": "key", "pattern": "pattern", "int": "integer", "float": "double", "time": "unix-time",
}

var lexeme = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\.\.\.|[][()|]|[^][()|. ]+`) })

// Arguments returns the command's syntax.
func (p Page) Arguments() []Argument {
	rest := lexemes(lexeme().FindAllString(p.syntax, -1))
	return rest.sequence()
}

// lexemes is the part of a syntax line that has yet to be parsed.
type lexemes []string

func (l *lexemes) accept(s string) bool {
	if len(*l) == 0 || (*l)[0] != s {
		return false
	}
	*l = (*l)[1:]
	return true
}

// sequence parses items up to the end of a choice, joining each token to the
// value that follows it.
func (l *lexemes) sequence() []Argument {
	var items []Argument
	for len(*l) > 0 && !strings.Contains("|])", (*l)[0]) {
		item := l.item()
		if last := len(items) - 1; last >= 0 && items[last].Type == pureToken && !items[last].Optional && item.Token == "" && !item.Optional {
			item.Token, items = items[last].Token, items[:last]
		}
		items = append(items, item)
	}
	return items
}

func (l *lexemes) item() Argument {
	var a Argument
	switch {
	case l.accept("["):
		a = l.choice("]")
		a.Optional = true
	case l.accept("("):
		a = l.choice(")")
	default:
		a, *l = word((*l)[0]), (*l)[1:]
	}
	if l.accept("...") {
		a.Multiple, a.MultipleToken = true, a.Token != ""
	}
	return a
}

func (l *lexemes) choice(end string) Argument {
	choices := []Argument{group("block", l.sequence())}
	for l.accept("|") {
		choices = append(choices, group("block", l.sequence()))
	}
	l.accept(end)
	return group("oneof", choices)
}

func group(kind string, members []Argument) Argument {
	if len(members) == 1 {
		return members[0]
	}
	return Argument{Name: members[0].Name + "-" + kind, Type: kind, Arguments: members}
}

func word(text string) Argument {
	if text == strings.ToUpper(text) {
		return Argument{Name: strings.ToLower(text), Type: pureToken, Token: text}
	}
	name, suffix, _ := strings.Cut(text, ":")
	return Argument{Name: name, Type: cmp.Or(valueTypes[cmp.Or(suffix, name)], "string")}
}
