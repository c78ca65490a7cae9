package rdb

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb/internal/crc"
)

// Writer writes a dump of one version. It buffers; Close ends the dump.
//
// A [LossError], or an error in one value, leaves the writer usable, with
// nothing of that key written. An error from the destination is permanent.
type Writer struct {
	dst       io.Writer
	buf       []byte
	sum       uint64
	err       error
	db        int // the selected database, or -1
	converter converter
	writerSettings
}

// WriterOption configures a [Writer].
type WriterOption func(*writerSettings)

type writerSettings struct{ onLoss func(*LossError) }

// AllowLoss makes the writer leave out what its version cannot hold, and call
// report for each loss instead of returning it.
func AllowLoss(report func(*LossError)) WriterOption {
	return func(s *writerSettings) { s.onLoss = report }
}

// flushSize is small enough for the bytes to be in the cache when they are summed.
const flushSize = 128 << 10

var errWriterClosed = errors.New("the dump has been closed")

// NewWriter starts a dump. The version must be from [OldestWritable] to
// [NewestWritable], or one of Valkey's; with any other, every method fails.
func NewWriter(dst io.Writer, version Version, options ...WriterOption) *Writer {
	w := &Writer{dst: dst, buf: version.appendHeader(nil), db: -1, converter: converter{version: version}}
	if !version.writable() {
		w.err = fmt.Errorf("RDB version %s cannot be written", version)
	}
	for _, option := range options {
		option(&w.writerSettings)
	}
	return w
}

// Version returns the version being written.
func (w *Writer) Version() Version { return w.converter.version }

// WriteAux writes an auxiliary field, such as "ctime". Version 6 has none, and there it does nothing.
func (w *Writer) WriteAux(name, value string) error {
	if w.Version() >= 7 {
		w.buf = codec.AppendCompact(codec.AppendString(append(w.buf, opAux), []byte(name)), []byte(value))
	}
	return w.spill()
}

// WriteFunction writes the source of a function library.
func (w *Writer) WriteFunction(code []byte) error {
	if !w.Version().Meets(NeedsFunctions) {
		first, _, _ := bytes.Cut(code, []byte("\n"))
		return w.lose(&LossError{Lacks: NeedsFunctions, Name: "the function library " + quoteKey(first), Whole: true})
	}
	w.buf = codec.AppendCompact(append(w.buf, opFunction), code)
	return w.spill()
}

// WriteModuleAux writes a module's record. The caller places it before or after the keys.
func (w *Writer) WriteModuleAux(aux ModuleAux) error {
	if !w.Version().Meets(NeedsModuleAux) {
		return w.lose(&LossError{Lacks: NeedsModuleAux, Name: "the record of module " + aux.Name, Whole: true})
	}
	w.buf = append(w.buf, opModuleAux)
	return w.WriteRaw(aux.Data)
}

// WriteCommand writes a command for the loader to run in database db. Only [Valkey81] has these.
func (w *Writer) WriteCommand(db int, args [][]byte) error {
	if !w.Version().Meets(NeedsCommands) {
		return w.lose(&LossError{Lacks: NeedsCommands, DB: db, Name: "the command " + quoteKey(bytes.Join(args, []byte(" "))), Whole: true})
	}
	w.use(db)
	w.buf = fmt.Appendf(append(w.buf, opTemplate), "*%d\r\n", len(args))
	for _, arg := range args {
		w.buf = fmt.Appendf(w.buf, "$%d\r\n%s\r\n", len(arg), arg)
	}
	return w.spill()
}

// SelectDB starts database db, and tells the loader how many keys it has, and
// how many with an expiry. Write selects databases by itself, without that hint.
func (w *Writer) SelectDB(db, keys, expires int) error {
	w.use(db)
	if keys > 0 && w.Version() >= 7 {
		w.buf = codec.AppendLen(codec.AppendLen(append(w.buf, opSizeHint), uint64(keys)), uint64(expires))
	}
	return w.spill()
}

