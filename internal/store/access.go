package store

import "math/rand/v2"

// Aging says how the 24 bits of a key's access history are kept. They are the
// second of its last use or, by frequency, 16 bits of the minute and an 8-bit
// counter that rises ever more slowly and decays while the key lies idle.
type Aging struct {
	ByFrequency  bool
	LogFactor    int // Redis's lfu-log-factor
	DecayMinutes int // Redis's lfu-decay-time
}

const (
	accessMask = 1<<24 - 1
	// firstFrequency lets a new key outlive those that have gone unused.
	firstFrequency = 5
)

// SetAging changes how accesses are recorded. Histories kept the other way take a while to mean something again.
func (s *Store) SetAging(a Aging) { s.aging = a }

// SetTouch turns the recording of accesses on or off.
func (s *Store) SetTouch(on bool) { s.noTouch = !on }

func (s *Store) second() uint32 { return uint32(s.now/1000) & accessMask }

func (s *Store) withFrequency(frequency uint32) uint32 {
	return uint32(uint16(s.now/60_000))<<8 | frequency
}

func (s *Store) newAccess() uint32 {
	if s.aging.ByFrequency {
		return s.withFrequency(firstFrequency)
	}
	return s.second()
}

// accessOf makes the history of a key from a dump's figures, which are -1 where absent.
func (s *Store) accessOf(idle, frequency int64) uint32 {
	switch {
	case s.aging.ByFrequency && frequency >= 0:
		return s.withFrequency(uint32(min(frequency, 255)))
	case !s.aging.ByFrequency && idle >= 0:
		return (s.second() - uint32(min(idle, accessMask))) & accessMask
	}
	return s.newAccess()
}

func (s *Store) idle(access uint32) uint32 { return (s.second() - access) & accessMask }

func (s *Store) frequency(access uint32) uint32 {
	frequency := access & 0xFF
	if s.aging.DecayMinutes > 0 {
		minutes := uint16(s.now/60_000) - uint16(access>>8)
		frequency -= min(uint32(int(minutes)/s.aging.DecayMinutes), frequency)
	}
	return frequency
}

// touch records an access, directly after a look-up.
func (c *cell) touch() {
	s := c.db.store
	switch {
	case !c.found || s.noTouch:
	case s.aging.ByFrequency:
		frequency := s.frequency(c.slot.Access())
		odds := float64(max(frequency, firstFrequency)-firstFrequency)*float64(s.aging.LogFactor) + 1
		if frequency < 255 && rand.Float64()*odds < 1 {
			frequency++
		}
		c.slot.SetAccess(s.withFrequency(frequency))
	default:
		c.slot.SetAccess(s.second())
	}
}

// Access returns a key's idle seconds and its frequency, of which the store's Aging keeps one.
func (db *DB) Access(key []byte) (idle, frequency int64, found bool) {
	var c cell
	db.lookup(&c, key)
	if db.count(key, c.found); !c.found {
		return 0, 0, false
	}
	return int64(db.store.idle(c.slot.Access())), int64(db.store.frequency(c.slot.Access())), true
}

// SetAccess gives a key idle seconds or a frequency, as RESTORE does. Either may be -1.
func (db *DB) SetAccess(key []byte, idle, frequency int64) {
	var c cell
	if db.lookup(&c, key); c.found {
		c.slot.SetAccess(db.store.accessOf(idle, frequency))
	}
}
