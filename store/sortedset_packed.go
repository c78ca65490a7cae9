package store

import (
	"math"
	"strconv"

	"github.com/thaw/thaw/rdb"
	"github.com/thaw/thaw/rdb/codec"
)

// packedSlack is the room for additions that a listpack gets when it is copied for changing.
const packedSlack = 256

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
		return member.Text(p.store.borrow(len("-9223372036854775808")))
	}
	return member.Bytes
}

// find returns where a member and its score start and end.
func (p *packedSortedSet) find(member []byte) (at, end int, score float64, ok bool) {
	if at = p.reached(p.lp.Find(member, 2)); at < 0 {
		return 0, 0, 0, false
	}
	_, score, end = p.pair(at)
	return at, end, score, p.err == nil
}

func (p *packedSortedSet) rank(member []byte) (rank int, score float64, ok bool) {
	target, _, score, ok := p.find(member)
	for at := p.lp.First(); ok && at < target; rank++ {
		at = p.reached(p.lp.Skip(at, 2))
	}
	return rank, score, ok
}

func (p *packedSortedSet) ranksByScore(lowest, highest float64) (from, to int) {
	for at, n := p.lp.First(), p.len(); to < n && p.err == nil; to++ {
		var score float64
		if _, score, at = p.pair(at); score > highest {
			break
		}
		if score < lowest {
			from++
		}
	}
	return from, to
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
		p.lp, p.owned = append(p.store.borrow(len(p.lp)+packedSlack), p.lp...), true
	}
}

// cut removes the n members between two offsets.
func (p *packedSortedSet) cut(at, end, n int) {
	if p.own(); p.err == nil {
		p.lp = p.lp.Splice(at, end, 2*n)
	}
}

// insert adds a member that is not there. It looks for the place from the top, where
// rising scores, such as times, belong.
func (p *packedSortedSet) insert(member []byte, score float64) {
	var text [32]byte
	at := p.lp.End()
	for at > p.lp.First() && p.err == nil {
		before := p.reached(p.lp.Skip(at, -2))
		other, otherScore, _ := p.pair(before)
		if otherScore < score || otherScore == score && string(other.Text(text[:])) < string(member) {
			break
		}
		at = before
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
