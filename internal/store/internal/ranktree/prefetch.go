package ranktree

import "github.com/thaw/thaw/internal/pages"

// A Place is an entry that is about to be added or deleted.
type Place struct {
	Score  float64
	Member []byte
	leaf   *leaf
}

// Prefetch brings into the cache the leaves of some places. In a large tree each change would
// wait for its leaf and then for the leaf's members; here the misses of all the changes overlap.
func (t *Tree) Prefetch(places []Place) {
	if t.root.count == 0 {
		return
	}
	for i := range places {
		p, c := &places[i], &t.root
		for c.leaf == nil {
			c = &c.branch.children[c.branch.route(p.Score, p.Member)]
		}
		p.leaf = c.leaf
		pages.PrefetchAll(p.leaf)
	}
	for i := range places {
		if packed := places[i].leaf.packed; len(packed) < cap(packed) {
			pages.Prefetch(&packed[:len(packed)+1][len(packed)])
		}
	}
}
