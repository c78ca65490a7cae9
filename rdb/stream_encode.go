package rdb

import (
	"encoding/binary"
	"slices"

	"github.com/thaw/thaw/internal/codec"
)

// defaultIdempotency is Redis 8.6's for a new stream: ids are remembered for
// 100 seconds and 100 to a producer; no producers; both counters 0.
const defaultIdempotency = "\x40\x64\x40\x64\x00\x00\x00"

// needs returns what a version must have to hold the stream. It does not look at Nodes.
func (s *StreamValue) needs() Needs {
	needs := needsStream
	if s.EntriesAdded != s.Length || s.MaxDeletedID != (StreamID{}) {
		needs |= needsStreamCounters
	}
	for i := range s.Groups {
		g := &s.Groups[i]
		if g.EntriesRead != -1 && g.EntriesRead != s.EstimateEntriesRead(g.LastID) {
			needs |= needsStreamCounters
		}
		if len(g.Unowned) > 0 {
			needs |= needsUnownedPending
		}
	}
	if s.Idempotency != nil && idempotencySettings(s.Idempotency) != idempotencySettings([]byte(defaultIdempotency)) {
		needs |= needsStreamSettings
	}
	return needs
}

func idempotencySettings(b []byte) [2]uint64 {
	c := cursor{b: b}
	return [2]uint64{c.length(), c.length()}
}

// streamEncoding returns the newest stream encoding that the version has. The
// version must be 9 or later.
func (v Version) streamEncoding() Encoding {
	for _, e := range [...]Encoding{EncodingStream5, EncodingStream4, EncodingStream3, EncodingStream2} {
		if v.Has(e) {
			return e
		}
	}
	return EncodingStream1
}

// Value encodes the stream into new bytes, leaving nothing out.
func (s *StreamValue) Value() Value {
	e := EncodingStream3
	if s.needs()&needsUnownedPending != 0 {
		e = EncodingStream5
	} else if s.Idempotency != nil {
		e = EncodingStream4
	}
	return s.ValueIn(e)
}

// ValueIn encodes the stream into new bytes in e, which must be one of a stream's
// encodings. It leaves out whatever e has no place for.
func (s *StreamValue) ValueIn(e Encoding) Value {
	data := codec.AppendLen(nil, uint64(len(s.Nodes)))
	for _, node := range s.Nodes {
		data = codec.AppendCompact(node.Base.appendRaw(append(data, rawIDSize)), node.Listpack)
	}
	return Value{e, s.appendTail(data, e)}
}

// appendTail appends all that follows the nodes in encoding e.
func (s *StreamValue) appendTail(dst []byte, e Encoding) []byte {
	dst = s.LastID.appendLengths(codec.AppendLen(dst, s.Length))
	if e >= EncodingStream2 {
		dst = s.MaxDeletedID.appendLengths(s.FirstID.appendLengths(dst))
		dst = codec.AppendLen(dst, s.EntriesAdded)
	}
	dst = codec.AppendLen(dst, uint64(len(s.Groups)))
	for i := range s.Groups {
		dst = s.Groups[i].appendTo(dst, e)
	}
	switch {
	case e < EncodingStream4:
		return dst
	case s.Idempotency == nil:
		return append(dst, defaultIdempotency...)
	}
	return append(dst, s.Idempotency...)
}

func (g *StreamGroup) appendTo(dst []byte, e Encoding) []byte {
	dst = g.LastID.appendLengths(codec.AppendString(dst, g.Name))
	if e >= EncodingStream2 {
		dst = codec.AppendLen(dst, uint64(g.EntriesRead))
	}
	pending := g.Pending
	if e < EncodingStream5 && len(g.Unowned) > 0 {
		unowned := slices.SortedFunc(slices.Values(g.Unowned), StreamID.Compare)
		pending = slices.DeleteFunc(slices.Clone(pending), func(p StreamPending) bool {
			_, found := slices.BinarySearchFunc(unowned, p.ID, StreamID.Compare)
			return found
		})
	}
	dst = codec.AppendLen(dst, uint64(len(pending)))
	for _, p := range pending {
		dst = codec.AppendLen(appendMillis(p.ID.appendRaw(dst), p.DeliveredAt), p.Deliveries)
	}
	dst = codec.AppendLen(dst, uint64(len(g.Consumers)))
	for _, consumer := range g.Consumers {
		dst = appendMillis(codec.AppendString(dst, consumer.Name), consumer.SeenAt)
		if e >= EncodingStream3 {
			dst = appendMillis(dst, consumer.ActiveAt)
		}
		dst = appendRawIDs(dst, consumer.Pending)
	}
	if e >= EncodingStream5 {
		dst = appendRawIDs(dst, g.Unowned)
	}
	return dst
}

func (id StreamID) appendLengths(dst []byte) []byte {
	return codec.AppendLen(codec.AppendLen(dst, id.Ms), id.Seq)
}

func (id StreamID) appendRaw(dst []byte) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, id.Ms), id.Seq)
}

func appendRawIDs(dst []byte, ids []StreamID) []byte {
	dst = codec.AppendLen(dst, uint64(len(ids)))
	for _, id := range ids {
		dst = id.appendRaw(dst)
	}
	return dst
}
