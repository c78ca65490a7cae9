package stream

import (
	"bytes"
	"errors"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

var errNodeOrder = errors.New("a stream's entry is in the wrong node")

// Load builds a stream from a value of any stream encoding, which it checks in full.
// The stream shares no memory with the value.
func Load(v rdb.Value) (*Stream, error) {
	decoded, err := v.Stream()
	if err == nil {
		err = decoded.Check()
	}
	if err != nil {
		return nil, err
	}
	s := &Stream{
		Counters:    Counters{ID(decoded.LastID), ID(decoded.MaxDeletedID), decoded.EntriesAdded},
		firstID:     ID(decoded.FirstID),
		idempotency: bytes.Clone(decoded.Idempotency),
		size:        len(decoded.Idempotency),
	}
	for i, n := range decoded.Nodes {
		if err := s.loadNode(ID(n.Base), bytes.Clone(n.Listpack)); err != nil {
			return nil, err
		}
		decoded.Nodes[i].Listpack = nil // so that a huge stream is not held twice
	}
	for i := range decoded.Groups {
		s.loadGroup(&decoded.Groups[i])
	}
	return s, nil
}

func (s *Stream) loadNode(base ID, lp codec.Listpack) error {
	c := cursor{lp, lp.First()}
	n := node{lp: lp, live: c.number(), deleted: c.number()}
	if n.live == 0 {
		return nil
	}
	if before, ok := s.Last(); ok && before.ID.Compare(base) >= 0 {
		return errNodeOrder
	}
	l := n.layout(base)
	for e := range l.forward {
		if !e.deleted() {
			if e.ID.Compare(base) < 0 {
				return errNodeOrder
			}
			break
		}
	}
	for e := range l.backward {
		if e.ID.Compare(n.last) > 0 {
			n.last = e.ID
		}
		if !e.deleted() {
			break
		}
	}
	s.addNode(base, n)
	return nil
}

func (s *Stream) loadGroup(from *rdb.StreamGroup) {
	g, _ := s.CreateGroup(from.Name, Position{ID(from.LastID), from.EntriesRead})
	for _, p := range from.Pending {
		g.setDelivery(ID(p.ID), delivery{at: p.DeliveredAt, count: p.Deliveries})
	}
	for _, c := range from.Consumers {
		g.CreateConsumer(c.Name, c.SeenAt)
		g.MarkActive(c.Name, c.ActiveAt)
		for _, id := range c.Pending {
			p, _ := g.FindPending(ID(id))
			p.Consumer = c.Name
			g.SetPending(p)
		}
	}
}

// Encoding returns the oldest encoding that holds all of the stream.
func Encoding(s *Stream) rdb.Encoding {
	derived := rdb.StreamValue{Length: uint64(s.length), EntriesAdded: s.EntriesAdded, FirstID: rdb.StreamID(s.firstID), LastID: rdb.StreamID(s.LastID)}
	e := rdb.EncodingStream1
	if s.idempotency != nil {
		e = rdb.EncodingStream4
	} else if s.length == 0 || s.EntriesAdded != derived.Length || s.MaxDeletedID != (ID{}) {
		e = rdb.EncodingStream2
	}
	for _, g := range s.groups.Ascend(nil) {
		if g.EntriesRead != derived.EstimateEntriesRead(rdb.StreamID(g.LastID)) {
			e = max(e, rdb.EncodingStream2)
		}
		owned := 0
		for _, c := range g.consumers.Ascend(nil) {
			if owned += c.pending.Len(); c.activeAt != c.seenAt {
				e = max(e, rdb.EncodingStream3)
			}
		}
		if owned < g.pending.Len() {
			e = rdb.EncodingStream5
		}
	}
	return e
}

// Nodes yields the stream's nodes as a dump has them.
func Nodes(s *Stream, yield func(rdb.StreamNode)) {
	for base, n := range s.nodes.Ascend(ID{}) {
		yield(rdb.StreamNode{Base: rdb.StreamID(base), Listpack: n.lp})
	}
}

// Tail returns all that follows the nodes in the stream's Encoding.
func Tail(s *Stream) []byte {
	v := rdb.StreamValue{
		Length:       uint64(s.length),
		LastID:       rdb.StreamID(s.LastID),
		FirstID:      rdb.StreamID(s.firstID),
		MaxDeletedID: rdb.StreamID(s.MaxDeletedID),
		EntriesAdded: s.EntriesAdded,
		Idempotency:  s.idempotency,
	}
	for groupName, g := range s.groups.Ascend(nil) {
		v.Groups = append(v.Groups, g.dump(groupName))
	}
	return v.ValueIn(Encoding(s)).Data[1:] // after the count of v's nodes, which is 0
}

func (g *group) dump(groupName name) rdb.StreamGroup {
	out := rdb.StreamGroup{Name: groupName, LastID: rdb.StreamID(g.LastID), EntriesRead: g.EntriesRead}
	out.Pending = make([]rdb.StreamPending, 0, g.pending.Len())
	for id, d := range g.pending.Ascend(ID{}) {
		out.Pending = append(out.Pending, rdb.StreamPending{ID: rdb.StreamID(id), DeliveredAt: d.at, Deliveries: d.count})
		if d.owner == 0 {
			out.Unowned = append(out.Unowned, rdb.StreamID(id))
		}
	}
	for consumerName, c := range g.consumers.Ascend(nil) {
		ids := make([]rdb.StreamID, 0, c.pending.Len())
		for id := range c.pending.Ascend(ID{}) {
			ids = append(ids, rdb.StreamID(id))
		}
		out.Consumers = append(out.Consumers, rdb.StreamConsumer{Name: consumerName, SeenAt: c.seenAt, ActiveAt: c.activeAt, Pending: ids})
	}
	return out
}
