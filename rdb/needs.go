package rdb

import "strings"

// Needs is a set of things that not every version can hold. Those of a whole
// data set are the union of those of its parts: [Entry.Needs] for each key, and
// a constant for each kind of record that is no key.
//
// Bookkeeping is no need, and is left out of a version that has no place for
// it: idle times, access counters, the no-evict flag, consumers' active times,
// and what a stream remembers of idempotent producers.
type Needs uint32

// Only the needs of records that are no keys are exported. Beside each is the version that first meets it.
const (
	needsModule         Needs = 1 << iota // 8
	NeedsModuleAux                        // 9
	needsStream                           // 9
	needsStreamCounters                   // 10: counters that cannot be derived from the entries
	NeedsFunctions                        // 10
	needsFieldExpiry                      // 12, or Valkey's
	needsKeyMetadata                      // 13
	needsStreamSettings                   // 13: idempotency settings other than the defaults
	needsUnownedPending                   // 14
	needsArray                            // 14
	needsMemberExpiry                     // 17
	needsRateLimit                        // 17
	needsPathHash                         // Valkey81
	NeedsCommands                         // Valkey81
	needsScoredExpiry                     // 7: expiry of a sorted set's members, in aux fields that only KeyDB and this package read
	needsFork                             // none: a type of KeyDB's or Dragonfly's
)

// needFacts has a row for each bit of Needs. A zero version means never.
var needFacts = [...]struct {
	what          string
	redis, valkey Version
}{
	{"module values", 8, Valkey80},
	{"module records", 9, Valkey80},
	{"streams", 9, Valkey80},
	{"stream counters", 10, Valkey80},
	{"functions", 10, Valkey80},
	{"hash-field expiry", 12, Valkey80},
	{"modules' key metadata", 13, 0},
	{"stream idempotency settings", 13, 0},
	{"pending entries without a consumer", 14, 0},
	{"arrays", 14, 0},
	{"set-member expiry", 17, 0},
	{"rate limiters", 17, 0},
	{"path hashes", 0, Valkey81},
	{"embedded commands", 0, Valkey81},
	{"sorted-set-member expiry", 7, Valkey80},
	{"types that only KeyDB or Dragonfly has", 0, 0},
}

// String lists the needs in words.
func (n Needs) String() string {
	var words []string
	for bit, facts := range needFacts {
		if n>>bit&1 != 0 {
			words = append(words, facts.what)
		}
	}
	return strings.Join(words, ", ")
}

// OldestVersion returns the first version that meets the needs: the oldest of Redis's
// that is not below floor, or else one of Valkey's. It returns 0 if none does.
func (n Needs) OldestVersion(floor Version) Version {
	for v := max(floor, OldestWritable); v <= NewestWritable; v++ {
		if v.Meets(n) {
			return v
		}
	}
	for v := Valkey80; v <= Valkey81; v++ {
		if v.Meets(n) {
			return v
		}
	}
	return 0
}

// Meets reports whether the version can hold everything in n.
func (v Version) Meets(n Needs) bool { return v.lacks(n) == 0 }

func (v Version) lacks(n Needs) Needs {
	for bit := 0; n>>bit != 0 && bit < len(needFacts); bit++ {
		since := needFacts[bit].redis
		if v.IsValkey() {
			since = needFacts[bit].valkey
		}
		if since != 0 && since <= v {
			n &^= 1 << bit
		}
	}
	return n
}

// Needs returns what a version must have to hold the value. It looks inside
// only streams and values whose encoding has room for expiries.
func (v Value) Needs() Needs {
	switch t := v.Encoding.Type(); {
	case t <= Hash && (!v.Encoding.HasExpiry() || !v.anyExpiry()):
		return 0
	case t == Hash:
		return needsFieldExpiry
	case t == Set:
		return needsMemberExpiry
	case t == SortedSet:
		return needsScoredExpiry
	case t == Stream:
		s, _, _ := decodeStream(v, false) // a malformed stream fails when it is written
		return s.needs()
	case v.Encoding == EncodingModule:
		return needsModule
	case t == Array:
		return needsArray
	case t == RateLimit:
		return needsRateLimit
	case t == PathHash:
		return needsPathHash
	}
	return needsFork
}
