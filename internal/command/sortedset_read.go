package command

import (
	"cmp"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

func zcard(c *Call) error {
	var z store.SortedSet
	if err := c.DB.SortedSet(&z, c.Args[1]); err != nil {
		return err
	}
	c.Reply.Int(int64(z.Len()))
	return nil
}

func zscore(c *Call) error {
	var z store.SortedSet
	if err := c.DB.SortedSet(&z, c.Args[1]); err != nil {
		return err
	}
	for _, member := range c.Args[2:] {
		score, ok := z.Score(member)
		replyScore(c, score, ok)
	}
	return z.Err()
}

func zmscore(c *Call) error {
	c.Reply.Array(len(c.Args) - 2)
	return zscore(c)
}

func replyScore(c *Call, score float64, ok bool) {
	if ok {
		c.Reply.Double(score)
	} else {
		c.Reply.Null()
	}
}

func zrank(reverse bool) func(*Call) error {
	return func(c *Call) error {
		withScore := len(c.Args) > 3
		if len(c.Args) > 4 {
			return errArity(c.spec.Name)
		}
		if withScore && !is(c.Args[3], "withscore") {
			return errSyntax
		}
		var z store.SortedSet
		if err := c.DB.SortedSet(&z, c.Args[1]); err != nil {
			return err
		}
		rank, score, ok := z.Rank(c.Args[2])
		if reverse {
			rank = z.Len() - 1 - rank
		}
		switch {
		case ok && withScore:
			c.Reply.Array(2)
			c.Reply.Int(int64(rank))
			c.Reply.Double(score)
		case ok:
			c.Reply.Int(int64(rank))
		case withScore:
			c.Reply.NullArray()
		default:
			c.Reply.Null()
		}
		return z.Err()
	}
}

// scoredList is the way in which a reply lists members.
type scoredList struct{ withScores, paired bool }

// listOf returns the usual way, which pairs members with their scores only in RESP3.
func listOf(c *Call, withScores bool) scoredList {
	return scoredList{withScores, withScores && c.Reply.Protocol() == 3}
}

func (l scoredList) begin(w *resp.Writer, members int) {
	if l.withScores && !l.paired {
		members *= 2
	}
	w.Array(members)
}

func (l scoredList) add(w *resp.Writer, member []byte, score float64) {
	if l.paired {
		w.Array(2)
	}
	if w.Bulk(member); l.withScores {
		w.Double(score)
	}
}

// ranks writes the whole list for a range of ranks.
func (l scoredList) ranks(w *resp.Writer, z *store.SortedSet, from, to int, reverse bool) {
	l.begin(w, to-from)
	for member, score := range z.Range(from, to, reverse) {
		l.add(w, member, score)
	}
}

func zscan(c *Call) error {
	cursor, err := parseCursor(c.Args[2])
	if err != nil {
		return err
	}
	var z store.SortedSet
	if err := c.DB.SortedSet(&z, c.Args[1]); err != nil {
		return err
	}
	o, err := parseScanOptions(c.Args[3:], "")
	if err != nil && z.Len() > 0 { // Redis does not look at the options for a missing key
		return err
	}
	c.replyScan(func() (next uint64, n int) {
		var text [32]byte
		next = z.Scan(cursor, o.count, func(member []byte, score float64) {
			if o.matches(member) {
				c.Reply.Bulk(member)
				c.Reply.Bulk(appendScannedScore(text[:0], score, z.Small()))
				n += 2
			}
		})
		return next, n
	})
	return z.Err()
}

// appendScannedScore prints a score as Redis's ZSCAN does: for a large set, with all 17 digits.
func appendScannedScore(dst []byte, score float64, small bool) []byte {
	if small || math.IsInf(score, 0) {
		return resp.AppendDouble(dst, score)
	}
	return strconv.AppendFloat(dst, score, 'g', 17, 64)
}

func zrandmember(c *Call) (err error) {
	var count int64
	var withScores bool
	if len(c.Args) > 2 {
		if count, withScores, err = parseRandomCount(c.Args[2:], "withscores"); err != nil {
			return err
		}
	}
	var z store.SortedSet
	if err := c.DB.SortedSet(&z, c.Args[1]); err != nil {
		return err
	}
	switch list := listOf(c, withScores); {
	case len(c.Args) == 2 && z.Len() == 0:
		c.Reply.Null()
	case len(c.Args) == 2:
		c.Reply.Bulk(z.At(rand.IntN(z.Len())).Member)
	case count >= int64(z.Len()) || z.Len() == 0:
		list.ranks(c.Reply, &z, 0, z.Len(), fromTop)
	case count >= 0:
		sampleScored(c, &z, int(count), list)
	default:
		err = drawScored(c, &z, count, list)
	}
	return cmp.Or(err, z.Err())
}

// sampleScored lists n distinct members, by a shuffle that remembers only the ranks it has moved.
func sampleScored(c *Call, z *store.SortedSet, n int, list scoredList) {
	list.begin(c.Reply, n)
	moved := map[int]int{}
	for i := range n {
		pick := i + rand.IntN(z.Len()-i)
		m := z.At(pick + moved[pick])
		moved[pick] = i + moved[i] - pick
		list.add(c.Reply, m.Member, m.Score)
	}
}

// drawScored lists members with repeats, for a negative count.
func drawScored(c *Call, z *store.SortedSet, count int64, list scoredList) error {
	if err := c.checkRepeats(count); err != nil {
		return err
	}
	var all []store.ScoredMember // if each is likely to be drawn, it pays to look each up once
	if -count > int64(z.Len()) {
		all = collectScored(z, 0, z.Len())
	}
	list.begin(c.Reply, int(-count))
	for ; count < 0 && z.Err() == nil; count++ {
		var m store.ScoredMember
		if rank := rand.IntN(z.Len()); all != nil {
			m = all[rank]
		} else {
			m = z.At(rank)
		}
		if list.add(c.Reply, m.Member, m.Score); c.replyTooLarge() {
			return errReplyTooLarge
		}
	}
	return nil
}

func collectScored(z *store.SortedSet, from, to int) []store.ScoredMember {
	members := make([]store.ScoredMember, 0, to-from)
	for member, score := range z.Range(from, to, fromBottom) {
		members = append(members, store.ScoredMember{Member: member, Score: score})
	}
	return members
}
