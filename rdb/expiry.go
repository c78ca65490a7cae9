package rdb

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// ExpiryMode says what becomes of the expiries in a dump that is loaded later than it was written.
type ExpiryMode uint8

const (
	// HonorExpiry drops the keys, fields and members whose time has passed.
	HonorExpiry ExpiryMode = iota
	// IgnoreExpiry removes every expiry.
	IgnoreExpiry
	// ShiftExpiry gives everything the time that it had left when the dump was written.
	ShiftExpiry
)

// ParseExpiryMode parses "honor", "ignore" or "shift".
func ParseExpiryMode(s string) (ExpiryMode, error) {
	for mode, name := range [...]string{"honor", "ignore", "shift"} {
		if strings.EqualFold(s, name) {
			return ExpiryMode(mode), nil
		}
	}
	return 0, fmt.Errorf("%q is not honor, ignore or shift", s)
}

// ExpiryPolicy applies an [ExpiryMode] to entries.
type ExpiryPolicy struct {
	Mode    ExpiryMode
	Now     time.Time
	Written time.Time // for ShiftExpiry: see [Info.Created]. The zero time shifts nothing
}

// Apply edits the expiries of e and of its fields or members, and reports
// whether anything is left of it. It replaces Value and never writes to its bytes.
func (p *ExpiryPolicy) Apply(e *Entry) (keep bool, err error) {
	if !e.ExpiresAt.IsZero() {
		was := e.ExpiresAt.UnixMilli()
		at, alive := p.adjust(was)
		switch {
		case !alive:
			return false, nil
		case p.Mode == IgnoreExpiry:
			e.ExpiresAt, e.start = time.Time{}, -1
		case at != was:
			e.ExpiresAt, e.start = time.UnixMilli(at), -1
		}
	}
	earliest := e.Value.EarliestExpiry()
	if earliest == 0 {
		return true, nil
	}
	if at, alive := p.adjust(earliest); alive && at == earliest {
		return true, nil
	}
	var b Builder
	value, err := b.rebuild(new(Iterator), e.Value, func(element *Element) bool {
		alive := true
		if element.ExpiresAt != 0 {
			element.ExpiresAt, alive = p.adjust(element.ExpiresAt)
		}
		return alive
	})
	if err != nil {
		return false, err
	}
	e.Value, e.start = value, -1
	return b.n > 0, nil
}

// adjust returns what becomes of an expiry, where 0 is never, and whether it has yet to pass.
func (p *ExpiryPolicy) adjust(at int64) (_ int64, alive bool) {
	now := p.Now.UnixMilli()
	switch {
	case p.Mode == IgnoreExpiry:
		return 0, true
	case p.Mode == ShiftExpiry && !p.Written.IsZero():
		shift := now - p.Written.UnixMilli()
		at = min(at, math.MaxInt64-max(shift, 0)) + shift
	}
	return at, at >= now
}
