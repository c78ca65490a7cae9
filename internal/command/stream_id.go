package command

import (
	"bytes"
	"errors"
	"math"
	"strconv"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

const errStreamID replyError = "ERR Invalid stream ID specified as stream command argument"

// idBuffer holds the text of any ID.
type idBuffer [41]byte

func highestID() store.StreamID { return store.StreamID{Ms: math.MaxUint64, Seq: math.MaxUint64} }

func replyID(w *resp.Writer, id store.StreamID) {
	var text idBuffer
	w.Bulk(id.Append(text[:0]))
}

// parseID takes "ms-seq", or "ms" for "ms-0".
func parseID(arg []byte) (store.StreamID, error) { return parseIDOr(arg, 0) }

// parseIDOr is parseID with another sequence number for "ms" alone.
func parseIDOr(arg []byte, seq uint64) (store.StreamID, error) {
	const longest = 127
	msText, seqText, hasSeq := bytes.Cut(clip(arg, longest), []byte("-"))
	ms, ok := parseIDPart(msText)
	if ok && hasSeq {
		seq, ok = parseIDPart(seqText)
	}
	if !ok || len(arg) > longest {
		return store.StreamID{}, errStreamID
	}
	return store.StreamID{Ms: ms, Seq: seq}, nil
}

// parseIDPart allows what C's strtoull does: leading spaces, a plus and zeros.
func parseIDPart(text []byte) (uint64, bool) {
	if len(text) > 0 && text[0] < '0' {
		text = bytes.TrimPrefix(bytes.TrimLeft(text, " \t\n\v\f\r"), []byte("+"))
	}
	n, err := strconv.ParseUint(string(text), 10, 64)
	return n, err == nil
}

// appendIDs parses every argument, so that a bad one is found before any has had an effect.
func appendIDs(ids []store.StreamID, args [][]byte) ([]store.StreamID, error) {
	for _, arg := range args {
		id, err := parseID(arg)
		if err != nil {
			return nil, err
		}
		ids = append(ids, id)
	}
	return ids, nil
}

// parseLooseID is parseIDOr that also takes "-" and "+" for the lowest and the highest ID.
func parseLooseID(arg []byte, seq uint64) (store.StreamID, error) {
	switch {
	case is(arg, "-"):
		return store.StreamID{}, nil
	case is(arg, "+"):
		return highestID(), nil
	}
	return parseIDOr(arg, seq)
}

// parseIntervalEnd takes an end of a range of IDs, which "(" excludes.
func parseIntervalEnd(arg []byte, seq uint64) (id store.StreamID, excluded bool, err error) {
	if excluded = len(arg) > 1 && arg[0] == '('; excluded {
		id, err = parseIDOr(arg[1:], seq)
	} else {
		id, err = parseLooseID(arg, seq)
	}
	return id, excluded, err
}

// parseIntervalStart returns the first ID that a range takes in.
func parseIntervalStart(arg []byte) (store.StreamID, error) {
	id, excluded, err := parseIntervalEnd(arg, 0)
	if err != nil || !excluded {
		return id, err
	}
	if id, ok := id.Next(); ok {
		return id, nil
	}
	return id, errors.New("invalid start ID for the interval")
}

// parseInterval returns the first and the last ID that a range takes in.
func parseInterval(low, high []byte) (from, to store.StreamID, err error) {
	if from, err = parseIntervalStart(low); err != nil {
		return from, to, err
	}
	to, excluded, err := parseIntervalEnd(high, math.MaxUint64)
	if err != nil || !excluded {
		return from, to, err
	}
	if to, ok := to.Previous(); ok {
		return from, to, nil
	}
	return from, to, errors.New("invalid end ID for the interval")
}

// newID is the ID that XADD is asked to use.
type newID struct {
	store.StreamID
	anyMs, anySeq bool
}

func parseNewID(arg []byte) (newID, error) {
	if is(arg, "*") {
		return newID{anyMs: true}, nil
	}
	if ms, ok := bytes.CutSuffix(arg, []byte("-*")); ok && bytes.IndexByte(ms, '-') < 0 {
		id, err := parseID(ms)
		return newID{StreamID: id, anySeq: true}, err
	}
	id, err := parseID(arg)
	return newID{StreamID: id}, err
}

// after returns the ID for an entry that is to follow last.
func (n newID) after(last store.StreamID, now int64) (store.StreamID, error) {
	id := n.StreamID
	next, ok := last.Next()
	switch {
	case !ok:
		return id, errors.New("The stream has exhausted the last possible ID, unable to add more items")
	case n.anyMs && uint64(now) > last.Ms:
		return store.StreamID{Ms: uint64(now)}, nil
	case n.anyMs, n.anySeq && id.Ms == next.Ms:
		return next, nil
	case id.Compare(last) <= 0:
		return id, errors.New("The ID specified in XADD is equal or smaller than the target stream top item")
	}
	return id, nil
}
