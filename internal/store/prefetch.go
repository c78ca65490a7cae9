package store

import (
	"github.com/thaw/thaw/internal/pages"
	"github.com/thaw/thaw/internal/store/internal/dict"
	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/internal/store/internal/ranktree"
)

// smallTable is how many keys or members stay in the cache by themselves.
const smallTable = 4096

// Prefetch warms the cache for keys that are about to be used. Their misses
// overlap here, where one look-up after another would wait for each in turn.
func (db *DB) Prefetch(keys [][]byte) {
	const batch = 32
	k, s := db.keys, db.store
	if k.table.Len() < smallTable {
		return
	}
	var hashes [batch]index.Hash
	for ; len(keys) > 1; keys = keys[min(len(keys), batch):] {
		n := min(len(keys), batch)
		for i, key := range keys[:n] {
			hashes[i] = s.hash(key)
			pages.Prefetch(k.table.Home(hashes[i]))
		}
		for _, hash := range hashes[:n] {
			segment := k.table.Segment(hash)
			if slot := &segment.Slots[segment.Seek(hash)]; slot.Hash() == hash {
				warm(k.arena.Bytes(slot.Ref()))
			}
		}
	}
}

// PrefetchMembers is Prefetch for the fields or members of one large hash, set or sorted set.
// scores, if not empty, has the score that each member is about to be given.
func (db *DB) PrefetchMembers(key []byte, members [][]byte, scores []float64) {
	var c cell
	var table *dict.Dict
	db.locate(&c, key)
	switch o := c.object.(type) {
	case *memberTable:
		table = o.Dict
	case *sortedSet:
		table = o.scores
	}
	if table == nil || table.Len() < smallTable {
		return
	}
	for from := 0; from < len(members); from += dict.PrefetchBatch {
		to := min(from+dict.PrefetchBatch, len(members))
		table.Prefetch(members[from:to])
		if o, ok := c.object.(*sortedSet); ok && len(scores) == len(members) {
			o.prefetchMoves(members[from:to], scores[from:to])
		}
	}
}

// prefetchMoves fetches the leaves that members are about to enter, and those that they will leave.
func (o *sortedSet) prefetchMoves(members [][]byte, scores []float64) {
	places := make([]ranktree.Place, 0, 2*dict.PrefetchBatch)
	for i, member := range members {
		places = append(places, ranktree.Place{Score: scores[i], Member: member})
		if old, ok := o.scores.Get(member); ok {
			places = append(places, ranktree.Place{Score: decodeScore(old), Member: member})
		}
	}
	o.order.Prefetch(places)
}

// warm has the start of a record fetched into the cache.
func warm(record []byte) { pages.Prefetch(&record[0]) }