func (w *Writer) use(db int) {
	if db != w.db {
		w.buf, w.db = codec.AppendLen(append(w.buf, opSelectDB), uint64(db)), db
	}
}

// Write writes a key, and keeps nothing of e. Its value is copied untouched if the
// version has its encoding, and is otherwise rewritten.
func (w *Writer) Write(e *Entry) error {
	version := w.Version()
	flags, metadata := codec.SplitExtras(e.Extras)
	lacks := w.converter.lacks(e.Value)
	if len(metadata) > 0 && !version.Meets(needsKeyMetadata) {
		lacks, metadata = lacks|needsKeyMetadata, nil
	}
	if lacks != 0 {
		loss := &LossError{Lacks: lacks, DB: e.DB, Key: append([]byte{}, e.Key...), Name: e.Value.TypeName(), Whole: lacks&wholeValueNeeds != 0}
		if err := w.lose(loss); err != nil || loss.Whole {
			return err
		}
	}
	typeByte, data, err := w.converter.convert(e.Value)
	if err != nil {
		return fmt.Errorf("key %s (%s) in database %d is damaged: %w", quoteKey(e.Key), e.Value.TypeName(), e.DB, err)
	}
	w.use(e.DB)
	if !e.ExpiresAt.IsZero() {
		w.buf = appendMillis(append(w.buf, opExpiryMs), max(e.ExpiresAt.UnixMilli(), 0))
	}
	if e.Idle > 0 && version >= 9 {
		w.buf = codec.AppendLen(append(w.buf, opIdle), uint64(e.Idle))
	} else if e.Frequency > 0 && version >= 9 {
		w.buf = append(w.buf, opFrequency, byte(min(e.Frequency, 255)))
	}
	if version.redis() >= 17 {
		w.buf = append(w.buf, flags...)
	}
	w.buf = codec.AppendString(append(append(w.buf, metadata...), typeByte), e.Key)
	if err := w.WriteRaw(data); err != nil || e.Value.Encoding != EncodingSortedSetExpiry {
		return err
	}
	return w.memberExpiries(e.Value)
}

// memberExpiries follows a key with the aux fields in which KeyDB keeps its members' expiries.
func (w *Writer) memberExpiries(v Value) error {
	it := &w.converter.it
	for it.Reset(v); it.Next(); {
		if it.ExpiresAt != 0 {
			_ = w.WriteAux(auxMemberName, string(it.Member)) // an error stays in w
			_ = w.WriteAux(auxMemberExpiry, strconv.FormatInt(it.ExpiresAt, 10))
		}
	}
	return w.err
}

func (w *Writer) lose(loss *LossError) error {
	loss.Version = w.Version()
	if w.err != nil {
		return w.err
	}
	if w.onLoss == nil {
		return loss
	}
	w.onLoss(loss)
	return nil
}

// WriteRaw writes bytes that are already records of this version, or part of
// one, for the database last selected. It checks nothing.
func (w *Writer) WriteRaw(b []byte) error {
	if len(b) < flushSize/2 {
		w.buf = append(w.buf, b...)
		return w.spill()
	}
	w.flush()
	for len(b) > 0 {
		n := min(len(b), 4*flushSize)
		w.emit(b[:n])
		b = b[n:]
	}
	return w.err
}

func (w *Writer) spill() error {
	if len(w.buf) >= flushSize {
		w.flush()
	}
	return w.err
}

func (w *Writer) flush() {
	w.emit(w.buf)
	w.buf = w.buf[:0]
}

func (w *Writer) emit(b []byte) {
	if w.err == nil && len(b) > 0 {
		w.sum = crc.Update(w.sum, b)
		_, w.err = w.dst.Write(b)
	}
}

// Close writes the end mark and the checksum. It does not close the destination.
func (w *Writer) Close() error {
	w.buf = append(w.buf, opEnd)
	w.buf = binary.LittleEndian.AppendUint64(w.buf, crc.Update(w.sum, w.buf))
	w.flush()
	err := w.err
	if err == nil {
		w.err = errWriterClosed
	}
	return err
}
