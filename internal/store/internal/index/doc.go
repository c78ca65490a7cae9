// Package index maps key hashes to record references.
//
// The table is a directory of small segments, each of which grows, splits and
// merges alone, so no operation moves more than a few thousand slots. It never
// reads a key: callers tell equal hashes apart.
//
// All slots stand in hash order. A position in that order therefore means the
// same whatever the table's size, and serves as the cursor of SCAN, of
// snapshots and of every sweep.
package index
