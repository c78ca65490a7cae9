package rdb

import (
	"errors"
	"io"
)

// Damage is a range of bytes that [Salvage] could not use.
type Damage struct {
	Start, End int64  // End is not included. They are equal if the dump is cut between two records
	Err        *Error // the first fault in the range
}

const (
	errZeros       = malformedError("the bytes there have been overwritten with zeros")
	errFalseLength = malformedError("a false length makes it run over other keys")
)

// plainlyFollowed reports whether an ordinary key can be framed at r.block[pos],
// which spares the key before it the scrutiny of salvageRecord.
func (r *Reader) plainlyFollowed(pos int) bool {
	b := r.block
	if pos < len(b) && b[pos] == opExpiryMs {
		pos += 9
	}
	if pos >= len(b) || Encoding(b[pos]) > EncodingStream3 {
		return false
	}
	key, value := shortString(b, pos+1)
	_, err := ValueSize(Encoding(b[pos]), b[value:])
	return len(key) > 0 && err == nil
}

// salvageRecord is readRecord that goes on after damage.
func (r *Reader) salvageRecord(at int64) (next int64, found bool, err error) {
	c := r.in.cursor(at)
	rec := r.frameSuspiciously(&c)
	switch {
	case c.err != nil && !rec.isKey() && !isDamage(c.err):
		return 0, false, r.fault(&rec, c.err)
	case errors.Is(c.err, ErrTruncated):
		return r.salvageOverrun(&rec)
	case c.err != nil:
		return r.skipDamage(r.fault(&rec, c.err), at+1, usualEvidence)
	case rec.op == opEnd:
		return r.salvageEnd(&rec)
	}
	following := r.frameSuspiciously(&c)
	followed := c.err == nil
	if doubt := r.doubt(&rec, &following, c.err); doubt != nil {
		return r.skipDamage(r.fault(&rec, doubt), at+1, usualEvidence)
	}
	if found, err = r.apply(&rec); err == nil {
		return rec.end, found, nil
	}
	fault := r.fault(&rec, err)
	switch {
	case !isDamage(err):
		return 0, false, fault
	case followed && !r.overlapped(&rec): // the framing is sound, so only this record is lost
		r.lose(fault, rec.end)
		return rec.end, false, nil
	}
	return r.skipDamage(fault, at+1, usualEvidence)
}

func isDamage(err error) bool { return errors.Is(err, ErrMalformed) || errors.Is(err, ErrTruncated) }

// frameSuspiciously is frame, except that it refuses a run of zeros, which would
// otherwise read as one empty key after another.
func (r *Reader) frameSuspiciously(c *cursor) record {
	if zeros := *c; zeros.littleEndian(5) == 0 && zeros.err == nil {
		c.fail(errZeros)
	}
	return r.frame(c)
}

// doubt returns a reason not to believe rec, given the record after it and the error in that.
func (r *Reader) doubt(rec, next *record, following error) error {
	cut := errors.Is(following, ErrTruncated)
	switch {
	case (r.suspicious(rec, next) || following != nil && !rec.isKey()) && r.swallows(rec):
		return errFalseLength
	case following == nil:
		return nil
	case rec.op == opSelectDB && !cut && r.info.Version >= 7: // a real one has a size hint after it
		return following
	case !rec.isKey():
		return nil
	case errors.Is(following, errZeros) && r.in.bytes(rec.end-1, rec.end)[0] == 0:
		return errZeros // they start inside it
	case !cut && r.overlapped(rec):
		return errFalseLength
	}
	return nil
}

// salvageOverrun deals with a record that runs past the end of the input. Either
// the dump is cut, or a length is false. Only the bytes that the last length
// claims are searched, and it takes a lot to show that they are not a value.
func (r *Reader) salvageOverrun(rec *record) (next int64, found bool, err error) {
	// Noise can pass for a collection whose elements are the keys that follow it.
	if !r.hasReadableName(rec) && r.swallows(rec) {
		return r.skipDamage(r.fault(rec, errFalseLength), rec.start+1, usualEvidence)
	}
	evidence := overrunEvidence
	if c := r.in.cursor(rec.end); r.holdsDump(c) {
		evidence = impossibleEvidence
	}
	return r.skipDamage(r.fault(rec, ErrTruncated), max(rec.end, min(rec.start+1, r.in.end())), evidence)
}

// holdsDump reports whether the string that c is inside of is itself a dump.
func (r *Reader) holdsDump(c cursor) bool {
	var head [6]byte // LZF data has a control byte first
	for i := range head {
		head[i] = c.byte()
	}
	return opensLikeHeader(head[:5]) || opensLikeHeader(head[1:])
}

// salvageEnd accepts an end mark unless it is unproven and more keys follow it.
func (r *Reader) salvageEnd(rec *record) (next int64, found bool, err error) {
	fault := r.fault(rec, malformedError("there is an end mark before the end"))
	checksum := r.checksumAt(rec)
	if checksum != ChecksumValid && !r.endsAt(rec.end) {
		next, found, err = r.search(rec.start+1, usualEvidence)
		if found || checksum == ChecksumFailed {
			return r.resume(fault, next, found, err)
		}
	}
	r.info.Size, r.info.Checksum, r.info.Verified = rec.end, checksum, true
	return 0, false, io.EOF
}

// salvageHeader looks for keys in an input that does not start as a dump.
func (r *Reader) salvageHeader(fault *Error) (next int64, err error) {
	r.info.Version = 12 // what matters is that it is Redis's and has a checksum
	if errors.Is(fault, ErrEmpty) || errors.Is(fault, ErrTruncated) {
		_, _, err = r.resume(fault, r.in.end(), false, nil)
		return 0, err
	}
	if !errors.Is(fault, ErrNotDump) {
		return 0, fault
	}
	next, found, err := r.search(0, usualEvidence)
	if !found || err != nil {
		return 0, fault
	}
	r.lose(fault, next)
	r.info.warn("the header is damaged, so the version is not known; it is taken to be %s", r.info.Version)
	return next, nil
}

// skipDamage records a fault, and finds where reading can go on.
func (r *Reader) skipDamage(fault *Error, from int64, evidence int) (next int64, found bool, err error) {
	next, found, err = r.search(from, evidence)
	if found && errors.Is(fault, ErrTruncated) {
		fault.Offset, fault.Err = r.prefix.start, malformedError("a length runs past the end of the dump")
	}
	return r.resume(fault, next, found, err)
}

// resume acts on the outcome of a search.
func (r *Reader) resume(fault *Error, next int64, found bool, failure error) (int64, bool, error) {
	if failure != nil {
		return 0, false, &Error{File: r.name, Offset: next, Keys: r.info.Keys, Err: failure}
	}
	if r.lose(fault, next); found {
		return next, false, nil
	}
	r.info.Size, r.info.Verified = next, true
	return 0, false, io.EOF
}

// lose records that everything from the current record's prefix up to end is lost.
func (r *Reader) lose(fault *Error, end int64) {
	r.info.Lost = append(r.info.Lost, Damage{r.prefix.start, end, fault})
	r.prefix.rank = 0
}
