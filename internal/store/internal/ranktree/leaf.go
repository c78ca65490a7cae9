package ranktree

import (
	"bytes"
	"slices"
	"unsafe"
)

const (
	// leafSlots makes a leaf just fill one of the allocator's size classes.
	leafSlots = 63
	// MaxPacked is the longest member copied into a leaf. A leaf only points to
	// longer ones, so that copying it never copies more than 16 KB.
	MaxPacked = 255
	// longRef marks a ref as an index into leaf.long.
	longRef = 1 << 15

	leafSize     = int(unsafe.Sizeof(leaf{}))
	sliceHeading = int(unsafe.Sizeof([]byte{}))
)

// A leaf holds up to leafSlots entries. Scores and refs are in order; members
// are appended as they arrive and never overwritten, so that an insertion moves
// ten bytes an entry whatever the members' size.
//
//	refs:   [ 6 | 0 | longRef+0 ]
//	packed: [ 5 h e l l o | 2 h i ]     a length byte, then the member
//	long:   [ -> a member of more than MaxPacked bytes ]
type leaf struct {
	packed []byte
	long   [][]byte
	gen    uint64
	n      int
	scores [leafSlots]float64
	refs   [leafSlots]uint16
}

func (l *leaf) member(i int) []byte {
	ref := int(l.refs[i])
	if ref >= longRef {
		return l.long[ref-longRef]
	}
	end := ref + 1 + int(l.packed[ref])
	return l.packed[ref+1 : end : end]
}

// search returns the number of entries that sort before (score, member).
func (l *leaf) search(score float64, member []byte) int {
	lo := countBelow(l.scores[:l.n], score)
	hi := lo
	for hi < l.n && l.scores[hi] == score {
		hi++
	}
	for lo < hi {
		if mid := (lo + hi) / 2; bytes.Compare(l.member(mid), member) < 0 {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

// countBelow returns how many of the ascending scores are less than limit. It
// strides instead of bisecting: the loads do not depend on each other, so their
// cache misses overlap, and only two branches are mispredicted.
func countBelow(scores []float64, limit float64) int {
	i := 0
	for i+8 <= len(scores) && scores[i+7] < limit {
		i += 8
	}
	for i < len(scores) && scores[i] < limit {
		i++
	}
	return i
}

// store puts a member into the leaf and returns its ref.
func (l *leaf) store(member []byte) uint16 {
	if len(member) > MaxPacked {
		l.long = append(l.long, member)
		return uint16(longRef + len(l.long) - 1)
	}
	ref := len(l.packed)
	l.packed = append(append(l.packed, byte(len(member))), member...)
	return uint16(ref)
}

// insert adds an entry at position i of a leaf that is not full.
func (l *leaf) insert(i int, score float64, member []byte) {
	if need := 1 + len(member); len(member) <= MaxPacked && need > cap(l.packed)-len(l.packed) {
		l.repack(need * min(leafSlots-l.n, 16))
	}
	ref := l.store(member)
	copy(l.scores[i+1:l.n+1], l.scores[i:l.n])
	copy(l.refs[i+1:l.n+1], l.refs[i:l.n])
	l.scores[i], l.refs[i] = score, ref
	l.n++
}

// remove drops entry i. Its packed bytes stay until the next repack.
func (l *leaf) remove(i int) {
	if ref := l.refs[i]; ref >= longRef {
		l.long = slices.Delete(l.long, int(ref-longRef), int(ref-longRef)+1)
		for j, other := range l.refs[:l.n] {
			if other > ref {
				l.refs[j]--
			}
		}
	}
	copy(l.scores[i:], l.scores[i+1:l.n])
	copy(l.refs[i:], l.refs[i+1:l.n])
	l.n--
}

// repack moves the live members to new storage with room for spare more bytes.
func (l *leaf) repack(spare int) {
	old := *l
	l.packed, l.long, l.n = nil, nil, 0
	l.take(&old, 0, old.n, spare)
}

// take appends entries [from, to) of src, leaving room for spare more bytes.
func (l *leaf) take(src *leaf, from, to, spare int) {
	for _, ref := range src.refs[from:to] {
		if ref < longRef {
			spare += 1 + int(src.packed[ref])
		}
	}
	l.packed = slices.Grow(l.packed, spare)
	for i := from; i < to; i++ {
		l.scores[l.n], l.refs[l.n] = src.scores[i], l.store(src.member(i))
		l.n++
	}
}

// size is the memory that the leaf holds, but for its long members.
func (l *leaf) size() int {
	return leafSize + childSize + cap(l.packed)
}

// longSize is the memory that a member takes in leaf.long.
func longSize(member []byte) int {
	if len(member) <= MaxPacked {
		return 0
	}
	return sliceHeading
}
