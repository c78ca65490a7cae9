package config

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Parse returns these when the command line asks for a text, not for a server.
var (
	ErrHelp    = errors.New("help was requested")        // print [Usage]
	ErrVersion = errors.New("the version was requested") // print the version
)

const includeName = "include"

// Parse reads a command line, without the program's name, as redis-server
// does: an optional configuration file, or "-" for standard input, and then
// flags such as --port 6380, which override the file. The result has passed
// [Config.Validate].
func Parse(args []string) (*Config, error) {
	p := newParser(os.Stdin)
	if err := p.commandLine(args); err != nil {
		return nil, err
	}
	if err := p.config.Validate(); err != nil {
		return nil, err
	}
	return p.config, nil
}

// A parser gathers settings from files and flags.
type parser struct {
	config *Config
	stdin  io.Reader
	given  map[*setting]bool
	// userPlaces has the file, or the command line, that last defined each user.
	userPlaces map[string]string
	// added has the words so far of each additive setting.
	added map[*setting][]string
	// including has the files being read, outermost first.
	including []string
	files     int
}

func newParser(stdin io.Reader) *parser {
	return &parser{
		config:     Default(),
		stdin:      stdin,
		given:      make(map[*setting]bool),
		userPlaces: make(map[string]string),
		added:      make(map[*setting][]string),
	}
}

func (p *parser) commandLine(args []string) error {
	if len(args) > 0 && !isFlag(args[0]) {
		if err := p.mainFile(args[0]); err != nil {
			return err
		}
		args = args[1:]
	}
	for len(args) > 0 {
		words, rest, err := nextFlag(args)
		if err != nil {
			return err
		}
		if err := p.apply(words); err != nil {
			return fmt.Errorf("on the command line: %w", err)
		}
		args = rest
	}
	return nil
}

func (p *parser) mainFile(path string) error {
	if path == "-" {
		return p.read("standard input", p.stdin)
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	p.config.File = absolute
	return p.file(absolute)
}

func isFlag(arg string) bool {
	return strings.HasPrefix(arg, "--") || arg == "-h" || arg == "-v"
}

// nextFlag takes one flag with its values off args. Besides --name value, it
// reads --name=value, and "--name value" as one argument.
func nextFlag(args []string) (words, rest []string, err error) {
	switch strings.ToLower(args[0]) {
	case "-h", "--help":
		return nil, nil, ErrHelp
	case "-v", "--version":
		return nil, nil, ErrVersion
	}
	flag, ok := strings.CutPrefix(args[0], "--")
	if !ok {
		return nil, nil, fmt.Errorf("%q is not a flag; only the first argument may name a configuration file, and flags start with --", args[0])
	}
	if name, value, ok := strings.Cut(flag, "="); ok && !strings.Contains(name, " ") {
		words = []string{name, value}
	} else if words, err = splitWords(flag); err != nil || len(words) == 0 {
		return nil, nil, errors.New("on the command line: a flag is malformed; write --name value")
	}

	rest = args[1:]
	// A first value may look like a flag, as a password might, unless it is one.
	if len(words) == 1 && len(rest) > 0 && !isKnownFlag(rest[0]) && !(isSave(words[0]) && isFlag(rest[0])) {
		words, rest = append(words, rest[0]), rest[1:]
	}
	for len(rest) > 0 && !isFlag(rest[0]) {
		words, rest = append(words, rest[0]), rest[1:]
	}
	if len(words) == 1 && isSave(words[0]) {
		words = append(words, "") // the shell or a unit file swallowed the ""
	}
	return words, rest, nil
}

func isSave(name string) bool { return strings.EqualFold(name, "save") }

func isKnownFlag(arg string) bool {
	name, ok := strings.CutPrefix(strings.ToLower(arg), "--")
	if end := strings.IndexAny(name, "= "); end >= 0 {
		name = name[:end]
	}
	return ok && (byName[name] != nil || name == includeName || name == "help" || name == "version")
}

// valkeyNames are Valkey's names for settings that Thaw honours.
var valkeyNames = map[string]string{"primaryauth": "masterauth", "primaryuser": "masteruser"}

// startupSetting finds the setting that a line or flag names, or returns nil.
func startupSetting(name string) *setting {
	name = strings.ToLower(name)
	if redisName, ok := valkeyNames[name]; ok {
		name = redisName
	}
	return byName[name]
}

// apply carries out one line or flag: a name and its values.
func (p *parser) apply(words []string) error {
	name, values := words[0], words[1:]
	if strings.EqualFold(name, includeName) {
		if len(values) != 1 {
			return errors.New("include takes one path")
		}
		return p.include(values[0])
	}
	s := startupSetting(name)
	if s == nil {
		name, _, glued := strings.Cut(name, "=") // what follows may be a password
		if glued && startupSetting(name) != nil {
			return fmt.Errorf("put a space between %s and its value, not =", name)
		}
		return unknownSetting(name)
	}
	err := p.set(s, values)
	switch {
	case err == nil:
		return nil
	case s.refusal == "" && len(values) == 0:
		return fmt.Errorf("%s needs a value", s.name)
	case len(values) == 0:
		return fmt.Errorf("%s: %s", s.name, s.refusal)
	case errors.Is(err, errArgumentCount) && slices.ContainsFunc(values, func(v string) bool { return strings.HasPrefix(v, "#") }):
		return fmt.Errorf("%s takes one value; a comment needs a line of its own", s.name)
	case errors.Is(err, errArgumentCount) && s.traits&several == 0:
		return fmt.Errorf("%s takes one value, not %d; put a value with spaces in quotes", s.name, len(values))
	case s.traits&secret != 0:
		return fmt.Errorf("%s: %w", s.name, err)
	}
	return fmt.Errorf("%s %s: %w", s.name, joinWords(values), err)
}

func (p *parser) set(s *setting, values []string) error {
	values, err := s.arguments(values)
	if err != nil {
		return err
	}
	p.given[s] = true
	if s.traits&additive != 0 {
		return p.add(s, values)
	}
	if s.name == "user" && len(values) > 0 {
		// A later file may override a user, but twice in one file is a slip.
		place := fmt.Sprint(p.including)
		if p.userPlaces[values[0]] == place {
			return fmt.Errorf("Duplicate user found: %q can be defined only once", values[0])
		}
		p.userPlaces[values[0]] = place
	}
	return s.set(p.config, values)
}

// add joins a line's values to those of earlier lines. An empty line forgets them.
func (p *parser) add(s *setting, values []string) error {
	// The line must be right by itself.
	if err := s.field(p.config).set(values); err != nil {
		return err
	}
	if s.get(p.config) == "" {
		delete(p.added, s)
		return nil
	}
	const most = 4096
	if p.added[s] = append(p.added[s], values...); len(p.added[s]) > most {
		return errors.New("too many values")
	}
	return s.field(p.config).set(p.added[s])
}
