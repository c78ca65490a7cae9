package rdb

import (
	"encoding/binary"
	"errors"
	"io"
	"iter"
	"time"

	"github.com/thaw/thaw/internal/codec"
)

// Reader reads a dump of any version, compressed with gzip, LZ4 or zstd or not
// at all. It holds one key at a time, and checks the framing and the checksum;
// see [Validate] for more. Bytes after the dump's end are ignored, and
// [Info.Size] says where that is.
//
// It may read its source from another goroutine and beyond the dump's end, until
// Next returns an error or Close is called.
type Reader struct {
	// The next record is at block[pos], and block starts at base in the dump.
	block []byte
	pos   int
	base  int64

	entry    Entry
	db       int
	sizeHint int
	err      error

	settings
	in      input
	dialect dialect
	info    Info
	checker Checker
	keyBuf  []byte
	prefix  prefix

	// Bytes that Salvage has looked at in vain, and on suspicion.
	searched, suspected int64
}

// NewReader returns a reader of the dump in src. Nothing is read until Next is called.
func NewReader(src io.Reader, options ...ReaderOption) *Reader {
	size, zeroTail := measure(src)
	s := settings{size: size}
	if file, ok := src.(interface{ Name() string }); ok {
		s.name = file.Name()
	}
	r := newReader(s, options)
	if r.size >= 0 {
		src = io.LimitReader(src, r.size)
	}
	from := r.in.src
	from.raw.from, from.from, from.local, from.zeroTail = src, &from.raw, size >= 0, zeroTail
	return r
}

// NewBytesReader returns a reader of the dump in b, which may be a mapped file.
// It works as with [Retain], but the blocks are parts of b unless b is compressed.
// A fault in a mapping is an error if it strikes the reader's own goroutine; for
// the caller's, see [runtime/debug.SetPanicOnFault].
func NewBytesReader(b []byte, options ...ReaderOption) *Reader {
	r := newReader(settings{retain: true}, append(options[:len(options):len(options)], WithSize(int64(len(b)))))
	r.in.src.memory, r.in.src.local = b, true
	return r
}

func newReader(s settings, options []ReaderOption) *Reader {
	for _, option := range options {
		option(&s)
	}
	r := &Reader{settings: s}
	r.in.src = &source{retain: s.retain, size: s.size, free: make(chan []byte, 2*readAhead)}
	return r
}

// Next returns the next key, or [io.EOF] at the end of a sound dump. Any other
// error is an [*Error], and ends the reading. The entry is reused by the next call.
//
// Keys whose time has passed are returned too; see [ExpiryPolicy].
func (r *Reader) Next() (*Entry, error) {
	// An ordinary key that lies within the block is read here, in as few steps as
	// possible. Anything else, and any fault, is left to advance.
	const room = 9 + 10 + 2 // expiry, idle time, type and the key's first byte
	b, start := r.block, r.pos
	if len(b)-start < room {
		return r.advance()
	}
	pos, expiresAt, idle, frequency := start, time.Time{}, int64(-1), int64(-1)
	if b[pos] == opExpiryMs {
		ms := int64(binary.LittleEndian.Uint64(b[pos+1:]))
		if ms < 0 {
			return r.advance()
		}
		pos, expiresAt = pos+9, time.UnixMilli(ms)
	}
	switch b[pos] {
	case opFrequency:
		pos, frequency = pos+2, int64(b[pos+1])
	case opIdle:
		n, size, _ := codec.ReadLen(b[pos+1:])
		if size == 0 || int64(n) < 0 {
			return r.advance()
		}
		pos, idle = pos+1+size, int64(n)
	}
	encoding := Encoding(b[pos])
	facts := &encodings[encoding]
	if encoding > EncodingStream3 || facts.since == 0 {
		return r.advance()
	}
	key, pos := shortString(b, pos+1)
	if key == nil {
		var size int
		if key, size = r.unusualKey(b[pos:]); size == 0 {
			return r.advance()
		}
		pos += size
	}
	_, end := shortString(b, pos)
	if end == pos || facts.layout > layoutIntset {
		size, err := ValueSize(encoding, b[pos:])
		if err != nil {
			return r.advance()
		}
		end = pos + size
	}
	value := Value{encoding, b[pos:end:end]}
	if encoding != EncodingString && (end == len(b) || b[end] == opAux || mayBeEmpty(value) && value.isEmpty()) {
		return r.advance() // an aux field may give members an expiry
	}
	if r.validate && (r.salvage && (end-start > largestTrusted || !r.plainlyFollowed(end)) || r.checker.Check(value) != nil) {
		return r.advance()
	}
	e := &r.entry
	e.DB, e.Key, e.Type, e.ExpiresAt, e.Value = r.db, key, facts.typ, expiresAt, value
	e.Idle, e.Frequency, e.Offset, e.Size, e.start = idle, frequency, r.base+int64(start), int64(end-start), start
	if e.Extras != nil {
		e.Extras = nil
	}
	if r.retain {
		e.block = b
	}
	r.pos = end
	r.info.Keys++
	return e, nil
}

// shortString returns the plain string of under 16 KiB at b[pos], and where it
// ends. If there is none it returns nil and pos.
func shortString(b []byte, pos int) ([]byte, int) {
	if pos+1 >= len(b) || b[pos] >= 0x80 {
		return nil, pos
	}
	start, n := pos+1, int(b[pos])
	if n >= 0x40 {
		start, n = pos+2, n&0x3f<<8|int(b[pos+1])
	}
	if start+n > len(b) {
		return nil, pos
	}
	return b[start : start+n : start+n], start + n
}

// mayBeEmpty rules out at a glance most values that isEmpty would have to open.
func mayBeEmpty(v Value) bool {
	const longestEmpty = 48 // an empty ziplist, however wastefully framed
	return len(v.Data) <= longestEmpty || encodings[v.Encoding].layout == layoutNodes
}

// unusualKey decodes a key of any form. Its size is 0 if that fails.
func (r *Reader) unusualKey(b []byte) (key []byte, size int) {
	c, buf := cursor{b: b}, &r.keyBuf
	if r.retain {
		buf = nil
	}
	if key = c.string(buf); c.err != nil {
		return nil, 0
	}
	return key, c.pos
}

// Entries yields each key, and then an error if there is one other than
// [io.EOF]. It closes the reader when the loop ends.
func (r *Reader) Entries() iter.Seq2[*Entry, error] {
	return func(yield func(*Entry, error) bool) {
		defer r.stop(errReaderClosed)
		for {
			entry, err := r.Next()
			if err == io.EOF || !yield(entry, err) || err != nil { //nolint:errorlint // Next returns io.EOF bare
				return
			}
		}
	}
}

// Info returns what has been learnt about the dump so far. Next updates it in place.
func (r *Reader) Info() *Info { return &r.info }

// SizeHint returns how many keys the dump says the current database has, or 0.
// It is capped by what the input could hold, and may be wrong.
func (r *Reader) SizeHint() int { return r.sizeHint }

// Progress returns how many bytes have been taken from the source, and how many
// it has or else -1. It may be called from any goroutine.
func (r *Reader) Progress() (done, total int64) { return r.in.src.raw.count.Load(), r.size }

var errReaderClosed = errors.New("the reader has been closed")

// Close stops the reading. It does not close the source, and never fails. If
// the source is a socket or a pipe, a read may be left waiting until it is closed.
func (r *Reader) Close() error {
	r.stop(errReaderClosed)
	return nil
}

func (r *Reader) stop(cause error) {
	if r.err == nil {
		r.err, r.block, r.pos, r.in.pieces = cause, nil, 0, nil
		r.in.close()
	}
}
