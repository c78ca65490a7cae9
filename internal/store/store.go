package store

import (
	"hash/maphash"
	"slices"
	"time"

	"github.com/thaw/thaw/rdb"
)

// Store is a set of numbered databases.
type Store struct {
	dbs      []*DB
	observer Observer
	limits   Limits
	mode     ExpiryMode
	stats    Stats
	seed     maphash.Seed
	now      int64

	aging   Aging
	noTouch bool
	victims []victim

	scratch     []byte
	scratchUsed int
	keyBuffer   []byte
	lists       listScratch

	snapshots []*Snapshot
	epoch     uint64 // counts the snapshots ever opened
	thaws     []*ThawJob
	nextSwept int // the database whose turn it is to expire keys
}

// Limits are the sizes up to which values stay packed. Each is the Redis setting of that name.
type Limits struct {
	HashMaxListpackEntries, HashMaxListpackValue int
	SetMaxIntsetEntries                          int
	SetMaxListpackEntries, SetMaxListpackValue   int
	ZSetMaxListpackEntries, ZSetMaxListpackValue int
	ListMaxListpackSize                          int
	StreamNodeMaxBytes, StreamNodeMaxEntries     int
}

// Stats counts events since the store was made or the counts were reset.
type Stats struct {
	Hits, Misses               int64
	ExpiredKeys, ExpiredFields int64
}

// Observer hears of what the store does by itself in the course of a call. It
// must not call back into the store, nor keep the slices.
type Observer interface {
	KeyAdded(db int, key []byte)
	KeyMissed(db int, key []byte)
	KeyExpired(db int, key []byte)
	// MembersExpired reports the fields or members of a value of type t that are gone, and whether the key went with them.
	MembersExpired(db int, key []byte, t rdb.Type, members [][]byte, emptied bool)
}

type nobody struct{}

func (nobody) KeyAdded(int, []byte)                                 {}
func (nobody) KeyMissed(int, []byte)                                {}
func (nobody) KeyExpired(int, []byte)                               {}
func (nobody) MembersExpired(int, []byte, rdb.Type, [][]byte, bool) {}

// New returns a store of empty databases, with Redis's default limits.
func New(databases int) *Store {
	s := &Store{
		dbs:      make([]*DB, databases),
		observer: nobody{},
		seed:     maphash.MakeSeed(),
		now:      time.Now().UnixMilli(),
		limits: Limits{
			HashMaxListpackEntries: 512, HashMaxListpackValue: 64,
			SetMaxIntsetEntries: 512, SetMaxListpackEntries: 128, SetMaxListpackValue: 64,
			ZSetMaxListpackEntries: 128, ZSetMaxListpackValue: 64,
			ListMaxListpackSize: -2,
			StreamNodeMaxBytes:  4096, StreamNodeMaxEntries: 100,
		},
	}
	for i := range s.dbs {
		s.dbs[i] = &DB{store: s, number: i, keys: newKeyspace()}
	}
	return s
}

// DB returns a database by number. The pointer stays good through flushes and swaps.
func (s *Store) DB(number int) *DB { return s.dbs[number] }

// Databases returns how many databases there are.
func (s *Store) Databases() int { return len(s.dbs) }

// Swap exchanges the contents of two databases.
func (s *Store) Swap(a, b int) { s.dbs[a].keys, s.dbs[b].keys = s.dbs[b].keys, s.dbs[a].keys }

// SetObserver names who is told of expiry and of new and missed keys.
func (s *Store) SetObserver(o Observer) { s.observer = o }

// SetLimits changes the limits. A value follows them from its next use.
func (s *Store) SetLimits(l Limits) { s.limits = l }

// Stats returns the counters, which the caller may reset.
func (s *Store) Stats() *Stats { return &s.stats }

// Begin starts a command at a time in Unix milliseconds, which stands until the next Begin.
func (s *Store) Begin(now int64) { s.now, s.scratchUsed = now, 0 }

// Now returns the time given to Begin.
func (s *Store) Now() int64 { return s.now }

const scratchSize = 256 << 10

// borrow returns an empty slice with room for n bytes, good until the next Begin.
func (s *Store) borrow(n int) []byte {
	if n > len(s.scratch)-s.scratchUsed {
		if n > scratchSize/4 || len(s.scratch) == scratchSize {
			return slices.Grow([]byte(nil), n)
		}
		s.scratch, s.scratchUsed = make([]byte, min(max(4*len(s.scratch), 4*n, 1<<10), scratchSize)), 0
	}
	at := s.scratchUsed
	s.scratchUsed += n
	return s.scratch[at:at:s.scratchUsed]
}

// Memory is what the data takes, in bytes.
type Memory struct {
	Records int64 // keys and cold values, but for those in a mapped file
	Objects int64 // thawed values
	Index   int64
	Dead    int64 // records that are gone, in chunks not yet reclaimed
}

// Used returns the bytes that the live data needs.
func (m Memory) Used() int64 { return m.Records + m.Objects + m.Index }

// Memory measures the data, in time proportional to the number of databases.
func (s *Store) Memory() Memory {
	var m Memory
	for _, db := range s.dbs {
		k := db.keys
		m.Records += k.arena.Live()
		m.Dead += k.arena.Dead()
		m.Objects += k.objects.bytes
		m.Index += k.table.Size()
	}
	return m
}
