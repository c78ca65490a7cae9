package rdb

import (
	"bytes"
	"errors"
	"slices"
	"unicode"
)

// Records have no marks between them, so after damage every offset is tried. One
// is believed if a run of sound keys starts there. Any bytes can pass for a
// string or two, so a run needs this much evidence, where a key counts 1, or 3
// if it holds a container whose own sizes agree.
const (
	usualEvidence      = 6
	overrunEvidence    = 32
	impossibleEvidence = -1
	containerEvidence  = 3
)

// A trial may read this far. Trials that come to nothing are charged to an
// allowance, beyond which they are kept short, so that a search takes linear time.
const (
	readableKeyReach = 512 << 20
	usualReach       = 8 << 20
	shortReach       = 16 << 10
	searchAllowance  = 1 << 30
	longestLikelyKey = 4 << 10
	mostOpcodesInRow = 64
)

// search returns the first offset, from the one given, at which reading can go
// on. If there is none it returns where the input ends.
func (r *Reader) search(from int64, evidence int) (at int64, found bool, failure error) {
	const zeroedBlock = 16
	zeros := 0
	for at = from; ; at++ {
		r.in.release(at)
		c := r.in.cursor(at)
		first := c.byte()
		if c.err != nil {
			if isDamage(c.err) {
				return at, false, nil
			}
			return at, false, c.err
		}
		// The zero that ends a zeroed block is more likely the damage's than a string's type byte.
		afterZeros := zeros >= zeroedBlock
		if zeros++; first != 0 {
			zeros = 0
		}
		if evidence == impossibleEvidence || first == 0 && afterZeros {
			continue
		}
		if first == opEnd && evidence == usualEvidence && r.isLastRecord(at) {
			return at, true, nil
		}
		if key, ok := r.runAt(at, evidence, 0); ok && r.standsAlone(&key) {
			return at, true, nil
		}
	}
}

// standsAlone reports whether the first key of a run hides no others.
func (r *Reader) standsAlone(key *record) bool {
	const tooLongForChance = 8
	if key.value-key.start > tooLongForChance && r.hasReadableName(key) {
		return !r.swallows(key)
	}
	return !r.overlapped(key)
}

// isLastRecord reports whether the end mark at an offset has exactly its checksum after it.
func (r *Reader) isLastRecord(at int64) bool {
	c := r.in.cursor(at)
	r.frame(&c)
	framed := c.err == nil
	c.byte()
	return framed && errors.Is(c.err, ErrTruncated)
}

// endsAt reports whether nothing follows an offset but padding or a replication end mark.
func (r *Reader) endsAt(at int64) bool {
	const endMark, mostPadding = 40, 1 << 20
	c := r.in.cursor(at)
	for n := range mostPadding {
		b := c.byte()
		if c.err != nil {
			break
		}
		if b != 0 && (n >= endMark || !unicode.Is(unicode.ASCII_Hex_Digit, rune(b))) {
			return false
		}
	}
	return true
}

// runAt reports whether a believable run of records starts at an offset and goes
// on at least to another, and returns its first key.
func (r *Reader) runAt(at int64, evidence int, until int64) (first record, ok bool) {
	c := r.in.cursor(at)
	if !r.mayOpenRun(c) {
		return first, false
	}
	c.limit = min(c.limit, at+r.reach(c))
	defer func() {
		if !ok {
			r.searched += c.offset() - at
		}
	}()
	var names [][]byte
	weight := 0
	for opcodes := 0; opcodes < mostOpcodesInRow; opcodes++ {
		if weight >= evidence && c.offset() > until {
			return first, true
		}
		rec := r.frame(&c)
		switch {
		case errors.Is(c.err, ErrTruncated): // the dump may be cut as well, or the next key be huge
			return first, evidence == usualEvidence && 2*weight >= evidence && until == 0
		case c.err != nil:
			return first, false
		case rec.op == opEnd:
			enough := weight > 0 && evidence == usualEvidence || weight >= usualEvidence
			return first, enough && rec.end > until && r.endsAt(rec.end)
		case !rec.isKey():
			if !r.likelyOpcode(&rec, weight > 0) {
				return first, false
			}
			continue
		}
		name, worth := r.weigh(&rec)
		if worth == 0 || slices.ContainsFunc(names, func(seen []byte) bool { return bytes.Equal(seen, name) }) {
			return first, false
		}
		if weight == 0 {
			first = rec
		}
		if weight < evidence {
			names = append(names, name)
		}
		weight, opcodes = weight+worth, 0
	}
	return first, false
}

// mayOpenRun rejects most offsets by their first two bytes.
func (r *Reader) mayOpenRun(c cursor) bool {
	switch first := c.byte(); first {
	case opExpiryMs, opExpirySeconds, opIdle, opFrequency, opSelectDB:
		return true
	default:
		e := r.dialect.encoding(first)
		return e != wireUnknown && e != encodingCron && e != wireModuleUntagged && c.byte() != 0
	}
}

// reach returns how far a trial from c may read.
func (r *Reader) reach(c cursor) int64 {
	if r.searched > searchAllowance+16*c.offset() {
		return shortReach
	}
	if c.b[min(c.pos, len(c.b)-1)] == opExpiryMs {
		c.skip(9)
	}
	c.byte()
	for n := min(c.length(), longestLikelyKey); n > 0; n-- {
		if isUnreadable(c.byte()) {
			return usualReach
		}
	}
	return readableKeyReach
}

// likelyOpcode reports whether a record that is not a key is as a server would
// write it. Before a run's first key, only those that belong there count.
func (r *Reader) likelyOpcode(rec *record, afterKey bool) bool {
	switch rec.op {
	case opExpiryMs:
		return afterKey || rec.number <= maxElementExpiry
	case opExpirySeconds:
		return r.info.Version < 4
	case opSelectDB:
		next := r.in.cursor(rec.end)
		return rec.number >= uint64(r.db) && (r.info.Version < 7 || next.byte() == opSizeHint || afterKey)
	case opIdle, opFrequency, opSizeHint, opSlotInfo:
		return true
	}
	return afterKey
}

// weigh returns a key's name and how much evidence it is, which is 0 if it is not sound.
func (r *Reader) weigh(rec *record) (name []byte, worth int) {
	if rec.value-rec.start > longestLikelyKey {
		return nil, 0
	}
	c := cursor{b: r.in.bytes(rec.start+1, rec.value)}
	if name = c.string(nil); len(name) == 0 {
		return nil, 0
	}
	v, err := r.dialect.value(rec.encoding, r.in.bytes(rec.value, rec.valueEnd))
	if err != nil || r.checker.Check(v) != nil || v.isEmpty() {
		return nil, 0
	}
	if l := encodings[v.Encoding].layout; l.isPacked() && l != layoutZipmap || l == layoutNodes {
		return name, containerEvidence
	}
	return name, 1
}
