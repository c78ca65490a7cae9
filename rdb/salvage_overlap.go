package rdb

import "slices"

// Damage that strikes a length makes a record run over the keys that follow it,
// and now and then it ends where another record seems to start. These checks
// look inside a record for the keys that it hides.

const (
	// A record of up to this size is taken on trust if another follows it.
	largestTrusted = 512
	// Looking inside every large record would be slow, so suspicion alone may
	// spend this many bytes, and one in every suspicionShare that have been read.
	suspicionAllowance = 32 << 20
	suspicionShare     = 64
)

// overlapped reports whether a run of keys starts inside the key rec and goes on
// to its end or beyond. That can happen by chance, so it takes a further reason to doubt rec.
func (r *Reader) overlapped(rec *record) bool {
	if !rec.isKey() || rec.mimicsKeys() {
		return false
	}
	for at := rec.start + 1; at < rec.end; at++ {
		if key, ok := r.runAt(at, usualEvidence, rec.end); ok && key.end != rec.end && key.start < rec.end {
			return true
		}
	}
	return false
}

// mimicsKeys reports whether rec is of the encoding whose fields, when they have
// no expiry, look exactly like string keys.
func (rec *record) mimicsKeys() bool { return rec.encoding == EncodingHashExpiry }

// swallows is overlapped with no room for chance: the run must open with several
// keys that have readable names and lie inside rec.
func (r *Reader) swallows(rec *record) bool {
	if rec.mimicsKeys() {
		return false
	}
	for at := rec.start + 1; at < rec.end; at++ {
		if r.readableKeysAt(at, rec.end) {
			if _, ok := r.runAt(at, usualEvidence, rec.end); ok {
				return true
			}
		}
	}
	return false
}

func (r *Reader) readableKeysAt(at, end int64) bool {
	const keys, recordsPerKey = 3, 3
	c := r.in.cursor(at)
	if !r.mayOpenRun(c) {
		return false
	}
	c.limit = min(end, at+r.reach(c))
	found := 0
	for range keys * recordsPerKey {
		rec := r.frame(&c)
		if c.err != nil || !rec.isPrefix(&r.dialect) && !r.hasReadableName(&rec) {
			break
		}
		if rec.isKey() {
			found++
		}
	}
	r.searched += c.offset() - at
	return found >= keys
}

// suspicious reports whether rec is worth looking inside although next follows it.
// The damage that falsifies a length has nearly always struck the name before it.
func (r *Reader) suspicious(rec, next *record) bool {
	size := rec.end - rec.start
	if size <= largestTrusted || r.suspected > suspicionAllowance+rec.start/suspicionShare ||
		r.hasReadableName(rec) && (!next.isKey() || r.hasReadableName(next)) {
		return false
	}
	r.suspected += size
	return true
}

func (r *Reader) hasReadableName(rec *record) bool {
	if rec.value == 0 || rec.value-rec.start > largestTrusted {
		return false
	}
	c := cursor{b: r.in.bytes(rec.start+1, rec.value)}
	name := c.string(nil)
	return len(name) > 0 && !slices.ContainsFunc(name, isUnreadable)
}

func isUnreadable(b byte) bool { return b < ' ' || b > '~' }
