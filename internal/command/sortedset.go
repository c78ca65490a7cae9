package command

import (
	"errors"
	"math"
	"slices"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

var sortedSetCommands = []Spec{
	{Name: "zadd", Arity: -4, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Update), Run: zadd},
	{Name: "zincrby", Arity: 4, Flags: Write | DenyOOM | Fast, Keys: firstKey(RW | Access | Update), Run: zincrby},
	{Name: "zrem", Arity: -3, Flags: Write | Fast, Keys: firstKey(RW | Delete), Run: zrem},
	{Name: "zcard", Arity: 2, Flags: ReadOnly | Fast, Keys: firstKey(RO), Run: zcard},
	{Name: "zscore", Arity: 3, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: zscore},
	{Name: "zmscore", Arity: -3, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: zmscore},
	{Name: "zrank", Arity: -3, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: zrank(fromBottom)},
	{Name: "zrevrank", Arity: -3, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: zrank(fromTop)},
	{Name: "zrandmember", Arity: -2, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: zrandmember},
	{Name: "zscan", Arity: -3, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: zscan},

	{Name: "zrange", Arity: -4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: zrange(rangeQuery{open: true})},
	{Name: "zrevrange", Arity: -4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: zrange(rangeQuery{reverse: true})},
	{Name: "zrangebyscore", Arity: -4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: zrange(rangeQuery{by: byScore})},
	{Name: "zrevrangebyscore", Arity: -4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: zrange(rangeQuery{by: byScore, reverse: true})},
	{Name: "zrangebylex", Arity: -4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: zrange(rangeQuery{by: byMember})},
	{Name: "zrevrangebylex", Arity: -4, Flags: ReadOnly, Keys: firstKey(RO | Access), Run: zrange(rangeQuery{by: byMember, reverse: true})},
	{Name: "zrangestore", Arity: -5, Flags: Write | DenyOOM, Keys: targetThen(keyAt(2, RO|Access)), Run: zrangestore},
	{Name: "zcount", Arity: 4, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: zcount(byScore)},
	{Name: "zlexcount", Arity: 4, Flags: ReadOnly | Fast, Keys: firstKey(RO | Access), Run: zcount(byMember)},
	{Name: "zremrangebyrank", Arity: 4, Flags: Write, Keys: firstKey(RW | Delete), Run: zremrange(byRank)},
	{Name: "zremrangebyscore", Arity: 4, Flags: Write, Keys: firstKey(RW | Delete), Run: zremrange(byScore)},
	{Name: "zremrangebylex", Arity: 4, Flags: Write, Keys: firstKey(RW | Delete), Run: zremrange(byMember)},

	{Name: "zpopmin", Arity: -2, Flags: Write | Fast, Keys: firstKey(RW | Access | Delete), Run: zpop(fromBottom)},
	{Name: "zpopmax", Arity: -2, Flags: Write | Fast, Keys: firstKey(RW | Access | Delete), Run: zpop(fromTop)},
	{Name: "bzpopmin", Arity: -3, Flags: Write | Blocking | Fast, Keys: keyRange(1, -2, 1, RW|Access|Delete), Run: bzpop(fromBottom)},
	{Name: "bzpopmax", Arity: -3, Flags: Write | Blocking | Fast, Keys: keyRange(1, -2, 1, RW|Access|Delete), Run: bzpop(fromTop)},
	{Name: "zmpop", Arity: -4, Flags: Write, Keys: countedKeys(1, RW|Access|Delete), Run: zmpop},
	{Name: "bzmpop", Arity: -5, Flags: Write | Blocking, Keys: countedKeys(2, RW|Access|Delete), Run: bzmpop},

	{Name: "zunion", Arity: -3, Flags: ReadOnly, Keys: countedKeys(1, RO|Access), Run: zcombine(scoredUnion)},
	{Name: "zinter", Arity: -3, Flags: ReadOnly, Keys: countedKeys(1, RO|Access), Run: zcombine(scoredIntersection)},
	{Name: "zdiff", Arity: -3, Flags: ReadOnly, Keys: countedKeys(1, RO|Access), Run: zcombine(scoredDifference)},
	{Name: "zintercard", Arity: -3, Flags: ReadOnly, Keys: countedKeys(1, RO|Access), Run: zintercard},
	{Name: "zunionstore", Arity: -4, Flags: Write | DenyOOM, Keys: targetThen(countedKeys(2, RO|Access)), Run: zcombinestore(scoredUnion)},
	{Name: "zinterstore", Arity: -4, Flags: Write | DenyOOM, Keys: targetThen(countedKeys(2, RO|Access)), Run: zcombinestore(scoredIntersection)},
	{Name: "zdiffstore", Arity: -4, Flags: Write | DenyOOM, Keys: targetThen(countedKeys(2, RO|Access)), Run: zcombinestore(scoredDifference)},
}

