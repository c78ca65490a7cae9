package acl

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
)

var (
	errNoSuchPassword = errors.New("The password you are trying to remove from the user does not exist")
	errBadHash        = errors.New("The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters")
)

type passwordHash = [sha256.Size]byte

// A User is a name with passwords and permissions. Changes are made in place,
// so a client that holds a User sees them at once.
type User struct {
	name         string
	enabled      bool
	noPass       bool
	skipSanitize bool // kept only to be shown: RESTORE checks every payload
	passwords    []passwordHash
	selectors    []*Selector // the first holds the rules given outside parentheses
	unrestricted bool
}

// Name returns the user's name.
func (u *User) Name() string { return u.name }

// NoPass reports whether any password will do.
func (u *User) NoPass() bool { return u.noPass }

// Open reports whether the user can be had without a password.
func (u *User) Open() bool { return u.noPass && u.enabled }

// Selectors returns the user's permissions, starting with the main set.
func (u *User) Selectors() []*Selector { return u.selectors }

// Flags returns the user's flags, as ACL GETUSER shows them.
func (u *User) Flags() []string {
	flags := []string{"off"}
	if u.enabled {
		flags[0] = "on"
	}
	if u.noPass {
		flags = append(flags, "nopass")
	}
	if u.skipSanitize {
		return append(flags, "skip-sanitize-payload")
	}
	return append(flags, "sanitize-payload")
}

// PasswordHashes returns the SHA-256 of each password, in hexadecimal.
func (u *User) PasswordHashes() []string {
	hashes := make([]string, len(u.passwords))
	for i, hash := range u.passwords {
		hashes[i] = hex.EncodeToString(hash[:])
	}
	return hashes
}

// String returns the line that rebuilds the user in an ACL file.
func (u *User) String() string {
	words := append([]string{"user", u.name}, u.Flags()...)
	for _, hash := range u.PasswordHashes() {
		words = append(words, "#"+hash)
	}
	words = append(words, u.selectors[0].describe())
	for _, s := range u.selectors[1:] {
		words = append(words, "("+s.describe()+")")
	}
	return strings.Join(words, " ")
}

// accepts compares hashes, and all of them, so that its time tells nothing of a password.
func (u *User) accepts(given passwordHash) bool {
	matches := 0
	for _, hash := range u.passwords {
		matches |= subtle.ConstantTimeCompare(hash[:], given[:])
	}
	return u.enabled && (u.noPass || matches == 1)
}

func (u *User) clone() *User {
	v := *u
	v.passwords = slices.Clone(u.passwords)
	v.selectors = slices.Clone(u.selectors)
	v.selectors[0] = u.selectors[0].clone() // the others never change
	return &v
}

// apply carries out one rule. fresh makes a selector that allows nothing.
func (u *User) apply(rule string, fresh func() *Selector) error {
	if rule == "" {
		return nil
	}
	switch lower := strings.ToLower(rule); {
	case lower == "on", lower == "off":
		u.enabled = lower == "on"
	case lower == "nopass", lower == "resetpass":
		u.noPass, u.passwords = lower == "nopass", nil
	case lower == "sanitize-payload", lower == "skip-sanitize-payload":
		u.skipSanitize = lower != "sanitize-payload"
	case lower == "clearselectors":
		u.selectors = u.selectors[:1]
	case lower == "reset":
		*u = User{name: u.name, selectors: []*Selector{fresh()}}
	case isPasswordRule(rule):
		return u.changePasswords(rule)
	case rule[0] == '(' && rule[len(rule)-1] == ')':
		s := fresh()
		for _, inner := range splitRules(rule[1 : len(rule)-1]) {
			if strings.HasSuffix(inner, ")") {
				return errSyntax // in a saved file it would end the selector
			}
			if err := s.apply(inner); err != nil {
				return err
			}
		}
		u.selectors = append(u.selectors, s)
	default:
		return u.selectors[0].apply(rule)
	}
	return nil
}

func splitRules(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == '\t' })
}

func isPasswordRule(rule string) bool { return rule != "" && strings.IndexByte("><#!", rule[0]) >= 0 }

// changePasswords adds >password or #hash, or removes <password or !hash.
func (u *User) changePasswords(rule string) error {
	kind, text := rule[0], rule[1:]
	hash := sha256.Sum256([]byte(text))
	if kind == '#' || kind == '!' {
		raw, err := hex.DecodeString(text)
		if err != nil || len(raw) != len(hash) || text != strings.ToLower(text) {
			return errBadHash
		}
		hash = passwordHash(raw)
	}
	i := slices.Index(u.passwords, hash)
	switch adding := kind == '>' || kind == '#'; {
	case adding && i < 0:
		u.noPass, u.passwords = false, append(u.passwords, hash)
	case !adding && i < 0:
		return errNoSuchPassword
	case !adding:
		u.passwords = slices.Delete(u.passwords, i, i+1)
	}
	return nil
}
