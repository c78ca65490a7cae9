package acl

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// DefaultName is the user that a new connection has.
const DefaultName = "default"

var errBadName = errors.New("Usernames can't contain spaces or null characters")

// A ruleError is a rule that could not be carried out.
type ruleError struct {
	rule string
	err  error
}

func (e *ruleError) Error() string {
	return fmt.Sprintf("Error in ACL SETUSER modifier '%s': %v", e.rule, e.err)
}

// Users is a server's set of users.
type Users struct {
	// AllChannels gives every channel to the users and selectors made from now on.
	AllChannels bool

	catalog *Catalog
	byName  map[string]*User
	def     *User
}

// NewUsers returns a set with only the default user, who may do everything and
// has the given password, or needs none if that is empty.
func NewUsers(catalog *Catalog, password string) *Users {
	us := &Users{catalog: catalog}
	all := newSelector(catalog, true)
	all.allKeys = true
	all.resetCommands(true)
	us.def = &User{name: DefaultName, enabled: true, selectors: []*Selector{all}, unrestricted: true}
	us.byName = map[string]*User{DefaultName: us.def}
	us.RequirePass(password)
	return us
}

// Default returns the default user, which is always the same pointer.
func (us *Users) Default() *User { return us.def }

// Get returns a user, or nil.
func (us *Users) Get(name string) *User { return us.byName[name] }

// All returns the users in the order of their names.
func (us *Users) All() []*User {
	return slices.SortedFunc(maps.Values(us.byName), func(a, b *User) int { return strings.Compare(a.name, b.name) })
}

// RequirePass makes password the default user's only one. An empty one opens the user.
func (us *Users) RequirePass(password string) {
	us.def.noPass, us.def.passwords = password == "", nil
	if password != "" {
		us.def.passwords = []passwordHash{sha256.Sum256([]byte(password))}
	}
}

// Authenticate returns the user with this name and password, or nil.
func (us *Users) Authenticate(name string, password []byte) *User {
	hash := sha256.Sum256(password) // first, so that an unknown name takes as long
	if u := us.byName[name]; u != nil && u.accepts(hash) {
		return u
	}
	return nil
}

// Delete removes a user other than the default one, and reports whether it existed.
func (us *Users) Delete(name string) bool {
	if u := us.byName[name]; u == nil || u == us.def {
		return false
	}
	delete(us.byName, name)
	return true
}

// Set makes a user if need be and applies rules to it: all, or after an error none.
func (us *Users) Set(name string, rules []string) error {
	if hasBlank(name) {
		return errBadName
	}
	rules, err := joinSelectors(rules)
	if err != nil {
		return err
	}
	fresh := func() *Selector { return newSelector(us.catalog, us.AllChannels) }
	draft := &User{name: name, selectors: []*Selector{fresh()}}
	if u := us.byName[name]; u != nil {
		draft = u.clone()
	}
	for _, rule := range rules {
		if err := draft.apply(rule, fresh); err != nil {
			return &ruleError{rule: rule, err: err}
		}
	}
	draft.unrestricted = slices.ContainsFunc(draft.selectors, func(s *Selector) bool {
		return s.allKeys && s.allChannels && !slices.Contains(s.allowed, false)
	})
	us.put(draft)
	return nil
}

// put stores a user, in the place of the one with the same name.
func (us *Users) put(u *User) {
	if old := us.byName[u.name]; old != nil {
		*old = *u
	} else {
		us.byName[u.name] = u
	}
}

// joinSelectors makes one rule of the words between a pair of parentheses.
func joinSelectors(words []string) ([]string, error) {
	var rules []string
	for i := 0; i < len(words); i++ {
		start := i
		if strings.HasPrefix(words[i], "(") {
			for i < len(words) && !strings.HasSuffix(words[i], ")") {
				i++
			}
			if i == len(words) {
				return nil, fmt.Errorf("Unmatched parenthesis in acl selector starting at '%s'.", words[start])
			}
		}
		rules = append(rules, strings.Join(words[start:i+1], " "))
	}
	return rules, nil
}