// The ends of a sorted set, as the store's fromTop takes them.
const fromBottom, fromTop = false, true

// targetThen is the spec of a command that replaces its first argument by what it reads from others.
func targetThen(sources []KeySpec) []KeySpec { return slices.Concat(firstKey(OW|Update), sources) }

// scoreUpdate is how ZADD and its kin treat the members that they are given.
type scoreUpdate struct {
	onlyNew, onlyOld, onlyHigher, onlyLower bool
	countChanges, increment                 bool
}

// parse takes the options that args opens with, and returns the rest.
func (u *scoreUpdate) parse(args [][]byte) [][]byte {
	for ; len(args) > 0; args = args[1:] {
		switch arg := args[0]; {
		case is(arg, "nx"):
			u.onlyNew = true
		case is(arg, "xx"):
			u.onlyOld = true
		case is(arg, "gt"):
			u.onlyHigher = true
		case is(arg, "lt"):
			u.onlyLower = true
		case is(arg, "ch"):
			u.countChanges = true
		case is(arg, "incr"):
			u.increment = true
		default:
			return args
		}
	}
	return nil
}

func zadd(c *Call) error    { return addScored(c, scoreUpdate{}) }
func zincrby(c *Call) error { return addScored(c, scoreUpdate{increment: true}) }

func addScored(c *Call, u scoreUpdate) error {
	pairs := u.parse(c.Args[2:])
	switch {
	case len(pairs) == 0 || len(pairs)%2 != 0:
		return errSyntax
	case u.onlyNew && u.onlyOld:
		return errors.New("XX and NX options at the same time are not compatible")
	case u.onlyNew && (u.onlyHigher || u.onlyLower) || u.onlyHigher && u.onlyLower:
		return errors.New("GT, LT, and/or NX options at the same time are not compatible")
	case u.increment && len(pairs) > 2:
		return errors.New("INCR option supports a single increment-element pair")
	}
	members := make([]store.ScoredMember, 0, 8)
	for ; len(pairs) > 0; pairs = pairs[2:] {
		score, err := parseFloat(pairs[0])
		if err != nil {
			return err
		}
		members = append(members, store.ScoredMember{Member: pairs[1], Score: score})
	}
	return u.apply(c, members)
}

// apply updates the command's key and replies.
func (u scoreUpdate) apply(c *Call, members []store.ScoredMember) error {
	var z store.SortedSet
	if err := c.DB.EditSortedSet(&z, c.Args[1]); err != nil {
		return err
	}
	z.Expect(len(members))
	before, changes := z.Len(), 0
	var score float64
	var accepted bool
	for _, m := range members {
		z.Update(m.Member, func(old float64, exists bool) (float64, bool) {
			if score, accepted = u.decide(m.Score, old, exists); accepted && (!exists || score != old) {
				changes++
			}
			return score, accepted
		})
	}
	if math.IsNaN(score) {
		return errors.New("resulting score is not a number (NaN)")
	}
	if err := z.Save(); err != nil {
		return err
	}
	event := "zadd"
	switch {
	case u.increment:
		event = "zincr"
		replyScore(c, score, accepted)
	case u.countChanges:
		c.Reply.Int(int64(changes))
	default:
		c.Reply.Int(int64(z.Len() - before))
	}
	c.changedElements(c.Args[1], config.EventSortedSet, event, changes, z.Len())
	return nil
}

// decide returns a member's new score, and whether it is to have it.
func (u scoreUpdate) decide(score, old float64, exists bool) (float64, bool) {
	if !exists || u.onlyNew {
		return score, !exists && !u.onlyOld
	}
	if u.increment {
		score += old
	}
	return score, !math.IsNaN(score) && (!u.onlyHigher || score > old) && (!u.onlyLower || score < old)
}

func zrem(c *Call) error {
	var z store.SortedSet
	if err := c.DB.EditSortedSet(&z, c.Args[1]); err != nil {
		return err
	}
	removed := 0
	for _, member := range c.Args[2:] {
		if z.Remove(member) {
			removed++
		}
	}
	c.Reply.Int(int64(removed))
	return closeShrunk(c, &z, c.Args[1], removed, "zrem")
}

// closeShrunk stores a sorted set that may have lost members, and reports the change.
func closeShrunk(c *Call, z *store.SortedSet, key []byte, removed int, event string) error {
	err := z.Save()
	if err == nil {
		c.changedElements(key, config.EventSortedSet, event, removed, z.Len())
	}
	return err
}

// storeScored replaces a key by a command's result, and replies with its size.
func storeScored(c *Call, key []byte, members []store.ScoredMember, event string) {
	c.storeResult(key, rdb.SortedSet, len(members), config.EventSortedSet, event, func() { c.DB.PutSortedSet(key, members) })
	c.Reply.Int(int64(len(members)))
}
