package store

import (
	"math"
	"sort"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// usualPackedMembers is the default limit, up to which a search needs no heap.
const usualPackedMembers = 128

// packedSortedSet is a small sorted set: a listpack of member, score, ... from the lowest up.
// The first damage that it meets stays in err, and ends any walk.
type packedSortedSet struct {
	lp    codec.Listpack
	store *Store // lends the buffers
	owned bool   // lp is a copy, not the record
	err   error
}

func (l *Limits) packsSortedSet(members, longest int) bool {
	return members <= l.ZSetMaxListpackEntries && longest <= l.ZSetMaxListpackValue
}

func (p *packedSortedSet) open(b []byte) (err error) {
	if p.lp, err = codec.OpenListpack(b); err == nil && (p.lp.Len() == 0 || p.lp.Len()%2 != 0) {
		err = rdb.ErrMalformed
	}
	return err
}

func (p *packedSortedSet) len() int { return p.lp.Len() / 2 }

// reached returns an offset, or the end if getting there met damage.
func (p *packedSortedSet) reached(at int, err error) int {
	if err != nil {
		p.err = err
		return p.lp.End()
	}
	return at
}

func (p *packedSortedSet) seek(rank int) int { return p.reached(p.lp.Seek(2 * rank)) }

// pair reads the member at an offset and its score.
func (p *packedSortedSet) pair(at int) (member codec.Item, score float64, next int) {
	member, next, _ = p.lp.At(at)
	item, next, err := p.lp.At(next) // fails too if the member did
	score, ok := item.Float()
	if err != nil || !ok {
		return codec.Item{}, 0, p.reached(0, rdb.ErrMalformed)
	}
	return member, score, next
}

// text returns a member's bytes, which last as long as the command.
func (p *packedSortedSet) text(member codec.Item) []byte {
	if member.IsInt {
		return member.Text(p.store.borrow(maxDigits))
	}
	return member.Bytes
}

// find returns where a member starts, and its score.
func (p *packedSortedSet) find(member []byte) (at int, score float64, ok bool) {
	if at = p.reached(p.lp.Find(member, 2)); at < 0 {
		return 0, 0, false
	}
	_, score, _ = p.pair(at)
	return at, score, p.err == nil
}

func (p *packedSortedSet) rank(member []byte) (rank int, score float64, ok bool) {
	target, score, ok := p.find(member)
	for at := p.lp.First(); ok && at < target; rank++ {
		at = p.reached(p.lp.Skip(at, 2))
	}
	return rank, score, ok
}

// starts appends where each member starts. Finding that costs far less than reading each score.
func (p *packedSortedSet) starts(offsets []int32) []int32 {
	for at := p.lp.First(); at < p.lp.End(); at = p.reached(p.lp.Skip(at, 2)) {
		offsets = append(offsets, int32(at))
	}
	if len(offsets) != p.len() {
		p.err = rdb.ErrMalformed
		return nil
	}
	return offsets
}

// search returns how many of the members that start at offsets come before a place in the order.
func (p *packedSortedSet) search(offsets []int32, before func(codec.Item, float64) bool) int {
	return sort.Search(len(offsets), func(i int) bool {
		member, score, _ := p.pair(int(offsets[i]))
		return !before(member, score)
	})
}

func (p *packedSortedSet) ranksByScore(lowest, highest float64) (from, to int) {
	offsets := p.starts(make([]int32, 0, usualPackedMembers))
	from = p.search(offsets, func(_ codec.Item, score float64) bool { return score < lowest })
	return from, from + p.search(offsets[from:], func(_ codec.Item, score float64) bool { return score <= highest })
}

// ranksByMember takes the first run of members within the bounds. Where the members are out
// of order, that is the run that Redis takes.
func (p *packedSortedSet) ranksByMember(lowest, highest MemberBound, fromTop bool) (from, to int) {
	n := p.len()
	first, _, _ := p.pair(p.lp.First())
	last, _, _ := p.pair(p.seek(n - 1))
	if lowest.follows(p.text(last)) || !highest.follows(p.text(first)) {
		return 0, 0
	}
	p.walk(0, n, fromTop, func(member []byte, _ float64) bool {
		early, late := lowest.follows(member), !highest.follows(member)
		if fromTop {
			early, late = late, early
		}
		if early && from == to {
			from++
		} else if late {
			return false
		}
		to++
		return true
	})
	if fromTop {
		return n - to, n - from
	}
	return from, to
}

func (p *packedSortedSet) walk(from, to int, fromTop bool, yield func([]byte, float64) bool) {
	if from >= to {
		return
	}
	start := from
	if fromTop {
		start = to - 1
	}
	for at, left := p.seek(start), to-from; ; {
		member, score, next := p.pair(at)
		if left--; p.err != nil || !yield(p.text(member), score) || left == 0 {
			return
		}
		if fromTop {
			next = p.reached(p.lp.Skip(at, -2))
		}
		at = next
	}
}

// own makes the listpack safe to change.
func (p *packedSortedSet) own() {
	if !p.owned {
		p.lp, p.owned = append(p.store.borrow(len(p.lp)+editRoom), p.lp...), true
	}
}

// cut removes the n members from an offset on.
func (p *packedSortedSet) cut(at, n int) {
	if end := p.reached(p.lp.Skip(at, 2*n)); p.err == nil {
		p.own()
		p.lp = p.lp.Splice(at, end, 2*n)
	}
}

// insert adds a member that is not there.
func (p *packedSortedSet) insert(member []byte, score float64) {
	var text [32]byte
	before := func(other codec.Item, otherScore float64) bool {
		return otherScore < score || otherScore == score && string(other.Text(text[:])) < string(member)
	}
	at := p.lp.End()
	if at > p.lp.First() {
		// Rising scores, such as times, need no search.
		if last, lastScore, _ := p.pair(p.reached(p.lp.Skip(at, -2))); !before(last, lastScore) {
			offsets := append(p.starts(make([]int32, 0, usualPackedMembers+1)), int32(at))
			at = int(offsets[p.search(offsets[:len(offsets)-1], before)])
		}
	}
	p.own()
	p.lp = p.lp.Insert(at, codec.Text(member), scoreItem(text[:0], score))
}

// scoreItem returns a score as a listpack holds it. As in Redis, that loses the sign of a zero.
func scoreItem(buffer []byte, score float64) codec.Item {
	switch {
	case math.IsInf(score, 1):
		return codec.Item{Bytes: append(buffer, "inf"...)}
	case math.IsInf(score, -1):
		return codec.Item{Bytes: append(buffer, "-inf"...)}
	case score == math.Trunc(score) && math.Abs(score) <= 1<<62:
		return codec.Integer(int64(score))
	}
	return codec.Item{Bytes: strconv.AppendFloat(buffer, score, 'g', -1, 64)}
}
