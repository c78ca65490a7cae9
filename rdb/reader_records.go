package rdb

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"time"
)

// prefix gathers the records that come before a key and apply to it.
type prefix struct {
	start           int64 // of the first, or of the key if there are none
	expiresAt       time.Time
	idle, frequency int64
	noEvict         bool
	metadata        []byte
	rank            int // 0 at first, 1 after an expiry, 2 after idle time or counter; irregular if not as InPlace promises
}

const irregular = math.MaxInt

// advance is the general form of Next: it handles records of every kind, size and position.
func (r *Reader) advance() (*Entry, error) {
	if r.err != nil {
		return nil, r.err
	}
	at := r.base + int64(r.pos)
	var err error
	if r.in.pieces == nil {
		at, err = r.readHeader()
	} else if last := &r.in.pieces[len(r.in.pieces)-1]; at > last.offset+int64(len(last.data)) { // in the overlap of a copy
		if _, err = r.in.piece(len(r.in.pieces)); err == nil {
			r.moveTo(at)
			return r.Next()
		}
		err = r.fault(&record{start: at, encoding: wireUnknown}, err)
	}
	found := false
	for r.prefix.rank = 0; err == nil && !found; {
		if r.prefix.rank == 0 {
			r.in.release(at)
			r.prefix = prefix{start: at, idle: -1, frequency: -1}
		}
		if r.salvage {
			at, found, err = r.salvageRecord(at)
		} else {
			at, found, err = r.readRecord(at)
		}
	}
	if err != nil {
		r.stop(err)
		return nil, err
	}
	r.moveTo(at)
	r.info.Keys++
	return &r.entry, nil
}

// moveTo makes Next go on from an offset.
func (r *Reader) moveTo(at int64) {
	p := &r.in.pieces[r.in.find(at)]
	r.block, r.pos, r.base = p.data, int(at-p.offset), p.offset
	if p.copied != nil {
		r.block = p.copied
	}
	if r.retain {
		r.kept, r.keptAt = r.in.block(p.offset, p.offset+int64(len(p.data)))
	}
}

// readRecord reads the record at an offset, and reports whether that has made r.entry.
func (r *Reader) readRecord(at int64) (next int64, found bool, err error) {
	c := r.in.cursor(at)
	rec := r.frame(&c)
	if err = c.err; err == nil {
		found, err = r.apply(&rec)
	}
	if err != nil && err != io.EOF { //nolint:errorlint // finish returns io.EOF bare
		err = r.fault(&rec, err)
	}
	return rec.end, found, err
}

// fault describes an error in a record, which need not have been framed to its end.
func (r *Reader) fault(rec *record, cause error) *Error {
	e := &Error{File: r.name, Offset: rec.start, Keys: r.info.Keys, Err: cause}
	if v := r.info.Version; v != 0 && !v.known() && errors.As(cause, new(unknownTypeError)) {
		e.Err = fmt.Errorf("%v, and may be new in RDB version %s, which is newer than any that is known", cause, v) //nolint:errorlint // it is no longer damage
	}
	if errors.Is(cause, ErrTruncated) {
		e.Offset = r.in.end()
	} else if rec.isKey() {
		e.Offset = r.prefix.start
	}
	if rec.value != 0 {
		name := cursor{b: r.in.bytes(rec.start+1, rec.value)}
		if key := name.string(nil); name.err == nil {
			e.Key, e.Type = append([]byte{}, key...), rec.encoding.Type()
		}
	}
	return e
}

// apply acts on a framed record, and reports whether that has made r.entry.
func (r *Reader) apply(rec *record) (found bool, err error) {
	switch {
	case rec.isKey():
		err = r.makeEntry(rec)
		r.prefix.rank = 0
		if found = err == nil && !r.entry.Value.isEmpty(); err == nil && !found {
			r.info.EmptyKeys++
		}
		return found, err
	case rec.isPrefix(&r.dialect):
		r.addPrefix(rec)
		return false, nil
	case r.prefix.rank != 0:
		r.prefix.rank = irregular
	}
	switch rec.op {
	case opEnd:
		return false, r.finish(rec)
	case opSelectDB:
		r.db, r.sizeHint = int(rec.number), 0
	case opSizeHint:
		r.sizeHint = int(min(rec.number, r.mostKeys(rec.end)))
	case opAux, opModuleAux, opFunction, opFunctionRC, opTemplate:
		c := &cursor{b: bytes.Clone(r.in.bytes(rec.start+1, rec.end))}
		r.applyPayload(rec.op, c)
		return false, c.err
	}
	return false, nil
}

