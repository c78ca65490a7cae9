package store

// NextBorrowed returns a block that was loaded as [LoadOptions.Borrowed] and is still in use, or
// nil. Once it has returned nil and no snapshot is open, nothing points into such blocks.
func (s *Store) NextBorrowed() []byte {
	for _, db := range s.dbs {
		if block := db.keys.arena.FirstBorrowed(); block != nil {
			return block
		}
	}
	return nil
}

// Repay puts a copy, which the store then owns, in the place of a block that NextBorrowed gave.
func (s *Store) Repay(borrowed, own []byte) {
	for _, db := range s.dbs {
		db.keys.arena.Repay(borrowed, own)
	}
	if s.NextBorrowed() == nil {
		s.thawLargest()
	}
}

// HasSnapshots reports whether any snapshot is open.
func (s *Store) HasSnapshots() bool { return len(s.snapshots) > 0 }
