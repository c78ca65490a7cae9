package acl

import (
	"bytes"
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/glob"
)

// A Request is what a command needs permission for.
type Request struct {
	Command  int    // its number in the catalog
	FirstArg []byte // nil if it has no arguments
	Keys     []Key
	Channels [][]byte
	// Patterns says that the channels are patterns. A user must have the very
	// same pattern, since one pattern cannot be tested against another.
	Patterns bool
}

// A Key is a key and what a command does with it.
type Key struct {
	Name   []byte
	Access Access
}

// A Reason is why something was refused. Where selectors disagree, the highest is reported.
type Reason uint8

// The reasons. The zero value is no refusal.
const (
	DeniedCommand Reason = iota + 1
	DeniedKey
	DeniedAuth
	DeniedChannel
)

// String returns the reason's name in ACL LOG.
func (r Reason) String() string {
	return [...]string{DeniedCommand: "command", DeniedKey: "key", DeniedAuth: "auth", DeniedChannel: "channel"}[r]
}

// A Denial says what was refused.
type Denial struct {
	Reason Reason
	Object string // the command, key or channel
}

// Message words the denial for a client. Only a verbose one names a key or channel.
func (d Denial) Message(user string, verbose bool) string {
	switch {
	case d.Reason == DeniedCommand:
		return "User " + user + " has no permissions to run the '" + d.Object + "' command"
	case verbose:
		return "User " + user + " has no permissions to access the '" + d.Object + "' " + d.Reason.String()
	}
	return "No permissions to access a " + d.Reason.String()
}

// Unrestricted reports whether every request is allowed, so that a caller can
// skip building one.
func (u *User) Unrestricted() bool { return u.unrestricted }

// Check reports whether the user may make a request, and if not, why.
func (u *User) Check(r *Request) (Denial, bool) {
	var worst Reason
	var place int
	for _, s := range u.selectors {
		reason, i := s.check(r)
		if reason == 0 {
			return Denial{}, true
		}
		if reason > worst || reason == worst && i > place {
			worst, place = reason, i
		}
	}
	switch worst {
	case DeniedKey:
		return Denial{worst, string(r.Keys[place].Name)}, false
	case DeniedChannel:
		return Denial{worst, string(r.Channels[place])}, false
	}
	return Denial{worst, u.selectors[0].catalog.names[r.Command]}, false
}

// MayReadAnyKey reports whether a selector that allows the request can also
// read every key, as SORT needs for the keys that its patterns name.
func (u *User) MayReadAnyKey(r *Request) bool {
	return slices.ContainsFunc(u.selectors, func(s *Selector) bool {
		reason, _ := s.check(r)
		return reason == 0 && (s.allKeys || slices.ContainsFunc(s.keys, func(p keyPattern) bool {
			return p.access&Read != 0 && string(p.glob) == "*"
		}))
	})
}

// MayUseChannel reports whether any selector allows a channel or a pattern.
func (u *User) MayUseChannel(channel []byte, isPattern bool) bool {
	return slices.ContainsFunc(u.selectors, func(s *Selector) bool { return s.allowsChannel(channel, isPattern) })
}

// check returns why the request is refused, if it is, and at which key or channel.
func (s *Selector) check(r *Request) (Reason, int) {
	if !s.allowed[r.Command] && !slices.ContainsFunc(s.firstArgs[r.Command], func(arg string) bool {
		return strings.EqualFold(arg, string(r.FirstArg))
	}) {
		return DeniedCommand, 0
	}
	for i, key := range r.Keys {
		if !s.allowsKey(key) {
			return DeniedKey, i
		}
	}
	for i, channel := range r.Channels {
		if !s.allowsChannel(channel, r.Patterns) {
			return DeniedChannel, i
		}
	}
	return 0, 0
}

func (s *Selector) allowsKey(key Key) bool {
	return s.allKeys || slices.ContainsFunc(s.keys, func(p keyPattern) bool {
		return p.access&key.Access == key.Access && glob.Match(p.glob, key.Name, false)
	})
}

func (s *Selector) allowsChannel(channel []byte, isPattern bool) bool {
	return s.allChannels || slices.ContainsFunc(s.channels, func(pattern []byte) bool {
		if isPattern {
			return bytes.Equal(pattern, channel)
		}
		return glob.Match(pattern, channel, false)
	})
}
