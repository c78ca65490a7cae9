package rdb

import "github.com/thaw/thaw/internal/codec"

func checkStream(v Value) error {
	s, err := v.Stream()
	if err != nil {
		return err
	}
	return s.Check()
}

// Check validates the stream as [Value.Check] does.
func (s *StreamValue) Check() error {
	if err := s.checkEntries(); err != nil {
		return err
	}
	names := map[string]bool{}
	for i := range s.Groups {
		g := &s.Groups[i]
		if names[string(g.Name)] {
			return malformed("consumer group %s appears twice", quoteKey(g.Name))
		}
		names[string(g.Name)] = true
		if err := g.check(); err != nil {
			return malformed("in consumer group %s, %v", quoteKey(g.Name), err)
		}
	}
	return nil
}

func (s *StreamValue) checkEntries() error {
	for i, node := range s.Nodes {
		if codec.Listpack(node.Listpack).Check() != nil || i > 0 && node.Base.Compare(s.Nodes[i-1].Base) <= 0 {
			return errBadStreamNode
		}
	}
	var n uint64
	var last StreamID
	for entry, err := range s.Entries() {
		if err != nil {
			return err
		}
		if n > 0 && entry.ID.Compare(last) <= 0 || entry.ID.Compare(s.LastID) > 0 {
			return malformed("stream entry %s is out of order", entry.ID)
		}
		n, last = n+1, entry.ID
	}
	// Early servers miscounted when they trimmed, and Redis still loads what they saved.
	if (n == 0) != (s.Length == 0) {
		return malformed("the stream's length is %d but it has %d entries", s.Length, n)
	}
	return nil
}

func (g *StreamGroup) check() error {
	waiting := make(map[StreamID]bool, len(g.Pending)) // for an owner
	for _, p := range g.Pending {
		if waiting[p.ID] {
			return malformed("%s is pending twice", p.ID)
		}
		waiting[p.ID] = true
	}
	shares := [][]StreamID{g.Unowned}
	names := map[string]bool{}
	for _, consumer := range g.Consumers {
		if names[string(consumer.Name)] {
			return malformed("consumer %s appears twice", quoteKey(consumer.Name))
		}
		names[string(consumer.Name)] = true
		shares = append(shares, consumer.Pending)
	}
	for _, share := range shares {
		for _, id := range share {
			if !waiting[id] {
				return malformed("%s has two consumers, or has one and is not pending", id)
			}
			delete(waiting, id)
		}
	}
	if len(waiting) > 0 {
		return malformedError("a pending entry has no consumer")
	}
	return nil
}
