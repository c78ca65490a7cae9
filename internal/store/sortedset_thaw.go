package store

import (
	"bytes"

	"github.com/thaw/thaw/internal/store/internal/ranktree"
	"github.com/thaw/thaw/rdb"
)

// sortedSetBuilder makes a sortedSet, fastest from members that rise or fall.
type sortedSetBuilder struct {
	order                   ranktree.Builder
	count, payload, longest int
}

func (b *sortedSetBuilder) add(member []byte, score float64) {
	b.count, b.payload, b.longest = b.count+1, b.payload+len(member), max(b.longest, len(member))
	if len(member) > ranktree.MaxPacked {
		member = bytes.Clone(member)
	}
	b.order.Add(score, member)
}

func (b *sortedSetBuilder) finish(limits *Limits) (*sortedSet, error) {
	o := &sortedSet{order: b.order.Tree(), payload: b.payload, withinLimits: limits.packsSortedSet(b.count, b.longest)}
	switch {
	case o.order.Len() < b.count:
		return nil, errRepeated
	case b.longest > ranktree.MaxPacked:
		return o, o.shareLongMembers()
	case b.payload+b.count*scoreSize > largeValue:
		return o, o.index()
	}
	return o, nil
}

// shareLongMembers indexes the set and has the tree point at the table's copy of each long
// member, so that it is held, and counted, once.
func (o *sortedSet) shareLongMembers() error {
	if err := o.index(); err != nil {
		return err
	}
	var shared ranktree.Builder
	o.order.Ascend(0, o.order.Len(), func(member []byte, score float64) bool {
		shared.Add(score, lasting(o.scores, member))
		return true
	})
	o.order = shared.Tree()
	return nil
}

func thawSortedSet(v rdb.Value, limits *Limits) (object, error) {
	var b sortedSetBuilder
	var it rdb.Iterator
	for it.Reset(v); it.Next(); {
		b.add(it.Member, it.Score)
	}
	if err := it.Err(); err != nil {
		return nil, err
	}
	if b.count == 0 {
		return nil, errEmpty
	}
	o, err := b.finish(limits)
	if err == nil && v.Encoding.HasExpiry() {
		err = o.readExpiries(v)
	}
	if err != nil {
		return nil, err
	}
	return o, nil
}

func (o *sortedSet) readExpiries(v rdb.Value) error {
	if o.scores == nil {
		if err := o.index(); err != nil {
			return err
		}
	}
	o.expires = true
	var it rdb.Iterator
	for it.Reset(v); it.Next(); {
		if it.ExpiresAt != 0 {
			putScore(o.scores, it.Member, it.Score, it.ExpiresAt)
		}
	}
	return it.Err()
}
