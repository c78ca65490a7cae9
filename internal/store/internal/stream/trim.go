package stream

// References says what removing an entry does about the groups that still need it.
type References uint8

const (
	// KeepReferences removes the entry and leaves it pending wherever it is.
	KeepReferences References = iota
	// DeleteReferences also takes it off every group's pending list.
	DeleteReferences
	// OnlyAcknowledged spares an entry that some group has not read and acknowledged.
	OnlyAcknowledged
)

// A Trim says which of the oldest entries to remove.
type Trim struct {
	// ByID removes the entries below MinID. Otherwise MaxLen entries stay.
	ByID   bool
	MinID  ID
	MaxLen int
	// Approximate removes only nodes that can go whole and unread. As in Redis 8.2,
	// that is none unless references are kept.
	Approximate bool
	// Limit, unless zero, ends the trim before a node that could take it past so
	// many entries.
	Limit      int
	References References
	// Removed, if set, hears of each entry as it goes, unless references are kept.
	Removed func(ID)
}

// spares reports whether the trim ends at an entry, in a stream of this length.
func (t *Trim) spares(id ID, length int) bool {
	if t.ByID {
		return id.Compare(t.MinID) >= 0
	}
	return length <= t.MaxLen
}

// Trim removes old entries and returns how many.
func (s *Stream) Trim(t Trim) int {
	before := s.length
	for from, more := (ID{}), true; more && (t.ByID || s.length > t.MaxLen); {
		base, n := s.nodeFrom(from)
		if n == nil || t.Limit > 0 && before-s.length+n.live > t.Limit {
			break
		}
		from, more = base.Next()
		whole := !t.spares(n.last, s.length-n.live+1)
		if whole && t.References == KeepReferences {
			s.removeNode(base, n)
		} else if t.Approximate {
			break
		} else {
			s.removeEntries(base, n, whole, s.appendDoomed(make([]Entry, 0, 4), base, n, &t)...)
		}
		more = more && whole
	}
	if s.length < before || s.length == 0 { // an empty stream from an old dump has the highest ID as its first
		s.findFirstID()
	}
	return before - s.length
}

// nodeFrom returns the first node whose base is not below an ID.
func (s *Stream) nodeFrom(id ID) (ID, *node) {
	for base, n := range s.nodes.Ascend(id) {
		return base, n
	}
	return ID{}, nil
}

// appendDoomed appends the entries of a node that a trim removes, having dealt with their references.
func (s *Stream) appendDoomed(doomed []Entry, base ID, n *node, t *Trim) []Entry {
	l := n.layout(base)
	for e := range l.forward {
		if e.deleted() {
			continue
		}
		if t.spares(e.ID, s.length-len(doomed)) {
			break
		}
		if t.References == OnlyAcknowledged && s.Needed(e.ID) {
			continue
		}
		doomed = append(doomed, e)
		if t.References != KeepReferences && t.Removed != nil {
			t.Removed(e.ID)
		}
		if t.References == DeleteReferences {
			s.Forget(e.ID)
		}
	}
	return doomed
}

// Needed reports whether some group has yet to read or acknowledge an ID.
func (s *Stream) Needed(id ID) bool {
	for _, g := range s.groups.Ascend(nil) {
		if g.LastID.Compare(id) < 0 || g.pending.Get(id) != nil {
			return true
		}
	}
	return false
}

// Forget takes an ID off every group's pending list, and reports whether it was on any.
func (s *Stream) Forget(id ID) bool {
	var holders []Group
	for groupName, g := range s.groups.Ascend(nil) {
		if g.pending.Get(id) != nil {
			holders = append(holders, Group{s, groupName})
		}
	}
	for _, g := range holders {
		g.Acknowledge(id)
	}
	return len(holders) > 0
}
