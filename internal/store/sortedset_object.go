package store

import (
	"bytes"
	"encoding/binary"
	"math"
	"sort"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store/internal/dict"
	"github.com/thaw/thaw/internal/store/internal/ranktree"
	"github.com/thaw/thaw/rdb"
)

const scoreSize = 8

// sortedSet is a thawed sorted set.
type sortedSet struct {
	order ranktree.Tree
	// scores has each member's score and expiry. It takes more time and memory than
	// order, and reading by rank or by score does without it, so it is nil until it
	// is needed. Only a set that is quick to index, and has no expiries, waits so.
	scores *dict.Dict
	// expires says that some members came with an expiry. It alone tells encode,
	// which may run while a reader builds scores, whether to look there.
	expires bool
	// payload is the bytes of the members that the set was built from.
	payload int
	// withinLimits says that Redis would hold the set as a listpack.
	withinLimits bool
}

func decodeScore(value []byte) float64 {
	if len(value) < scoreSize {
		return 0
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(value))
}

func (*sortedSet) kind() rdb.Type { return rdb.SortedSet }

func (o *sortedSet) size() int64 {
	const own = 96
	if o.scores == nil {
		return int64(own + o.order.Size())
	}
	return int64(own + o.order.Size() + o.scores.Size())
}

func (o *sortedSet) clone() object {
	c := *o
	if c.order = o.order.Clone(); o.scores != nil {
		c.scores = o.scores.Clone()
	}
	return &c
}

func (o *sortedSet) nextExpiry() int64 {
	if !o.expires {
		return 0
	}
	return o.scores.Earliest()
}

func (o *sortedSet) encoding() rdb.Encoding {
	if o.nextExpiry() != 0 {
		return rdb.EncodingSortedSetExpiry
	}
	return rdb.EncodingSortedSet
}

// encode writes the highest member first, which is the order that Redis loads fastest.
func (o *sortedSet) encode(e *encoder) {
	earliest := o.nextExpiry()
	if earliest != 0 {
		e.fixed(uint64(earliest))
	}
	e.length(uint64(o.order.Len()))
	o.order.Descend(0, o.order.Len(), func(member []byte, score float64) bool {
		if earliest != 0 {
			var t int64
			if entry, _ := o.scores.Find(member); entry.ExpiresAt != 0 {
				t = entry.ExpiresAt - earliest + 1
			}
			e.length(uint64(t))
		}
		e.string(member)
		e.double(score)
		return true
	})
}

// packable reports whether the set is better kept as a listpack.
func (o *sortedSet) packable() bool {
	return o.withinLimits && o.nextExpiry() == 0 && o.size() < largeValue
}

func (o *sortedSet) pack() codec.Listpack {
	var text [32]byte
	lp := codec.NewListpack(nil)
	o.order.Ascend(0, o.order.Len(), func(member []byte, score float64) bool {
		lp = lp.Append(codec.Text(member), scoreItem(text[:0], score))
		return true
	})
	return lp
}

// index builds scores.
func (o *sortedSet) index() error {
	n := o.order.Len()
	scores := dict.New(n, o.payload+n*scoreSize)
	var members [dict.PrefetchBatch][]byte
	var batch [dict.PrefetchBatch]float64
	for from := 0; from < n; from += len(batch) {
		held := 0
		o.order.Ascend(from, min(from+len(batch), n), func(member []byte, score float64) bool {
			members[held], batch[held] = member, score
			held++
			return true
		})
		if o.payload > largeValue {
			scores.Prefetch(members[:held])
		}
		for i, member := range members[:held] {
			putScore(scores, member, batch[i], 0)
		}
	}
	if scores.Len() < n {
		return errRepeated
	}
	o.scores = scores
	return nil
}

func putScore(scores *dict.Dict, member []byte, score float64, expiresAt int64) (added bool) {
	var value [scoreSize]byte
	binary.LittleEndian.PutUint64(value[:], math.Float64bits(score))
	return scores.Put(member, value[:], expiresAt)
}

// lasting returns a member of scores in the form that the tree takes: a long one is the table's own copy.
func lasting(scores *dict.Dict, member []byte) []byte {
	if len(member) <= ranktree.MaxPacked {
		return member
	}
	entry, _ := scores.Find(member)
	return entry.Key
}

// insert adds a member that is not in order, though it may be in scores.
func (o *sortedSet) insert(member []byte, score float64, expiresAt int64) {
	putScore(o.scores, member, score, expiresAt)
	o.order.Insert(score, lasting(o.scores, member))
}

func (o *sortedSet) remove(member []byte) bool {
	value, ok := o.scores.Get(member)
	return ok && o.order.Delete(decodeScore(value), member) && o.scores.Delete(member)
}

// removeExpired removes up to limit members that expire before now, and returns them.
func (o *sortedSet) removeExpired(now int64, limit int) [][]byte {
	if !o.expires {
		return nil
	}
	before := o.scores.Clone() // for the scores, which lead to the members in order
	members := o.scores.RemoveExpired(now, limit)
	for _, member := range members {
		value, _ := before.Get(member)
		o.order.Delete(decodeScore(value), member)
	}
	return members
}

// rankOfBound returns how many members lie before a bound.
func (o *sortedSet) rankOfBound(b MemberBound) int {
	n := o.order.Len()
	_, lowest := o.order.At(0)
	if _, highest := o.order.At(n - 1); lowest != highest || b.End {
		return sort.Search(n, func(rank int) bool {
			member, _ := o.order.At(rank)
			return !b.follows(member)
		})
	}
	rank := o.order.Rank(lowest, b.Member)
	if b.After && rank < n {
		if member, _ := o.order.At(rank); bytes.Equal(member, b.Member) {
			rank++
		}
	}
	return rank
}