// mostKeys bounds a size hint, which callers allocate for, by the input's size.
func (r *Reader) mostKeys(at int64) uint64 {
	const (
		smallestKey = 8       // smaller ones exist, but not many distinct ones
		unmeasured  = 1 << 20 // for an input of unknown size
	)
	switch {
	case r.in.src.size >= 0:
		return uint64(r.in.src.size-at) / smallestKey
	case r.size >= 0: // compressed
		return uint64(r.size)
	}
	return unmeasured
}

func (r *Reader) addPrefix(rec *record) {
	p, rank := &r.prefix, irregular
	switch n := int64(rec.number); rec.op {
	case opExpiryMs, opExpirySeconds:
		if p.expiresAt = time.UnixMilli(max(n, 0)); n == -1 {
			p.expiresAt = time.Time{}
		} else if n >= 0 && rec.op == opExpiryMs {
			rank = 1
		}
	case opIdle:
		p.idle, rank = int64(min(rec.number, math.MaxInt64)), 2
	case opFrequency:
		p.frequency, rank = n, 2
	case opNoEvict:
		p.noEvict = true
	case opKeyMetadata:
		p.metadata = bytes.Clone(r.in.bytes(rec.start, rec.end))
	}
	if rank <= p.rank {
		rank = irregular
	}
	p.rank = rank
}

func (r *Reader) makeEntry(rec *record) error {
	p := &r.prefix
	block, start := r.in.block(p.start, rec.end)
	part := func(from, to int64) []byte {
		end := start + int(to-p.start)
		return block[start+int(from-p.start) : end : end]
	}
	key, size := r.unusualKey(part(rec.start+1, rec.value))
	if size == 0 {
		return errBadLZF
	}
	value, err := r.dialect.value(rec.encoding, part(rec.value, rec.valueEnd))
	if err == nil && rec.end > rec.valueEnd {
		value, err = withMemberExpiries(value, part(rec.valueEnd, rec.end))
	}
	if err == nil && r.validate {
		err = r.checker.Check(value)
	}
	r.entry = Entry{
		DB: r.db, Key: key, Type: value.Encoding.Type(), ExpiresAt: p.expiresAt, Value: value,
		Idle: p.idle, Frequency: p.frequency, Extras: p.metadata, Offset: p.start, Size: rec.end - p.start,
	}
	if p.noEvict {
		r.entry.Extras = append([]byte{opNoEvict}, p.metadata...)
	}
	if r.retain && p.rank != irregular && rec.end == rec.valueEnd && value.Encoding == Encoding(rec.op) {
		r.entry.block, r.entry.start = block, start
	}
	return err
}

// applyPayload reads a record that is more than numbers, from bytes that it may keep.
func (r *Reader) applyPayload(op byte, c *cursor) {
	switch {
	case op == opAux:
		name, value := c.string(nil), c.string(nil)
		r.dialect.dragonfly = r.dialect.dragonfly || string(name) == "df-ver"
		if c.err == nil && string(name) != "mvcc-tstamp" { // KeyDB has one for each key
			r.info.addAux(name, value)
		}
	case op == opModuleAux:
		id, afterKeys := c.skipModuleAux()
		r.info.ModuleAux = append(r.info.ModuleAux, ModuleAux{moduleName(id), afterKeys, c.b})
	case op == opFunction || op == opFunctionRC:
		if code := c.function(op); c.err == nil {
			r.info.Functions = append(r.info.Functions, code)
		}
	case r.dialect.valkey:
		var args [][]byte
		c.command(func(size uint64) { args = append(args, c.take(int(size))) })
		if r.onCommand == nil {
			c.fail(fmt.Errorf("it holds a command, %s, that only a server can run", quoteKey(args[0])))
		} else {
			c.fail(r.onCommand(r.db, args))
		}
	default:
		r.dialect.defineTemplate(c)
	}
}

// function reads a library's source. Redis 7.0's release candidates kept its name
// and engine apart; they become the first line, where later versions have them.
func (c *cursor) function(op byte) []byte {
	if op == opFunction {
		return c.string(nil)
	}
	name, engine := c.string(nil), c.string(nil)
	c.skipStrings(min(c.length(), 1), 1, 0)
	code := c.string(nil)
	if bytes.HasPrefix(code, []byte("#!")) {
		return code
	}
	return fmt.Appendf(nil, "#!%s name=%s\n%s", bytes.ToLower(engine), name, code)
}
