package jsonl

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/thaw/thaw/rdb"
)

// Encoder writes keys' lines. It keeps its buffers, and its zero value is ready to use.
type Encoder struct {
	it  rdb.Iterator
	buf []byte
}

func appendNumber(dst []byte, name string, n int64) []byte {
	return strconv.AppendInt(append(dst, name...), n, 10)
}

// AppendKey appends a key's line. An error means that its value is damaged.
func (enc *Encoder) AppendKey(dst []byte, e *rdb.Entry) ([]byte, error) {
	dst = appendText(append(appendNumber(dst, `{"db":`, int64(e.DB)), `,"key":`...), e.Key)
	dst = append(append(append(dst, `,"type":"`...), e.Value.TypeName()...), '"')
	if !e.ExpiresAt.IsZero() {
		dst = appendNumber(dst, `,"expires_at":`, e.ExpiresAt.UnixMilli())
	}
	if e.Idle >= 0 {
		dst = appendNumber(dst, `,"idle":`, e.Idle)
	}
	if e.Frequency >= 0 {
		dst = appendNumber(dst, `,"frequency":`, e.Frequency)
	}
	if len(e.Extras) > 0 {
		dst = appendBase64(append(dst, `,"extras":`...), e.Extras)
	}
	dst, err := enc.appendValue(dst, e.Value)
	return append(dst, "}\n"...), err
}

func (enc *Encoder) appendValue(dst []byte, v rdb.Value) ([]byte, error) {
	const name = `,"value":`
	switch t := v.Encoding.Type(); {
	case t == rdb.String:
		s, err := v.Bytes(&enc.buf)
		return appendText(append(dst, name...), s), err
	case t == rdb.Stream:
		return appendStream(append(dst, name...), v)
	case t.IsCollection():
		dst = enc.appendCollection(append(dst, name...), v)
		if err := enc.it.Err(); err != nil || !v.Encoding.HasExpiry() {
			return dst, err
		}
		return enc.appendExpiries(dst, v), nil
	}
	if document, ok := plainDocument(v); ok {
		return append(append(dst, name...), document...), nil
	}
	return appendBase64(append(appendNumber(dst, `,"encoding":`, int64(v.Encoding)), `,"raw":`...), v.Data), nil
}

// plainDocument returns a JSON document on one line, if it can stand in a line unchanged.
func plainDocument(v rdb.Value) ([]byte, bool) {
	var compact bytes.Buffer
	document, err := v.JSON()
	if err != nil || !utf8.Valid(document) || json.Compact(&compact, document) != nil {
		return nil, false
	}
	return compact.Bytes(), !bytes.ContainsFunc(compact.Bytes(), isUnsafe)
}

func (enc *Encoder) appendCollection(dst []byte, v rdb.Value) []byte {
	it, t := &enc.it, v.Encoding.Type()
	if t == rdb.Hash {
		if object, ok := enc.appendObject(dst, v); ok {
			return object
		}
	}
	dst = append(dst, '[')
	for it.Reset(v); it.Next(); dst = append(dst, ',') {
		switch t {
		case rdb.Hash:
			dst = append(appendText(appendPairStart(dst, it.Member), it.Value), ']')
		case rdb.SortedSet:
			dst = append(appendScore(appendPairStart(dst, it.Member), it.Score), ']')
		default:
			dst = appendText(dst, it.Member)
		}
	}
	return closeWith(dst, ']')
}

func appendPairStart(dst, first []byte) []byte {
	return append(appendText(append(dst, '['), first), ',')
}

// appendObject appends a hash as an object, unless the name of a field is not UTF-8.
func (enc *Encoder) appendObject(dst []byte, v rdb.Value) (_ []byte, ok bool) {
	dst = append(dst, '{')
	for enc.it.Reset(v); enc.it.Next(); {
		if dst, ok = appendQuoted(dst, enc.it.Member); !ok {
			return nil, false
		}
		dst = append(appendText(append(dst, ':'), enc.it.Value), ',')
	}
	return closeWith(dst, '}'), true
}

func (enc *Encoder) appendExpiries(dst []byte, v rdb.Value) []byte {
	dst = append(dst, `,"expiries":[`...)
	for enc.it.Reset(v); enc.it.Next(); {
		if at := enc.it.ExpiresAt; at != 0 {
			dst = append(strconv.AppendInt(appendPairStart(dst, enc.it.Member), at, 10), "],"...)
		}
	}
	return closeWith(dst, ']')
}

func appendScore(dst []byte, f float64) []byte {
	switch size := math.Abs(f); {
	case math.IsInf(f, 1):
		return append(dst, `"inf"`...)
	case math.IsInf(f, -1):
		return append(dst, `"-inf"`...)
	case size >= 1e16 || size < 1e-5:
		return strconv.AppendFloat(dst, f, 'g', -1, 64)
	case f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, 64)
}

func appendID(dst []byte, name string, id rdb.StreamID) []byte {
	dst, _ = id.AppendText(append(append(dst, name...), '"')) // it never fails
	return append(dst, '"')
}

func appendStream(dst []byte, v rdb.Value) ([]byte, error) {
	s, err := v.Stream()
	if err != nil {
		return dst, err
	}
	dst = append(dst, `{"entries":[`...)
	for entry, err := range s.Entries() {
		if err != nil {
			return dst, err
		}
		dst = append(appendID(dst, `{"id":`, entry.ID), `,"fields":[`...)
		for _, field := range entry.Fields {
			dst = append(appendText(dst, field), ',')
		}
		dst = append(closeWith(dst, ']'), "},"...)
	}
	dst = appendID(appendID(closeWith(dst, ']'), `,"last_id":`, s.LastID), `,"max_deleted_id":`, s.MaxDeletedID)
	dst = append(strconv.AppendUint(append(dst, `,"entries_added":`...), s.EntriesAdded, 10), `,"groups":[`...)
	for i := range s.Groups {
		dst = append(appendGroup(dst, &s.Groups[i]), ',')
	}
	if dst = closeWith(dst, ']'); s.Idempotency != nil {
		dst = appendBase64(append(dst, `,"idempotency":`...), s.Idempotency)
	}
	return append(dst, '}'), nil
}

func appendGroup(dst []byte, g *rdb.StreamGroup) []byte {
	dst = appendID(appendText(append(dst, `{"name":`...), g.Name), `,"last_id":`, g.LastID)
	dst = append(appendNumber(dst, `,"entries_read":`, g.EntriesRead), `,"consumers":[`...)
	owners := make(map[rdb.StreamID]*rdb.StreamConsumer, len(g.Pending))
	for i := range g.Consumers {
		c := &g.Consumers[i]
		dst = appendNumber(appendText(append(dst, `{"name":`...), c.Name), `,"seen_at":`, c.SeenAt)
		dst = append(appendNumber(dst, `,"active_at":`, c.ActiveAt), "},"...)
		for _, id := range c.Pending {
			owners[id] = c
		}
	}
	dst = append(closeWith(dst, ']'), `,"pending":[`...)
	for _, p := range g.Pending {
		if dst = appendID(dst, `{"id":`, p.ID); owners[p.ID] != nil {
			dst = appendText(append(dst, `,"consumer":`...), owners[p.ID].Name)
		}
		dst = append(appendNumber(dst, `,"delivered_at":`, p.DeliveredAt), `,"deliveries":`...)
		dst = append(strconv.AppendUint(dst, p.Deliveries, 10), "},"...)
	}
	return append(closeWith(dst, ']'), '}')
}
