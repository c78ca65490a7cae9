package store

import (
	"iter"
	"math"

	"github.com/thaw/thaw/internal/store/internal/dict"
	"github.com/thaw/thaw/rdb"
)

// SortedSet is a sorted set that is open for one command. A missing key reads
// as empty. Ranks count from zero at the lowest score, and a range of ranks
// takes in its first but not its last.
//
// Damage inside a value comes to light only as it is read, so check Err after
// reading. The methods that write need EditSortedSet before and Save after.
type SortedSet struct {
	cell
	// The members are in plain, or else in large, or else in small.
	plain   coldScores
	large   *sortedSet
	small   packedSortedSet
	changed bool
}

// ScoredMember is one member of a sorted set.
type ScoredMember struct {
	Member []byte
	Score  float64
}

// MemberBound is a place in the order of members' bytes: just before Member, or just after it.
type MemberBound struct {
	Member []byte
	After  bool
	End    bool // after every member
}

// follows reports whether the bound lies after a member.
func (b MemberBound) follows(member []byte) bool {
	return b.End || string(member) < string(b.Member) || b.After && string(member) == string(b.Member)
}

func sortedSetKind() kind {
	return kind{thaw: thawSortedSet, encodingName: sortedSetEncodingName, expireMembers: expireScoredMembers}
}

func sortedSetEncodingName(c *cell) (string, error) {
	z := SortedSet{cell: *c}
	if err := z.open(); err != nil || z.Small() {
		return "listpack", err
	}
	return "skiplist", nil
}

// SortedSet opens a key for reading.
func (db *DB) SortedSet(z *SortedSet, key []byte) error {
	if err := db.read(&z.cell, key, rdb.SortedSet); err != nil || z.stayCold() {
		return err
	}
	return z.open()
}

// open finds the members of the cell's value, or of none.
func (z *SortedSet) open() error {
	z.plain, z.large, z.small, z.changed = coldScores{}, nil, packedSortedSet{store: z.db.store}, false
	if z.found && z.object == nil {
		if err := z.openCold(); err != nil || z.object == nil {
			return err
		}
	}
	if z.found {
		z.large = z.object.(*sortedSet)
		z.dropExpired()
	}
	if z.large == nil {
		z.small.lp = emptyListpack
	}
	return nil
}

// openCold reads a listpack where it lies. It rewrites any other small value as one, and thaws the rest.
func (z *SortedSet) openCold() error {
	if z.encoding == rdb.EncodingSortedSetListpack {
		b, err := z.packed()
		if err != nil {
			return err
		}
		if err := z.small.open(b); err != nil {
			return z.malformed(err)
		}
		if z.small.len() <= z.limits().ZSetMaxListpackEntries {
			return nil
		}
	}
	if err := z.thaw(); err != nil {
		return err
	}
	if o := z.object.(*sortedSet); o.packable() {
		z.small.lp = o.pack()
		z.putPacked(rdb.EncodingSortedSetListpack, z.small.lp)
	}
	return nil
}

// Err returns the damage that reading has met, if any. What was read is then worthless.
func (z *SortedSet) Err() error {
	if z.small.err != nil {
		return z.malformed(z.small.err)
	}
	return nil
}

// Len returns the number of members.
func (z *SortedSet) Len() int {
	if z.plain.count > 0 {
		return z.plain.count
	}
	if z.large != nil {
		return z.large.order.Len()
	}
	return z.small.len()
}

// Small reports whether the set is within the limits up to which Redis packs one.
func (z *SortedSet) Small() bool {
	return z.plain.count == 0 && (z.large == nil || z.large.withinLimits)
}

// table returns a large set's scores by member, or nil if the set is damaged.
func (z *SortedSet) table() *dict.Dict {
	if z.large.scores == nil && z.small.err == nil {
		z.small.err = z.large.index()
		z.putObject(z.large)
	}
	return z.large.scores
}

// Score returns a member's score.
func (z *SortedSet) Score(member []byte) (score float64, ok bool) {
	if z.plain.data != nil {
		if score, ok, passed := z.coldScore(member); passed {
			return score, ok
		}
	}
	if z.large == nil {
		_, score, ok = z.small.find(member)
		return score, ok
	}
	if z.table() == nil {
		return 0, false
	}
	value, ok := z.large.scores.Get(member)
	return decodeScore(value), ok
}

// Rank returns a member's rank and score.
func (z *SortedSet) Rank(member []byte) (rank int, score float64, ok bool) {
	if z.warm(); z.large == nil {
		return z.small.rank(member)
	}
	if score, ok = z.Score(member); ok {
		rank = z.large.order.Rank(score, member)
	}
	return rank, score, ok
}

// RanksByScore returns the ranks of the scores from lowest to highest, both included.
// There are none if either is NaN.
func (z *SortedSet) RanksByScore(lowest, highest float64) (from, to int) {
	if !(lowest <= highest) {
		return 0, 0
	}
	switch from, to, passed := z.coldRanks(lowest, highest); {
	case passed:
		return from, to
	case z.large == nil:
		return z.small.ranksByScore(lowest, highest)
	case math.IsInf(highest, 1):
		return z.large.order.Rank(lowest, nil), z.Len()
	}
	return z.large.order.Rank(lowest, nil), z.large.order.Rank(math.Nextafter(highest, math.Inf(1)), nil)
}

// RanksByMember returns the ranks between two bounds. That has a meaning only
// if the members' bytes are in order, as they are when all scores are equal.
// Otherwise the result depends on whether the search is made from the top.
func (z *SortedSet) RanksByMember(lowest, highest MemberBound, fromTop bool) (from, to int) {
	if z.warm(); z.Len() == 0 {
		return 0, 0
	}
	if z.large != nil {
		from = z.large.rankOfBound(lowest)
		return from, max(from, z.large.rankOfBound(highest))
	}
	return z.small.ranksByMember(lowest, highest, fromTop)
}

// At returns the member of a rank below Len.
func (z *SortedSet) At(rank int) (m ScoredMember) {
	z.walk(rank, rank+1, false, func(member []byte, score float64) bool {
		m = ScoredMember{member, score}
		return false
	})
	return m
}

// Range yields the members and scores of a range of ranks, which must lie
// within Len, lowest or highest first. The set must not change meanwhile.
func (z *SortedSet) Range(from, to int, fromTop bool) iter.Seq2[[]byte, float64] {
	return func(yield func([]byte, float64) bool) { z.walk(from, to, fromTop, yield) }
}

func (z *SortedSet) walk(from, to int, fromTop bool, yield func([]byte, float64) bool) {
	switch z.warm(); {
	case z.large == nil:
		z.small.walk(from, to, fromTop, yield)
	case fromTop:
		z.large.order.Descend(from, to, yield)
	default:
		z.large.order.Ascend(from, to, yield)
	}
}

// Scan visits about count members from a cursor on, and returns the cursor to
// go on from, which is zero at the end. A member that is there from the first
// call to the last is visited at least once. A small set is visited whole.
func (z *SortedSet) Scan(cursor uint64, count int, visit func(member []byte, score float64)) uint64 {
	if z.warm(); z.large == nil || z.large.withinLimits {
		for member, score := range z.Range(0, z.Len(), false) {
			visit(member, score)
		}
		return 0
	}
	if z.table() == nil {
		return 0
	}
	return z.large.scores.Scan(cursor, count, func(e dict.Entry) { visit(e.Key, decodeScore(e.Value)) })
}
