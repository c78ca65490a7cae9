package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A setting is one row of the table.
type setting struct {
	name    string
	aliases []string
	initial string
	help    string
	traits  trait

	// field binds an honoured setting to its place in a Config.
	field func(*Config) value
	// scratch is for the other settings: it makes a value that only checks.
	scratch func() value
	// refusal, if set, says why no value but the initial one is accepted.
	refusal string
}

type trait uint16

const (
	immutable trait = 1 << iota // only at start
	protected                   // CONFIG SET needs enable-protected-configs
	secret                      // never shown in a log
	hidden                      // CONFIG GET shows it only when named exactly
	several                     // takes several words
	additive                    // at start, each further line adds to the earlier ones
	directive                   // only in a file or a flag; CONFIG does not know it
	transient                   // about one start, so a rewrite does not make its flag permanent
)

var (
	table  = slices.Concat(honoured(), tunings(), refusals())
	byName = indexNames()
)

func indexNames() map[string]*setting {
	index := make(map[string]*setting)
	for _, s := range table {
		for _, name := range s.names() {
			index[name] = s
		}
	}
	return index
}

func (s *setting) names() []string { return append([]string{s.name}, s.aliases...) }

// setText sets s from one string, as CONFIG SET gives it.
func (s *setting) setText(c *Config, text string) error {
	words, err := s.arguments([]string{text})
	if err != nil {
		return err
	}
	return s.set(c, words)
}

// set sets s from words that have passed arguments.
func (s *setting) set(c *Config, words []string) error {
	if s.field != nil {
		return s.field(c).set(words)
	}
	v := s.scratch()
	if err := v.set(words); err != nil {
		return err
	}
	if s.refusal != "" && v.get() != s.initial {
		return errors.New(s.refusal)
	}
	if c.remembered == nil {
		c.remembered = make(map[string]string)
	}
	c.remembered[s.name] = v.get()
	return nil
}

var errArgumentCount = errors.New("wrong number of arguments")

// arguments checks the number of words, and splits several that came as one.
func (s *setting) arguments(words []string) ([]string, error) {
	switch {
	case len(words) == 0, len(words) > 1 && s.traits&several == 0:
		return nil, errArgumentCount
	case len(words) == 1 && s.traits&several != 0 && s.name != "load": // a path may have spaces
		return splitWords(words[0])
	}
	return words, nil
}

func (s *setting) get(c *Config) string {
	if s.field != nil {
		return s.field(c).get()
	}
	if text, ok := c.remembered[s.name]; ok {
		return text
	}
	return s.initial
}

// A Setting describes one setting to the CONFIG command.
type Setting struct {
	Immutable bool // it cannot change while the server runs
	Protected bool // changing it needs enable-protected-configs
	Secret    bool // its value must not be logged
}

// find returns the setting that CONFIG knows by a name, or nil.
func find(name string) *setting {
	if s := byName[strings.ToLower(name)]; s != nil && s.traits&directive == 0 {
		return s
	}
	return nil
}

// Lookup finds a setting by its name or an old one, in any letter case.
func Lookup(name string) (Setting, bool) {
	s := find(name)
	if s == nil {
		return Setting{}, false
	}
	return Setting{
		Immutable: s.traits&immutable != 0,
		Protected: s.traits&protected != 0,
		Secret:    s.traits&secret != 0,
	}, true
}

// Names returns the names that CONFIG GET * lists, old ones too, sorted.
func Names() []string {
	var names []string
	for _, s := range table {
		if s.traits&(hidden|directive) == 0 {
			names = append(names, s.names()...)
		}
	}
	slices.Sort(names)
	return names
}

// Get returns a setting's value as CONFIG GET shows it, and whether there is
// such a setting.
func (c *Config) Get(name string) (string, bool) {
	s := find(name)
	if s == nil {
		return "", false
	}
	return s.get(c), true
}

// Set changes a setting, taking the value as CONFIG SET does. After an error c
// is as it was. Call [Config.Validate] once all settings are made.
func (c *Config) Set(name, value string) error {
	s := find(name)
	if s == nil {
		return unknownSetting(name)
	}
	return s.setText(c, value)
}

// NoEffect returns the names, sorted, of the settings that were given a value
// although they have no effect on Thaw.
func (c *Config) NoEffect() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(c.remembered)), func(name string) bool {
		return byName[name].refusal != ""
	})
}

func unknownSetting(name string) error {
	const longest = 64
	if len(name) > longest {
		return fmt.Errorf("unknown setting %q...", name[:longest])
	}
	return fmt.Errorf("unknown setting %q; the nearest name is %q", name, nearestName(strings.ToLower(name)))
}

func nearestName(name string) string {
	nearest, least := "", 0
	for _, known := range append(slices.Sorted(maps.Keys(byName)), includeName) {
		if d := editDistance(name, known); nearest == "" || d < least {
			nearest, least = known, d
		}
	}
	return nearest
}

// editDistance counts the insertions, deletions, replacements and swaps of
// neighbours that turn a into b.
func editDistance(a, b string) int {
	older, previous, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		older, previous, row = previous, row, older
		row[0] = i + 1
		for j := range len(b) {
			replace := previous[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, previous[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
