package dumptool

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/glob"
	"github.com/thaw/thaw/rdb"
)

// Filter selects keys. A key must meet every part that is set, in any one of its ways.
type Filter struct {
	DBs      []int
	Types    []string // as TYPE reports them, or "module" for any module's
	Patterns []string // as KEYS takes them
	Expiry   string   // one of ExpiryFilters
}

// ExpiryFilters are the values of [Filter.Expiry]: any key, those with no expiry,
// those with one, those whose time has passed, and those whose time has not.
var ExpiryFilters = []string{"any", "none", "set", "expired", "live"}

// Validate refuses a filter that could only be a mistake.
func (f *Filter) Validate() error {
	const moduleNameLength = 9
	var known []string
	for t := range rdb.UnknownType {
		known = append(known, t.String())
	}
	for _, name := range f.Types {
		if len(name) != moduleNameLength && !slices.Contains(known, strings.ToLower(name)) {
			return fmt.Errorf("--type %q is not %s, or a module's type such as ReJSON-RL", name, strings.Join(known, ", "))
		}
	}
	if len(f.DBs) > 0 && slices.Min(f.DBs) < 0 {
		return fmt.Errorf("--db %d is negative", slices.Min(f.DBs))
	}
	return nil
}

func (f *Filter) isSet() bool {
	return len(f.DBs)+len(f.Types)+len(f.Patterns) > 0 || f.Expiry != "" && f.Expiry != "any"
}

func (f *Filter) selects(e *rdb.Entry, now time.Time) bool {
	hasType := func(name string) bool {
		return strings.EqualFold(name, e.Type.String()) || strings.EqualFold(name, e.Value.TypeName())
	}
	hasName := func(pattern string) bool { return glob.Match([]byte(pattern), e.Key, false) }
	if len(f.DBs) > 0 && !slices.Contains(f.DBs, e.DB) ||
		len(f.Types) > 0 && !slices.ContainsFunc(f.Types, hasType) ||
		len(f.Patterns) > 0 && !slices.ContainsFunc(f.Patterns, hasName) {
		return false
	}
	switch f.Expiry {
	case "none", "set":
		return e.ExpiresAt.IsZero() == (f.Expiry == "none")
	case "expired", "live":
		return hasExpired(e, now) == (f.Expiry == "expired")
	}
	return true
}

func hasExpired(e *rdb.Entry, now time.Time) bool {
	return !e.ExpiresAt.IsZero() && e.ExpiresAt.Before(now)
}
