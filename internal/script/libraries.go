package script

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/script/lua"
)

// How long a library's own code may run. One that a server has accepted before gets the benefit of the doubt.
const (
	loadTimeout  = 500 * time.Millisecond
	adoptTimeout = 10 * time.Second
)

// A Library is a piece of source and the functions that it has registered.
type Library struct {
	Name      string
	Engine    string // as FUNCTION LIST shows it
	Code      []byte // never changes
	Functions []*Program
}

// Libraries holds a server's function libraries.
type Libraries struct {
	*environment
	interpreter *interpreter
	loadGlobals *lua.Table // all that a library sees while it loads

	byName    map[string][]*Library // more than one only through Adopt
	functions map[string]*Program   // by name in lower case
}

// Policy says what happens to the libraries that are there when others are restored.
type Policy uint8

// The policies.
const (
	Append  Policy = iota // they stay, and a name that is taken is an error
	Replace               // those with the same names go
	Flush                 // they all go
)

// Load adds a library and returns its name. After an error all is as it was.
func (l *Libraries) Load(code []byte, replace bool) (name string, err error) {
	library, err := readMetadata(code)
	if err != nil {
		return "", err
	}
	if !replace && l.byName[library.Name] != nil {
		return "", fmt.Errorf("Library '%s' already exists", library.Name)
	}
	if err := l.compile(library, loadTimeout); err != nil {
		return "", err
	}
	return library.Name, l.install([]*Library{library}, Replace)
}

// Adopt adds a library that another server has accepted. If it cannot be loaded
// here, the error says why, and the library is kept without functions so that it is not lost.
func (l *Libraries) Adopt(code []byte, policy Policy) (name string, err error) {
	library, err := readMetadata(code)
	if err == nil {
		err = l.compile(library, adoptTimeout)
	}
	if err == nil {
		err = l.install([]*Library{library}, policy)
	}
	if err != nil {
		if policy == Replace {
			l.Delete(library.Name)
		}
		library.Functions = nil
		l.link(library)
	}
	return library.Name, err
}

// Restore adds libraries, all or none.
func (l *Libraries) Restore(sources [][]byte, policy Policy) error {
	libraries, names := make([]*Library, len(sources)), map[string]bool{}
	for i, code := range sources {
		library, err := readMetadata(code)
		if err != nil {
			return err
		}
		if names[library.Name] {
			return fmt.Errorf("Library '%s' already exists", library.Name)
		}
		if err := l.compile(library, loadTimeout); err != nil {
			return err
		}
		libraries[i], names[library.Name] = library, true
	}
	return l.install(libraries, policy)
}

// install links compiled libraries, unless a name is taken.
func (l *Libraries) install(libraries []*Library, policy Policy) error {
	leaving := map[string]bool{}
	for _, library := range libraries {
		if policy == Append && l.byName[library.Name] != nil {
			return fmt.Errorf("Library %s already exists", library.Name)
		}
		leaving[library.Name] = true
	}
	if policy == Flush {
		for name := range l.byName {
			leaving[name] = true
		}
	}
	added := map[string]bool{}
	for _, library := range libraries {
		for _, f := range library.Functions {
			key := strings.ToLower(f.Name)
			if old := l.functions[key]; added[key] || old != nil && !leaving[old.library.Name] {
				return fmt.Errorf("Function %s already exists", f.Name)
			}
			added[key] = true
		}
	}
	for name := range leaving {
		l.Delete(name)
	}
	for _, library := range libraries {
		l.link(library)
	}
	return nil
}

func (l *Libraries) link(library *Library) {
	if l.byName == nil {
		l.byName, l.functions = map[string][]*Library{}, map[string]*Program{}
	}
	l.byName[library.Name] = append(l.byName[library.Name], library)
	for _, f := range library.Functions {
		key := strings.ToLower(f.Name)
		l.functions[key] = f
		l.interpreter.Roots.SetField(key, f.callback)
	}
}

// Delete removes a library, and reports whether there was one.
func (l *Libraries) Delete(name string) bool {
	libraries := l.byName[name]
	for _, library := range libraries {
		for _, f := range library.Functions {
			key := strings.ToLower(f.Name)
			delete(l.functions, key)
			l.interpreter.Roots.SetField(key, lua.Nil())
		}
	}
	delete(l.byName, name)
	return libraries != nil
}

// Flush removes every library, and whatever they have changed in their interpreter.
func (l *Libraries) Flush() { *l = Libraries{environment: l.environment} }

// Function returns the function with a name in any letter case, or nil.
func (l *Libraries) Function(name []byte) *Program {
	if f := l.functions[string(name)]; f != nil {
		return f
	}
	return l.functions[strings.ToLower(string(name))]
}

// All returns the libraries in the order of their names.
func (l *Libraries) All() (all []*Library) {
	for _, name := range slices.Sorted(maps.Keys(l.byName)) {
		all = append(all, l.byName[name]...)
	}
	return all
}

// Count returns the numbers of libraries and of functions.
func (l *Libraries) Count() (libraries, functions int) { return len(l.byName), len(l.functions) }

// Memory returns the bytes that the interpreter's values take, and the size of the libraries' source.
func (l *Libraries) Memory() (values, source int64) {
	for _, library := range l.All() {
		source += int64(len(library.Code))
	}
	return l.interpreter.memory(), source
}

// readMetadata reads a library's shebang. Even with an error it returns a library, with as much as it could tell.
func readMetadata(code []byte) (*Library, error) {
	library := &Library{Code: bytes.Clone(code)}
	if !hasShebang(code) {
		return library, errors.New("Missing library metadata")
	}
	words, ok := shebangWords(code)
	if !ok {
		return library, errors.New("Invalid library metadata")
	}
	engine := strings.TrimPrefix(words[0], "#!")
	library.Engine = strings.ToUpper(engine)
	for i, option := range words[1:] {
		key, name, found := strings.Cut(option, "=")
		if !found || !strings.EqualFold(key, "name") {
			return library, fmt.Errorf("Invalid metadata value given: %s", option)
		}
		if i > 0 {
			return library, errors.New("Invalid metadata value, name argument was given multiple times")
		}
		library.Name = name
	}
	switch {
	case len(words) == 1:
		return library, errors.New("Library name was not given")
	case !isName(library.Name):
		return library, errors.New(badName)
	case library.Engine != "LUA":
		return library, fmt.Errorf("Engine '%s' not found", engine)
	}
	return library, nil
}

// badName speaks of libraries for functions too, as in Redis.
const badName = "Library names can only contain letters, numbers, or underscores(_) and must be at least one character long"

func isName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool {
		return !(r == '_' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z')
	})
}
