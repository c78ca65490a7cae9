package command

import (
	"bytes"
	"errors"
	"math"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store"
)

// rangeKind says what the two ends of a range of a sorted set are.
type rangeKind uint8

const (
	byRank rangeKind = iota
	byScore
	byMember
)

// rangeQuery is a range of a sorted set, and how much of it is wanted.
type rangeQuery struct {
	by         rangeKind
	reverse    bool
	open       bool // options may choose by and reverse
	withScores bool

	first, last             int64 // ranks, which count from the end if negative
	lowest, highest         float64
	lowestName, highestName store.MemberBound

	offset, count int64 // a negative count is all
}

// parse takes the range's two ends and its options.
func (q *rangeQuery) parse(args [][]byte, mayScore bool) (err error) {
	q.count = -1
	for rest := args[2:]; len(rest) > 0; rest = rest[1:] {
		switch option := rest[0]; {
		case mayScore && is(option, "withscores"):
			q.withScores = true
		case is(option, "limit") && len(rest) > 2:
			if q.offset, err = parseInt(rest[1]); err != nil {
				return err
			}
			if q.count, err = parseInt(rest[2]); err != nil {
				return err
			}
			rest = rest[2:]
		case q.open && !q.reverse && is(option, "rev"):
			q.reverse = true
		case q.open && q.by == byRank && is(option, "byscore"):
			q.by = byScore
		case q.open && q.by == byRank && is(option, "bylex"):
			q.by = byMember
		default:
			return errSyntax
		}
	}
	switch {
	case q.by == byRank && q.count != -1:
		return errors.New("syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX")
	case q.by == byMember && q.withScores:
		return errors.New("syntax error, WITHSCORES not supported in combination with BYLEX")
	case q.by != byRank && q.reverse:
		return q.parseEnds(args[1], args[0])
	}
	return q.parseEnds(args[0], args[1])
}

func (q *rangeQuery) parseEnds(low, high []byte) (err error) {
	var lowOK, highOK bool
	switch q.by {
	case byScore:
		q.lowest, lowOK = parseScoreBound(low, math.Inf(1))
		q.highest, highOK = parseScoreBound(high, math.Inf(-1))
		if !lowOK || !highOK {
			return errors.New("min or max is not a float")
		}
	case byMember:
		q.lowestName, lowOK = parseMemberBound(low, '(')
		q.highestName, highOK = parseMemberBound(high, '[')
		if !lowOK || !highOK {
			return errors.New("min or max not valid string range item")
		}
	default:
		if q.first, err = parseInt(low); err == nil {
			q.last, err = parseInt(high)
		}
	}
	return err
}

// parseScoreBound returns the outermost score that a bound takes in, given the way into
// the range. That is NaN if it takes in none. Unlike a score, a bound may be empty or
// overflow, and may not be hexadecimal.
func parseScoreBound(arg []byte, inwards float64) (score float64, ok bool) {
	arg, excluded := bytes.CutPrefix(clip(arg, len(arg)), []byte("("))
	if n, ok := codec.ParseInt(arg); ok || len(arg) == 0 {
		score = float64(n)
	} else {
		var err error
		score, err = strconv.ParseFloat(string(arg), 64)
		if err != nil && !errors.Is(err, strconv.ErrRange) || math.IsNaN(score) || bytes.ContainsAny(arg, "xX_") {
			return 0, false
		}
	}
	switch {
	case !excluded:
		return score, true
	case score == inwards:
		return math.NaN(), true
	}
	return math.Nextafter(score, inwards), true
}

// parseMemberBound takes the bracket that puts the bound after its member.
func parseMemberBound(arg []byte, after byte) (bound store.MemberBound, ok bool) {
	if len(arg) > 0 && (arg[0] == '(' || arg[0] == '[') {
		return store.MemberBound{Member: arg[1:], After: arg[0] == after}, true
	}
	sign := clip(arg, len(arg))
	return store.MemberBound{End: is(sign, "+")}, is(sign, "+") || is(sign, "-")
}

// ranks returns the part of a set that the query asks for.
func (q *rangeQuery) ranks(z *store.SortedSet) (from, to int) {
	switch q.by {
	case byScore:
		from, to = z.RanksByScore(q.lowest, q.highest)
	case byMember:
		from, to = z.RanksByMember(q.lowestName, q.highestName, q.reverse)
	default:
		if from, to = clampRange(q.first, q.last, z.Len()); q.reverse {
			return z.Len() - to, z.Len() - from
		}
		return from, to
	}
	size := int64(to - from)
	if q.offset < 0 || q.offset >= size {
		return 0, 0
	}
	if size -= q.offset; q.count >= 0 {
		size = min(size, q.count)
	}
	if q.reverse {
		return to - int(q.offset+size), to - int(q.offset)
	}
	return from + int(q.offset), from + int(q.offset+size)
}

func zrange(form rangeQuery) func(*Call) error {
	return func(c *Call) error {
		q := form
		if err := q.parse(c.Args[2:], true); err != nil {
			return err
		}
		var z store.SortedSet
		if err := c.DB.SortedSet(&z, c.Args[1]); err != nil {
			return err
		}
		from, to := q.ranks(&z)
		listOf(c, q.withScores).ranks(c.Reply, &z, from, to, q.reverse)
		return z.Err()
	}
}

func zrangestore(c *Call) error {
	q := rangeQuery{open: true}
	if err := q.parse(c.Args[3:], false); err != nil {
		return err
	}
	var z store.SortedSet
	if err := c.DB.SortedSet(&z, c.Args[2]); err != nil {
		return err
	}
	from, to := q.ranks(&z)
	members := collectScored(&z, from, to)
	if err := z.Err(); err != nil {
		return err
	}
	storeScored(c, c.Args[1], members, "zrangestore")
	switch {
	case !c.changed:
	case from == to:
		c.Propagate("DEL", c.Args[1])
	case q.by == byMember:
		c.Propagate("ZRANGESTORE", c.Args[1], c.Args[2], from, to-1) // see zremrange
	}
	return nil
}

func zcount(by rangeKind) func(*Call) error {
	return func(c *Call) error {
		q := rangeQuery{by: by, count: -1}
		if err := q.parseEnds(c.Args[2], c.Args[3]); err != nil {
			return err
		}
		var z store.SortedSet
		if err := c.DB.SortedSet(&z, c.Args[1]); err != nil {
			return err
		}
		from, to := q.ranks(&z)
		c.Reply.Int(int64(to - from))
		return z.Err()
	}
}

func zremrange(by rangeKind) func(*Call) error {
	return func(c *Call) error {
		q := rangeQuery{by: by, count: -1}
		if err := q.parseEnds(c.Args[2], c.Args[3]); err != nil {
			return err
		}
		var z store.SortedSet
		if err := c.DB.EditSortedSet(&z, c.Args[1]); err != nil {
			return err
		}
		from, to := q.ranks(&z)
		// Among members whose scores differ, what a range of members takes in depends on the server.
		ambiguous := by == byMember && from < to && z.At(0).Score != z.At(z.Len()-1).Score
		z.RemoveRanks(from, to)
		c.Reply.Int(int64(to - from))
		err := closeShrunk(c, &z, c.Args[1], to-from, c.spec.Name)
		if err == nil && ambiguous {
			c.Propagate("ZREMRANGEBYRANK", c.Args[1], from, to-1)
		}
		return err
	}
}
