package rdb

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/display"
)

// The causes of an [Error], for use with [errors.Is].
var (
	ErrEmpty     = errors.New("the input is empty")
	ErrNotDump   = errors.New("not a dump")
	ErrTruncated = codec.ErrShort
	ErrMalformed = codec.ErrMalformed
	ErrChecksum  = errors.New("the checksum is wrong")
	// ErrDuplicateKey comes from callers that remember keys, such as a server
	// that loads a dump. A Reader does not.
	ErrDuplicateKey = errors.New("the key appears twice")
)

// ErrWrongType is returned by a method of [Value] that is for another type.
var ErrWrongType = errors.New("the value is of another type")

// Error is a fault in a dump, and where it is.
type Error struct {
	File   string // empty if the input has no name
	Offset int64  // where a cut dump ends; otherwise where the record starts. Counted after decompression
	Key    []byte // a copy; nil if the fault is not in a key, or in its name
	Type   Type   // the type of Key
	Keys   int64  // how many whole keys came before
	Err    error  // the cause
}

// Error says what is wrong and where, in a sentence that opens with the file's name.
func (e *Error) Error() string {
	file := e.File
	if file == "" {
		file = "the dump"
	}
	where := fmt.Sprintf("at byte %s, after %s whole keys", display.Number(e.Offset), display.Number(e.Keys))
	if e.Keys == 1 {
		where = where[:len(where)-1]
	}
	inside := where
	if e.Key != nil {
		where = fmt.Sprintf("key %s (%s) %s", quoteKey(e.Key), e.Type, where)
		inside = "inside " + where
	}
	switch {
	case errors.Is(e.Err, ErrEmpty):
		return file + " is empty (0 bytes), which is a failed copy and not an empty database"
	case errors.Is(e.Err, ErrNotDump):
		return fmt.Sprintf("%s is %v", file, e.Err)
	case errors.Is(e.Err, ErrTruncated):
		return fmt.Sprintf("%s ends %s", file, inside)
	case errors.Is(e.Err, ErrChecksum):
		return fmt.Sprintf("%s fails its checksum %s: some bytes have changed since it was written", file, where)
	case errors.Is(e.Err, ErrDuplicateKey) && e.Key != nil && len(e.Key) == 0 && e.Type == String:
		// Three zero bytes are a whole record: a string with no name and no content.
		return fmt.Sprintf("%s repeats %s: the bytes there have probably been overwritten with zeros", file, where)
	case errors.Is(e.Err, ErrDuplicateKey):
		return fmt.Sprintf("%s repeats %s", file, where)
	case errors.Is(e.Err, ErrMalformed):
		return fmt.Sprintf("%s is damaged %s: %v", file, inside, e.Err)
	}
	return fmt.Sprintf("%s cannot be read %s: %v", file, inside, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// LossError says what a version cannot hold.
type LossError struct {
	Version Version // 0 for a DUMP payload
	Lacks   Needs
	DB      int
	Key     []byte // a copy; nil if what is lost is not part of a key
	Name    string // the key's type, or the module or function library that is lost
	Whole   bool   // the whole key or record is lost, not a detail of it
}

// Error says what is lost and, for a dump, which version would hold it.
func (e *LossError) Error() string {
	what := e.Name
	if e.Key != nil {
		what = fmt.Sprintf("key %s (%s) in database %d", quoteKey(e.Key), e.Name, e.DB)
	}
	if e.Version == 0 {
		return fmt.Sprintf("a DUMP payload cannot hold %s: it has no place for %s", what, e.Lacks)
	}
	remedy := "no version has"
	if v := e.Lacks.OldestVersion(OldestWritable); v != 0 {
		remedy = "version " + v.String() + " has"
	}
	return fmt.Sprintf("RDB version %s cannot hold %s: it has no place for %s (%s)", e.Version, what, cmp.Or(e.Version.lacks(e.Lacks), e.Lacks), remedy)
}

// malformedError is ErrMalformed with the particulars.
type malformedError string

func (e malformedError) Error() string { return string(e) }
func (malformedError) Unwrap() error   { return ErrMalformed }

func malformed(format string, args ...any) error { return malformedError(fmt.Sprintf(format, args...)) }

// quoteKey makes a key safe to print, and short enough to read.
func quoteKey(key []byte) string {
	const longest = 200
	if len(key) > longest {
		return strconv.Quote(string(key[:longest])) + "..."
	}
	return strconv.Quote(string(key))
}
