package command

import (
	"cmp"
	"math"
	"slices"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// A setOperation visits each member of what it makes of some sets.
type setOperation func(db *store.DB, sets []*store.Set, visit store.Visitor)

func (c *Call) openSets(keys [][]byte) (sets []*store.Set, err error) {
	sets = make([]*store.Set, len(keys))
	for i, key := range keys {
		if sets[i], err = c.DB.Set(key); err != nil {
			return nil, err
		}
	}
	return sets, nil
}

func (operate setOperation) reply(c *Call) error {
	sets, err := c.openSets(c.Args[1:])
	if err != nil {
		return err
	}
	start, n := c.Reply.Defer(), 0
	operate(c.DB, sets, func(name, _ []byte) bool {
		c.Reply.Bulk(name)
		n++
		return true
	})
	c.Reply.EndSet(start, n)
	return nil
}

func (operate setOperation) store(c *Call) error {
	key := c.Args[1]
	sets, err := c.openSets(c.Args[2:])
	if err != nil {
		return err
	}
	result := operate.gather(c.DB, sets)
	c.Reply.Int(int64(result.Len()))
	c.storeResult(key, rdb.Set, result.Len(), config.EventSet, c.spec.Name, func() { result.SaveAs(key) })
	return nil
}

func (operate setOperation) gather(db *store.DB, sets []*store.Set) *store.Set {
	result := db.NewSet()
	operate(db, sets, func(name, _ []byte) bool {
		result.Add(name)
		return true
	})
	return &result
}

// chainSets is the union for those who do not mind repeats.
func chainSets(_ *store.DB, sets []*store.Set, visit store.Visitor) {
	for _, set := range sets {
		set.Each(visit)
	}
}

func uniteSets(db *store.DB, sets []*store.Set, visit store.Visitor) {
	setOperation(chainSets).gather(db, sets).Each(visit)
}

func intersectSets(_ *store.DB, sets []*store.Set, visit store.Visitor) {
	slices.SortStableFunc(sets, func(a, b *store.Set) int { return cmp.Compare(a.Len(), b.Len()) })
	sets[0].Each(func(name, _ []byte) bool {
		return slices.ContainsFunc(sets[1:], func(other *store.Set) bool { return !other.Has(name) }) || visit(name, nil)
	})
}

func subtractSets(db *store.DB, sets []*store.Set, visit store.Visitor) {
	first, others, total := sets[0], sets[1:], 0
	for _, other := range others {
		total += other.Len()
	}
	// Asking many small sets about each member would cost more than joining them first.
	if first.Len()*(len(others)-1) > 2*total {
		others = []*store.Set{setOperation(chainSets).gather(db, others)}
	}
	first.Each(func(name, _ []byte) bool {
		return slices.ContainsFunc(others, func(other *store.Set) bool { return other.Has(name) }) || visit(name, nil)
	})
}

func sintercard(c *Call) error {
	count, err := parseIntIn(c.Args[1], 1, math.MaxInt64, errNumKeys)
	if err != nil {
		return err
	}
	if count > int64(len(c.Args)-2) {
		return replyError("ERR Number of keys can't be greater than number of args")
	}
	var limit, n int64
	for rest := c.Args[2+count:]; len(rest) > 0; rest = rest[2:] {
		if len(rest) < 2 || !is(rest[0], "limit") {
			return errSyntax
		}
		if limit, err = parseIntIn(rest[1], 0, math.MaxInt64, replyError("ERR LIMIT can't be negative")); err != nil {
			return err
		}
	}
	sets, err := c.openSets(c.Args[2 : 2+count])
	if err != nil {
		return err
	}
	intersectSets(c.DB, sets, func(_, _ []byte) bool {
		n++
		return n != limit
	})
	c.Reply.Int(n)
	return nil
}
