package acl

import (
	"errors"
	"fmt"
	"maps"
	"strings"
)

// Define sets a user from a file, where a line gives all of a user's rules.
// Unlike Set's, its errors may be logged: they quote nothing that could be a password.
func (us *Users) Define(name string, rules []string) error {
	err := us.Set(name, append([]string{"reset"}, rules...))
	var faulty *ruleError
	if !errors.As(err, &faulty) {
		return err
	}
	if errors.Is(faulty.err, errUnknownCommand) {
		return fmt.Errorf("Error in applying operation '%s': %w", faulty.rule, faulty.err)
	}
	return faulty.err
}

// Load replaces all users with those on the lines of an ACL file, or after an
// error changes none. Users that remain keep their pointers. If the file has
// no default user, that one gets every permission and the given password.
func (us *Users) Load(filename string, lines []string, password string) error {
	loaded := NewUsers(us.catalog, password)
	loaded.AllChannels = us.AllChannels
	seen := make(map[string]bool)
	var faults []string
	for i, line := range lines {
		var err error
		switch words := splitRules(line); {
		case len(words) == 0, words[0][0] == '#':
			continue
		case len(words) < 2, !strings.EqualFold(words[0], "user"):
			err = errors.New("should start with user keyword followed by the username")
		case seen[words[1]]:
			err = fmt.Errorf("Duplicate user '%s' found", words[1])
		default:
			seen[words[1]] = true
			err = loaded.Define(words[1], words[2:])
		}
		if err != nil {
			faults = append(faults, fmt.Sprintf("%s:%d: %s.", filename, i+1, strings.TrimSuffix(err.Error(), ".")))
		}
	}
	if len(faults) > 0 {
		return errors.New(strings.Join(faults, " "))
	}
	maps.DeleteFunc(us.byName, func(name string, _ *User) bool { return loaded.byName[name] == nil })
	for _, u := range loaded.byName {
		us.put(u)
	}
	return nil
}

// File returns the content of an ACL file that holds the users.
func (us *Users) File() []byte {
	var content []byte
	for _, u := range us.All() {
		content = fmt.Appendln(content, u)
	}
	return content
}

// Definitions returns each user's name and rules, for the user lines of a
// configuration file. It leaves out a default user that the password alone
// accounts for, so that requirepass goes on deciding.
func (us *Users) Definitions(password string) [][]string {
	implied := NewUsers(us.catalog, password).def.String()
	var definitions [][]string
	for _, u := range us.All() {
		if line := u.String(); line != implied {
			definitions = append(definitions, strings.Split(line, " ")[1:])
		}
	}
	return definitions
}
