package report

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/thaw/thaw/internal/display"
)

// usage is what some keys take.
type usage struct {
	Keys   int64 `json:"keys"`
	Size   int64 `json:"size"`
	Memory int64 `json:"memory"`
}

func (u *usage) add(other usage) {
	u.Keys, u.Size, u.Memory = u.Keys+other.Keys, u.Size+other.Size, u.Memory+other.Memory
}

// prefix is the keys that start alike. What its children do not account for is
// in keys that end here, or whose branches were too small to keep.
type prefix struct {
	usage
	children map[string]*prefix
}

// prefixTree groups keys by their segments, with all that look like ids as one.
// When it grows too large it forgets its lightest branches. One that comes back
// starts from nothing, so a figure can be low, by what is then in its parent's rest.
type prefixTree struct {
	root    prefix
	nodes   int
	segment []byte
}

const (
	separators     = ":/|.#"
	maxDepth       = 6
	maxNodes       = 50_000
	longestSegment = 64
)

func (t *prefixTree) add(key []byte, u usage) {
	node := &t.root
	node.add(u)
	for depth := 0; len(key) > 0 && depth < maxDepth; depth++ {
		t.segment, key = nextSegment(t.segment[:0], key)
		child := node.children[string(t.segment)]
		if child == nil {
			if node.children == nil {
				node.children = map[string]*prefix{}
			}
			child = new(prefix)
			node.children[string(t.segment)] = child
			t.nodes++
		}
		node = child
		node.add(u)
	}
	if t.nodes > maxNodes {
		t.prune(maxNodes / 2)
	}
}

// nextSegment appends key's first segment with its separator, with a * for each
// word that looks like an id, and returns the rest of the key.
func nextSegment(dst, key []byte) (segment, rest []byte) {
	end := bytes.IndexAny(key, separators)
	if end < 0 {
		end = len(key)
	}
	body, tail := key[:end], key[end:min(end+1, len(key))]
	if len(body) > longestSegment || isUUID(body) {
		body = []byte("*")
	}
	for len(body) > 0 {
		n := 0
		for n < len(body) && isAlphanumeric(body[n]) {
			n++
		}
		if n == 0 {
			dst, body = append(dst, body[0]), body[1:]
		} else {
			dst, body = appendWord(dst, body[:n]), body[n:]
		}
	}
	return append(dst, tail...), key[end+len(tail):]
}

// appendWord turns "123" and "9f86d081" into "*" and "user123" into "user*", and leaves "v2" and "s3".
func appendWord(dst, word []byte) []byte {
	const shortestHash, shortestNumber = 8, 2
	stem := bytes.TrimRight(word, "0123456789")
	switch {
	case len(stem) == 0, len(word) >= shortestHash && (bytes.ContainsAny(stem, "0123456789") || isHex(word)):
		return append(dst, '*')
	case len(word)-len(stem) >= shortestNumber:
		return append(append(dst, stem...), '*')
	}
	return append(dst, word...)
}

func isAlphanumeric(b byte) bool { return b >= '0' && b <= '9' || b|0x20 >= 'a' && b|0x20 <= 'z' }

func isHex(s []byte) bool { return len(bytes.TrimLeft(s, "0123456789abcdefABCDEF-")) == 0 }

func isUUID(s []byte) bool {
	s = bytes.Trim(s, "{}")
	return len(s) == 36 && isHex(s)
}

// prune keeps at most limit nodes, the heaviest. No node outweighs its parent.
func (t *prefixTree) prune(limit int) {
	if t.nodes <= limit {
		return
	}
	weights := t.root.appendWeights(make([]int64, 0, t.nodes))
	slices.Sort(weights)
	t.nodes = t.root.keepAbove(weights[len(weights)-limit-1])
}

func (p *prefix) appendWeights(weights []int64) []int64 {
	for _, child := range p.children {
		weights = child.appendWeights(append(weights, child.Memory))
	}
	return weights
}

func (p *prefix) keepAbove(weight int64) (kept int) {
	var children map[string]*prefix // a new one, since a map never shrinks
	for name, child := range p.children {
		if child.Memory > weight {
			if children == nil {
				children = map[string]*prefix{}
			}
			children[name] = child
			kept += 1 + child.keepAbove(weight)
		}
	}
	p.children = children
	return kept
}

// tile is a prefix as the page draws it.
type tile struct {
	Name string `json:"name"` // the whole prefix; empty for the rest of its parent
	usage
	Children []*tile `json:"children,omitempty"`
}

// tile returns the tree under p, whose keys start with path.
func (p *prefix) tile(path string) *tile {
	const mostChildren, smallestShare = 60, 2000
	names := slices.SortedFunc(maps.Keys(p.children), func(a, b string) int {
		return cmp.Or(cmp.Compare(p.children[b].Memory, p.children[a].Memory), cmp.Compare(a, b))
	})
	if len(names) == 1 && p.children[names[0]].Keys == p.Keys {
		return p.children[names[0]].tile(path + names[0])
	}
	t, rest := &tile{Name: display.Text(path), usage: p.usage}, p.usage
	for _, name := range names[:min(len(names), mostChildren)] {
		if child := p.children[name]; child.Memory >= p.Memory/smallestShare {
			t.Children = append(t.Children, child.tile(path+name))
			rest.add(usage{-child.Keys, -child.Size, -child.Memory})
		}
	}
	if rest.Keys > 0 && len(t.Children) > 0 {
		t.Children = append(t.Children, &tile{usage: rest})
	}
	return t
}
