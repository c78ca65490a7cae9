package rdb

import (
	"bytes"
	"time"

	"github.com/thaw/thaw/internal/codec"
)

// Entry is a key, its value, and what the dump says about it. The package's
// comment says how long one from a [Reader] is valid.
type Entry struct {
	DB        int
	Key       []byte
	Type      Type      // Value.Encoding.Type(); a Writer ignores it
	ExpiresAt time.Time // the zero time if the key has no expiry
	Value     Value

	// Idle is the seconds since the key was last used, and Frequency is its
	// logarithmic access counter. A Reader gives -1 where the dump has none.
	// A Writer records one of them, and only if it is above 0.
	Idle, Frequency int64

	// Extras is what else the dump has for the key, such as the no-evict flag and
	// modules' metadata. It is opaque: hand it to a Writer as it is, or drop it.
	Extras []byte

	// Offset and Size place the key's records in the dump, after decompression.
	Offset, Size int64

	block []byte // where the records lie, if start is not negative
	start int
}

// InPlace returns the entry's bytes where they lie, block[start:end], for a
// caller that keeps the dump itself as its database. They have the form
//
//	[0xFC ms] [0xF8 len | 0xF9 byte] type key value
//
// where type is Value.Encoding. It reports false if the dump has the entry in
// any other form, if the entry has been rewritten, or if the reader does not
// [Retain] its blocks. Blocks hold up to 4 MiB and are shared by many entries,
// except that an entry that crosses from one to the next may get a block to itself.
// The end of one block and the start of the next may be the same bytes.
func (e *Entry) InPlace() (block []byte, start, end int, ok bool) {
	if e.start < 0 || e.block == nil {
		return nil, 0, 0, false
	}
	return e.block, e.start, e.start + int(e.Size), true
}

// Clone returns a copy that shares no bytes with e.
func (e *Entry) Clone() *Entry {
	clone := *e
	clone.Key, clone.Value.Data, clone.Extras = bytes.Clone(e.Key), bytes.Clone(e.Value.Data), bytes.Clone(e.Extras)
	clone.block = nil
	return &clone
}

// Needs returns what a version must have to hold the entry.
func (e *Entry) Needs() Needs {
	needs := e.Value.Needs()
	if _, metadata := codec.SplitExtras(e.Extras); len(metadata) > 0 {
		needs |= needsKeyMetadata
	}
	return needs
}
