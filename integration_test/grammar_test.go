package integration_test

import (
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// A grammar makes random commands from the rules in testdata/grammar.txt. A rule starts with
// "name:", and each indented line after it adds alternatives. Within a rule:
//
//	<name>      what that rule gives
//	a | b       one of them
//	( a )       a group
//	[ a ]       a or nothing
//	{ a }       a, one to three times
//	#{ a }      the same, after the number of times
//
// Any other word stands for itself.
type grammar struct {
	t       testing.TB
	random  *rand.Rand
	rules   map[string][]phrase
	builtin map[string]func() string
}

// A phrase is one alternative: its terms, in order.
type phrase []term

// A term is a word, or an opening bracket with the alternatives that it encloses.
type term struct {
	word   string
	inside []phrase
}

var closingBracket = map[string]string{"(": ")", "[": "]", "{": "}", "#{": "}"}

func loadGrammar(t testing.TB, seed uint64) *grammar {
	t.Helper()
	g := &grammar{t: t, random: rand.New(rand.NewPCG(seed, 0)), rules: map[string][]phrase{}, builtin: map[string]func() string{}}
	var name string
	for _, line := range scriptLines(t, "testdata/grammar.txt") {
		words := splitLine(t, line)
		if line[0] != '\t' {
			name, words = "<"+strings.TrimSuffix(words[0], ":")+">", words[1:]
		}
		if len(words) > 0 {
			phrases, _ := g.parse(words, "")
			g.rules[name] = append(g.rules[name], phrases...)
		}
	}
	return g
}

// parse reads alternatives up to the closing bracket, and returns the words after it.
func (g *grammar) parse(words []string, closing string) (phrases []phrase, rest []string) {
	var current phrase
	for len(words) > 0 {
		next := term{word: words[0]}
		words = words[1:]
		switch {
		case next.word == "|":
			phrases, current = append(phrases, current), nil
			continue
		case next.word == closing && closing != "":
			return append(phrases, current), words
		case closingBracket[next.word] != "":
			next.inside, words = g.parse(words, closingBracket[next.word])
		}
		current = append(current, next)
	}
	if closing != "" {
		g.t.Fatalf("a line of the grammar lacks a %s", closing)
	}
	return append(phrases, current), nil
}

// generate returns what a rule, such as "<command>", gives this time.
func (g *grammar) generate(rule string) []string { return g.expand(nil, phrase{{word: rule}}) }

func (g *grammar) expand(args []string, p phrase) []string {
	for _, term := range p {
		choices, times := term.inside, 1
		switch {
		case term.word == "[":
			times = g.random.IntN(2)
		case term.word == "{" || term.word == "#{":
			times = 1 + g.random.IntN(3)
		case term.word == "(":
		case g.rules[term.word] != nil:
			choices = g.rules[term.word]
		case g.builtin[term.word] != nil:
			args, times = append(args, g.builtin[term.word]()), 0
		case strings.HasPrefix(term.word, "<"):
			g.t.Fatalf("the grammar has no rule %s", term.word)
		default:
			args, times = append(args, term.word), 0
		}
		if term.word == "#{" {
			args = append(args, strconv.Itoa(times))
		}
		for range times {
			args = g.expand(args, pickOne(g.random, choices))
		}
	}
	return args
}

// commandForms returns each line of the grammar that spells out a command.
func (g *grammar) commandForms() []phrase {
	var forms []phrase
	seen := map[string]bool{}
	for pending := []string{"<command>", "<blocking-command>"}; len(pending) > 0; pending = pending[1:] {
		for _, form := range g.rules[pending[0]] {
			if first := form[0].word; g.rules[first] == nil {
				forms = append(forms, form)
			} else if !seen[first] {
				pending, seen[first] = append(pending, first), true
			}
		}
	}
	return forms
}

func pickOne[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

func textLines(t testing.TB, path string) []string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.FieldsFunc(string(text), func(c rune) bool { return c == '\r' || c == '\n' })
}

// scriptLines returns the lines of a file that are neither empty nor comments.
func scriptLines(t testing.TB, path string) []string {
	t.Helper()
	return slices.DeleteFunc(textLines(t, path), func(line string) bool { return line[0] == '#' })
}

func splitLine(t testing.TB, line string) []string {
	t.Helper()
	args, err := testbed.Split(line)
	if err != nil {
		t.Fatal(err)
	}
	return args
}
