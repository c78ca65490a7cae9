package rdb

import (
	"encoding/binary"
	"math"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
)

// StreamID identifies a stream's entry.
type StreamID struct{ Ms, Seq uint64 }

// Compare returns -1, 0 or +1 as id is before, equal to or after other.
func (id StreamID) Compare(other StreamID) int {
	switch {
	case id == other:
		return 0
	case id.Ms < other.Ms || id.Ms == other.Ms && id.Seq < other.Seq:
		return -1
	}
	return 1
}

// AppendText appends the id as "ms-seq". It never fails.
func (id StreamID) AppendText(dst []byte) ([]byte, error) {
	return strconv.AppendUint(append(strconv.AppendUint(dst, id.Ms, 10), '-'), id.Seq, 10), nil
}

// String returns the id as "ms-seq".
func (id StreamID) String() string {
	text, _ := id.AppendText(nil)
	return string(text)
}

// StreamValue is a decoded stream.
type StreamValue struct {
	Nodes        []StreamNode
	Length       uint64 // entries that are not deleted; an early server may have miscounted them
	LastID       StreamID
	FirstID      StreamID
	MaxDeletedID StreamID
	EntriesAdded uint64
	Groups       []StreamGroup
	// Idempotency is the settings and memory of idempotent producers (Redis 8.6),
	// undecoded, or nil.
	Idempotency []byte
}

// StreamGroup is a consumer group.
type StreamGroup struct {
	Name        []byte
	LastID      StreamID // the last one delivered
	EntriesRead int64    // -1 if unknown
	Pending     []StreamPending
	Consumers   []StreamConsumer
	Unowned     []StreamID // those of Pending that no consumer owns (Redis 8.8)
}

// StreamPending is an entry that was delivered and not acknowledged. It may since have been deleted.
type StreamPending struct {
	ID          StreamID
	DeliveredAt int64 // Unix milliseconds
	Deliveries  uint64
}

// StreamConsumer is a member of a consumer group.
type StreamConsumer struct {
	Name     []byte
	SeenAt   int64      // Unix milliseconds
	ActiveAt int64      // Unix milliseconds, or -1 for never
	Pending  []StreamID // its share of the group's pending entries
}

const rawIDSize = 16

// Stream decodes a stream. What an old encoding lacks is derived as Redis
// derives it. Its byte slices may point into v.Data.
func (v Value) Stream() (*StreamValue, error) {
	if v.Encoding.Type() != Stream {
		return nil, ErrWrongType
	}
	s, _, err := decodeStream(v, true)
	if err != nil {
		return nil, err
	}
	return s, nil
}

// decodeStream also returns the bytes that hold the nodes, so that a caller who
// only copies them need not have them decoded.
func decodeStream(v Value, withNodes bool) (s *StreamValue, rawNodes []byte, err error) {
	s = &StreamValue{FirstID: StreamID{math.MaxUint64, math.MaxUint64}}
	c, e := &cursor{b: v.Data}, v.Encoding
	needFirst := e == EncodingStream1
	for range c.repeat {
		if !withNodes && !needFirst {
			c.skipStrings(1, 2, 0)
			continue
		}
		node := c.streamNode()
		if withNodes {
			s.Nodes = append(s.Nodes, node)
		}
		if needFirst && c.err == nil {
			for entry, err := range node.entries() {
				if c.fail(err); err == nil {
					s.FirstID, needFirst = entry.ID, false
				}
				break
			}
		}
	}
	rawNodes = v.Data[:c.pos]
	s.Length, s.LastID = c.length(), c.streamID()
	s.EntriesAdded = s.Length
	if e >= EncodingStream2 {
		s.FirstID, s.MaxDeletedID, s.EntriesAdded = c.streamID(), c.streamID(), c.length()
	}
	for range c.repeat {
		g := c.streamGroup(e)
		if e == EncodingStream1 {
			g.EntriesRead = s.EstimateEntriesRead(g.LastID)
		}
		s.Groups = append(s.Groups, g)
	}
	if e >= EncodingStream4 {
		start := c.pos
		c.skipIdempotency()
		s.Idempotency = v.Data[start:c.pos]
	}
	return s, rawNodes, c.finish()
}

