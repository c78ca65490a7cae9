package rdb

import "math"

// record is a framed key or opcode: where it lies, and the numbers that it holds.
type record struct {
	op         byte     // the opcode or the type byte
	encoding   Encoding // wireUnknown unless it is a key
	start, end int64
	number     uint64 // an expiry, database, size hint, idle time, counter or checksum

	// A key's name starts at start+1. KeyDB's expiries of members follow its value.
	value, valueEnd int64
}

func (rec *record) isKey() bool { return rec.encoding != wireUnknown }

// isPrefix reports whether the record says something about the key that follows it.
func (rec *record) isPrefix(d *dialect) bool {
	switch rec.op {
	case opExpiryMs, opExpirySeconds, opIdle, opFrequency, opNoEvict, opDragonflyFlags, opEnterpriseA, opEnterpriseB:
		return true
	}
	return rec.op == opKeyMetadata && !d.valkey
}

// frame passes one record and changes nothing else. Any error is left in c.
func (r *Reader) frame(c *cursor) record {
	rec := record{start: c.offset(), encoding: wireUnknown}
	if rec.op = c.byte(); c.err == nil {
		rec.encoding = r.dialect.encoding(rec.op)
	}
	if !rec.isKey() {
		rec.number = r.frameOpcode(c, rec.op)
	} else if c.skipString(); c.err == nil {
		rec.value = c.offset()
		r.dialect.skipValue(c, rec.encoding)
		rec.valueEnd = c.offset()
		if t := rec.encoding.Type(); c.err == nil && t.IsCollection() {
			c.skipMemberExpiries()
		}
	}
	rec.end = c.offset()
	return rec
}

func (r *Reader) frameOpcode(c *cursor, op byte) (number uint64) {
	switch op {
	case opEnd:
		if r.info.Version >= 5 {
			number = c.littleEndian(8)
		}
	case opExpiryMs:
		number = c.littleEndian(8)
	case opExpirySeconds:
		number = c.littleEndian(4) * 1000
	case opFrequency:
		number = uint64(c.byte())
	case opIdle, opEnterpriseA, opEnterpriseB:
		number = c.length()
	case opSelectDB:
		if number = c.length(); number > math.MaxInt32 {
			c.fail(malformedError("a database number is out of range"))
		}
	case opSizeHint:
		number = c.length()
		c.length()
	case opAux:
		c.skipStrings(1, 2, 0)
	case opModuleAux:
		c.skipModuleAux()
	case opFunctionRC: // name, engine, has description, [description], code
		c.skipStrings(1, 2, 0)
		c.skipStrings(1+min(c.length(), 1), 1, 0)
	case opFunction:
		c.skipString()
	case opSlotInfo:
		c.skipLengths(3)
	case opKeyMetadata, opTemplate:
		r.frameShared(c, op)
	case opNoEvict:
	case opDragonflyFlags:
		const hasMemcachedFlags = 2
		c.skip(2 * (c.littleEndian(4) & hasMemcachedFlags))
	default:
		c.fail(unknownTypeError(op))
	}
	return number
}

// frameShared passes one of the records whose opcodes Redis and Valkey both use.
func (r *Reader) frameShared(c *cursor, op byte) {
	switch valkey := r.dialect.valkey; {
	case op == opKeyMetadata && valkey: // a job's name, and ranges of slots
		c.skipString()
		for range c.repeat {
			c.skipLengths(2)
		}
	case op == opKeyMetadata:
		c.skipKeyMetadata()
	case valkey:
		c.command(c.skip)
	default:
		c.length()
		c.skipStrings(c.length(), 1, 0)
	}
}

// command reads a RESP array of bulk strings, calling take to pass the bytes of each.
func (c *cursor) command(take func(size uint64)) {
	n := c.respHeader('*')
	if n == 0 {
		c.fail(errBadCommand)
	}
	for ; n > 0 && c.err == nil; n-- {
		if take(c.respHeader('$')); c.byte() != '\r' || c.byte() != '\n' {
			c.fail(errBadCommand)
		}
	}
}

const errBadCommand = malformedError("an embedded command is malformed")

func (c *cursor) respHeader(mark byte) (n uint64) {
	if c.byte() != mark {
		c.fail(errBadCommand)
	}
	b := c.byte()
	for ; b >= '0' && b <= '9' && n < 1<<56; b = c.byte() {
		n = 10*n + uint64(b-'0')
	}
	if b != '\r' || c.byte() != '\n' {
		c.fail(errBadCommand)
	}
	return n
}
