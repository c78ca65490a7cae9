// Package codec holds the byte-level pieces of the RDB format: lengths,
// strings, LZF, listpacks, intsets and a key's extras. Package rdb builds the file
// format from them, and the store uses them to read and edit values without decoding them.
//
// Every decoder checks its bounds and reports [ErrShort] or [ErrMalformed].
// Returned slices point into the input unless a function says otherwise.
// Editing methods work like append: they use the receiver's spare capacity,
// change its bytes, and return the result.
package codec

import "errors"

var (
	// ErrShort means that the input ends before the thing being read does.
	ErrShort = errors.New("data ends too soon")
	// ErrMalformed means that no amount of further input would make the bytes valid.
	ErrMalformed = errors.New("malformed data")
)
