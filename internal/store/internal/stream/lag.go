package stream

// UnknownCount is the EntriesRead of a group that cannot tell.
const UnknownCount = -1

// A Position says how far a group has read.
type Position struct {
	// LastID is the highest ID that was delivered.
	LastID ID
	// EntriesRead is how many entries the stream had been given up to LastID.
	EntriesRead int64
}

// Position returns how far the group has read.
func (g Group) Position() Position { return g.read().Position }

// SetPosition moves the group.
func (g Group) SetPosition(at Position) { g.edit().Position = at }

// Advance moves the group on to the next entry, which has the given ID.
func (g Group) Advance(id ID) {
	s, at := g.stream, &g.edit().Position
	if s.countable(*at) && at.LastID.Compare(s.firstID) >= 0 {
		at.EntriesRead++
	} else if s.EntriesAdded > 0 {
		at.EntriesRead = s.ordinal(id)
	}
	at.LastID = id
}

// Lag returns how many entries the group has yet to read, if that can be told.
func (g Group) Lag() (lag int64, known bool) {
	s, at := g.stream, g.Position()
	switch {
	case s.EntriesAdded == 0 || s.length == 0:
		return 0, true
	case at.LastID.Compare(s.firstID) < 0 && s.MaxDeletedID.Compare(s.firstID) < 0:
		return int64(s.length), true
	case !s.countable(at):
		if at.EntriesRead = s.ordinal(at.LastID); at.EntriesRead == UnknownCount {
			return 0, false
		}
	}
	return int64(s.EntriesAdded) - at.EntriesRead, true
}

// countable reports whether counting on from a position stays exact, as it does
// while nothing was deleted ahead of it.
func (s *Stream) countable(at Position) bool {
	return at.EntriesRead != UnknownCount && (s.MaxDeletedID == ID{} || s.MaxDeletedID.Compare(at.LastID) < 0)
}

// ordinal returns how many entries were added up to an ID. That is known only at
// the stream's end and, if the stream has no gaps, at its start.
func (s *Stream) ordinal(id ID) int64 {
	added := int64(s.EntriesAdded)
	toLast, toFirst := id.Compare(s.LastID), id.Compare(s.firstID)
	gapless := s.MaxDeletedID == ID{} || s.MaxDeletedID.Compare(s.firstID) < 0
	switch {
	case id != ID{} && id.Compare(s.MaxDeletedID) < 0 || toLast > 0:
		return UnknownCount
	case toLast == 0:
		return added
	case gapless && toFirst < 0:
		return added - int64(s.length)
	case gapless && toFirst == 0:
		return added - int64(s.length) + 1
	}
	return UnknownCount
}
