package rdb

import (
	"errors"
	"io"
	"iter"
	"time"
)

// Reader reads a dump of any version, compressed with gzip, LZ4 or zstd or not
// at all. It holds one key at a time, and checks the framing and the checksum;
// see [CheckValues] for more. Bytes after the dump's end are ignored, and
// [Info.Size] says where that is.
//
// It may read its source from another goroutine and beyond the dump's end, until
// Next returns an error or Close is called.
type Reader struct {
	// The next record is at block[pos], and block starts at base in the dump.
	block []byte
	pos   int
	base  int64
	// The retained block that has the same bytes, from keptAt on, or nil.
	kept   []byte
	keptAt int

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

	sketches [64]Sketch // of the keys from pos on, as glance last left them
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
	r.in.src.memory, r.in.src.file, r.in.src.local = b, r.file, true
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
	if r.glance(r.sketches[:1]) == 0 {
		return r.advance()
	}
	e, k, start := &r.entry, &r.sketches[0], r.pos
	r.pos += k.Size
	e.DB, e.Key, e.Type, e.Value = r.db, k.Key, encodings[k.Encoding].typ, k.value(r.block, r.pos)
	if e.ExpiresAt = (time.Time{}); k.ExpiresAt >= 0 {
		e.ExpiresAt = time.UnixMilli(k.ExpiresAt)
	}
	e.Idle, e.Frequency, e.Offset, e.Size = k.Idle, k.Frequency, r.base+int64(start), int64(k.Size)
	e.block, e.start = r.kept, r.keptAt+start
	if e.Extras != nil {
		e.Extras = nil
	}
	r.info.Keys++
	return e, nil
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
		r.err, r.block, r.kept, r.pos, r.in.pieces = cause, nil, nil, 0, nil
		r.in.close()
	}
}
