package store

import (
	"slices"

	"github.com/thaw/thaw/internal/pages"
	"github.com/thaw/thaw/internal/store/internal/dict"
	"github.com/thaw/thaw/internal/store/internal/index"
)

// Prefetch warms the cache for keys that are about to be used. Their misses
// overlap here, where one look-up after another would wait for each in turn.
func (db *DB) Prefetch(keys [][]byte) {
	const batch, smallTable = 32, 4096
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
func (db *DB) PrefetchMembers(key []byte, members [][]byte) {
	const smallTable = 4096
	var c cell
	var table *dict.Dict
	db.locate(&c, key)
	switch o := c.object.(type) {
	case *memberTable:
		table = o.Dict
	case *sortedSet:
		table = o.scores
	}
	if table != nil && table.Len() >= smallTable {
		for some := range slices.Chunk(members, dict.WarmBatch) {
			table.Prefetch(some)
		}
	}
}

// warm has the start of a record fetched into the cache.
func warm(record []byte) { pages.Prefetch(&record[0]) }
