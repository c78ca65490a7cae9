package rdb

import (
	"fmt"
	"strconv"
	"strings"
)

// Version is a format version: Redis's number, or one of the Valkey constants.
// Only Redis's versions are ordered.
type Version int

const (
	// OldestWritable is the first of the Redis versions that a [Writer] writes.
	OldestWritable Version = 6
	// NewestWritable is the last of them. It rises as Redis adds versions.
	NewestWritable Version = 17

	// Valkey80 is the format of Valkey 9.0: version 11 and hash-field expiry.
	Valkey80 = valkeyBase + 80
	// Valkey81 is the format of Valkey 9.2, which adds path hashes and commands.
	Valkey81 = valkeyBase + 81

	valkeyBase Version = 1 << 16
	headerSize         = 9
)

// ParseVersion parses a version that can be written: a number from 6 to 17,
// "valkey" (the same as "valkey80") or "valkey81".
func ParseVersion(s string) (Version, error) {
	switch strings.ToLower(s) {
	case "valkey", "valkey80", "80":
		return Valkey80, nil
	case "valkey81", "81":
		return Valkey81, nil
	}
	if n, err := strconv.Atoi(s); err == nil && Version(n) <= NewestWritable && Version(n).writable() {
		return Version(n), nil
	}
	return 0, fmt.Errorf("%q is not an RDB version that can be written: use %d to %d, valkey or valkey81", s, OldestWritable, NewestWritable)
}

// IsValkey reports whether the version is one of those that only Valkey reads.
func (v Version) IsValkey() bool { return v >= valkeyBase }

// NearestWritable returns v if a [Writer] can write it, and otherwise the nearest
// version that it can: a [Reader] also takes older ones, and newer ones.
func (v Version) NearestWritable() Version {
	if v.IsValkey() {
		return min(max(v, Valkey80), Valkey81)
	}
	return min(max(v, OldestWritable), NewestWritable)
}

func (v Version) writable() bool { return v >= OldestWritable && v.known() }

func (v Version) known() bool { return v >= 1 && v <= NewestWritable || v == Valkey80 || v == Valkey81 }

// String returns a form that [ParseVersion] takes, such as "11" or "valkey80".
func (v Version) String() string {
	if v.IsValkey() {
		return "valkey" + strconv.Itoa(v.number())
	}
	return strconv.Itoa(v.number())
}

func (v Version) number() int { return int(v % valkeyBase) }

// redis returns the Redis version whose records v shares.
func (v Version) redis() Version {
	if v.IsValkey() {
		return 11
	}
	return v
}

// Has reports whether values of this encoding can be copied into a dump of
// this version as they are, type byte included.
func (v Version) Has(e Encoding) bool {
	since := Version(encodings[e].since)
	return since != 0 && since <= v.redis()
}

func (v Version) appendHeader(dst []byte) []byte {
	if v.IsValkey() {
		return fmt.Appendf(dst, "VALKEY%03d", v.number())
	}
	return fmt.Appendf(dst, "REDIS%04d", v.number())
}

func parseHeader(header string) (Version, bool) {
	var base Version
	digits, ok := strings.CutPrefix(header, "REDIS")
	if !ok {
		base = valkeyBase
		digits, ok = strings.CutPrefix(header, "VALKEY")
	}
	n, err := strconv.ParseUint(digits, 10, 16)
	return base + Version(n), ok && err == nil && n > 0 && len(header) == headerSize
}
