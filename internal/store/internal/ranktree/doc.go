// Package ranktree keeps the order of a large sorted set: a B+tree of
// (score, member) entries whose branches count the entries below them, so that
// ranks and ranges take logarithmic time.
//
// Leaves pack their members into one byte slice, which leaves the garbage
// collector two pointers to follow for every few dozen members. Nodes are
// copied on write: Clone takes constant time, and one goroutine may read a tree
// while another writes to its clone.
//
// A member that a method returns or yields belongs to the tree. It must not be
// changed, but stays valid whatever is written later.
package ranktree