func (c *cursor) streamID() StreamID { return StreamID{c.length(), c.length()} }

func (c *cursor) rawStreamID() StreamID {
	b := c.take(rawIDSize)
	if c.err != nil {
		return StreamID{}
	}
	return StreamID{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
}

func (c *cursor) rawStreamIDs() (ids []StreamID) {
	for range c.repeat {
		ids = append(ids, c.rawStreamID())
	}
	return ids
}

func (c *cursor) streamNode() StreamNode {
	name := cursor{b: c.string(nil)}
	base := name.rawStreamID()
	entries, err := codec.OpenListpack(c.string(nil))
	if name.finish() != nil || err != nil {
		c.fail(errBadStreamNode)
	}
	return StreamNode{base, entries}
}

func (c *cursor) streamGroup(e Encoding) StreamGroup {
	g := StreamGroup{Name: c.string(nil), LastID: c.streamID()}
	if e >= EncodingStream2 {
		g.EntriesRead = int64(c.length())
	}
	for range c.repeat {
		g.Pending = append(g.Pending, StreamPending{c.rawStreamID(), c.millis(), c.length()})
	}
	for range c.repeat {
		consumer := StreamConsumer{Name: c.string(nil), SeenAt: c.millis()}
		consumer.ActiveAt = consumer.SeenAt
		if e >= EncodingStream3 {
			consumer.ActiveAt = c.millis()
		}
		consumer.Pending = c.rawStreamIDs()
		g.Consumers = append(g.Consumers, consumer)
	}
	if e >= EncodingStream5 {
		g.Unowned = c.rawStreamIDs()
	}
	return g
}

// skipStream frames what decodeStream decodes.
func (c *cursor) skipStream(e Encoding) {
	counters, groupCounters, times := 3, 2, 8
	if e >= EncodingStream2 {
		counters, groupCounters = 8, 3
	}
	if e >= EncodingStream3 {
		times = 16
	}
	c.skipStrings(c.length(), 2, 0)
	c.skipLengths(counters)
	for range c.repeat {
		c.skipString()
		c.skipLengths(groupCounters)
		for range c.repeat {
			c.skip(rawIDSize + 8)
			c.length()
		}
		for range c.repeat {
			c.skipStrings(1, 1, times)
			c.skipArray(c.length(), rawIDSize)
		}
		if e >= EncodingStream5 {
			c.skipArray(c.length(), rawIDSize)
		}
	}
	if e >= EncodingStream4 {
		c.skipIdempotency()
	}
}

// skipIdempotency passes: two settings, n × (producer, m × (its id, entry id)), two counters.
func (c *cursor) skipIdempotency() {
	c.skipLengths(2)
	for range c.repeat {
		c.skipString()
		for range c.repeat {
			c.skipString()
			c.skipLengths(2)
		}
	}
	c.skipLengths(2)
}

// EstimateEntriesRead returns how many entries had ever been added up to and
// including id, or -1 if deletions make that unknowable.
func (s *StreamValue) EstimateEntriesRead(id StreamID) int64 {
	added, toLast := int64(s.EntriesAdded), id.Compare(s.LastID)
	switch {
	case added == 0:
		return 0
	case toLast == 0, toLast < 0 && s.Length == 0:
		return added
	case toLast > 0, s.MaxDeletedID != (StreamID{}) && s.MaxDeletedID.Compare(s.FirstID) >= 0:
		return -1
	case id.Compare(s.FirstID) < 0:
		return added - int64(s.Length)
	case id == s.FirstID:
		return added - int64(s.Length) + 1
	}
	return -1
}
