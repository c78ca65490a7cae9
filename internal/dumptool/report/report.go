package report

import (
	"cmp"
	"fmt"
	"time"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/footprint"
	"github.com/thaw/thaw/rdb"
)

// Report gathers figures about keys.
type Report struct {
	Partial bool // some keys of the sources are left out

	sources   []source
	estimator footprint.Estimator
	prefixes  prefixTree
	largest   Top
	types     map[string]*usage
	databases map[int]*usage
	expiries  [len(expirySpans) + 2]usage // those, then later ones, then none
	opaque    int64                       // keys whose memory is not modelled
}

type source struct {
	Name, Facts string
	AsOf        time.Time
}

const day = 24 * time.Hour

var expirySpans = [...]struct {
	label string
	below time.Duration
}{
	{"already expired", 0},
	{"under a minute", time.Minute},
	{"under an hour", time.Hour},
	{"under a day", day},
	{"under a week", 7 * day},
	{"under 30 days", 30 * day},
	{"under a year", 365 * day},
}

// New returns an empty report.
func New() *Report {
	return &Report{largest: Top{Limit: 50}, types: map[string]*usage{}, databases: map[int]*usage{}}
}

// AddSource starts on a dump. Its keys' expiries are counted from asOf.
func (r *Report) AddSource(name string, info *rdb.Info, asOf time.Time) {
	facts := fmt.Sprintf("%s, RDB version %s", display.Text(cmp.Or(info.WrittenBy(), "writer not recorded")), info.Version)
	if created := info.Created(); !created.IsZero() {
		facts += ", written " + display.Time(created)
	}
	r.sources = append(r.sources, source{name, facts, asOf})
}

// Add counts a key of the last source. An error means that its value is damaged.
func (r *Report) Add(e *rdb.Entry) error {
	memory, length, err := r.estimator.Key(e)
	if err != nil {
		return err
	}
	u, key := usage{1, e.Size, memory}, NewKey(e, length)
	key.Memory = memory
	r.largest.Add(key, memory)
	r.prefixes.add(e.Key, u)
	addTo(r.types, key.Type, u)
	addTo(r.databases, e.DB, u)
	r.expiries[r.expirySpan(e.ExpiresAt)].add(u)
	if e.Type > rdb.Stream {
		r.opaque++
	}
	return nil
}

func addTo[K comparable](groups map[K]*usage, group K, u usage) {
	if groups[group] == nil {
		groups[group] = new(usage)
	}
	groups[group].add(u)
}

func (r *Report) expirySpan(at time.Time) int {
	if at.IsZero() {
		return len(expirySpans) + 1
	}
	left := at.Sub(r.sources[len(r.sources)-1].AsOf)
	for i, span := range expirySpans {
		if left < span.below {
			return i
		}
	}
	return len(expirySpans)
}
