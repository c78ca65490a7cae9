package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store/internal/arena"
	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/rdb"
)

// LoadOptions says how a dump's keys are taken.
type LoadOptions struct {
	// Name is what errors call the dump.
	Name string
	// Expiry, if not nil, is asked for the policy once the dump's header has been read.
	// Otherwise keys keep their expiries, even those that have passed.
	Expiry func(*rdb.Info) rdb.ExpiryPolicy
	// OnExpired, if not nil, is told of each key that the policy drops.
	OnExpired func(db int, key []byte)
	// DropModules leaves out modules' values and their metadata on other keys.
	DropModules bool
	// SkipRepeats keeps the first of two keys of one name in this dump, instead of failing.
	SkipRepeats bool
	// IgnoreChecksum takes a dump that fails its checksum, after looking inside every value.
	IgnoreChecksum bool
	// Mapped says that the reader's bytes are a mapped file, which takes no memory and cannot be written to.
	Mapped bool
	// Borrowed says that they are mapped only until [Store.Repay] has been given copies of them.
	Borrowed bool
}

// LoadCounts says what became of the keys of the dumps.
type LoadCounts struct {
	Keys     int64 // kept
	Expired  int64 // dropped by the expiry policy
	Retimed  int64 // kept with other expiries, or without some of their fields or members
	Modules  int64 // dropped, or stripped of metadata, by DropModules
	Repeated int64 // dropped by SkipRepeats
}

// Loader builds databases from dumps, apart from any store in service and
// without its lock. [Store.Install] then puts them in place.
//
// It copies nothing that it need not: the blocks that the reader has retained become the databases' chunks.
type Loader struct {
	built  *Store
	counts LoadCounts
	loaded []loadedDump

	options LoadOptions
	origin  arena.Origin // of the reader's blocks
	keys    *keyspace    // of the database being read
	db      int
	blocks  map[int]*adoptedBlock // of each database that this dump has named; it may come back to one
	block   *adoptedBlock         // of the one being read
	pending []pendingKey
	stage   *index.Stage // nil unless the database's keys are being staged
	batch   []index.Key  // on their way to the stage
	sources []source     // of the staged keys
}

// adoptedBlock is the last of the reader's blocks to have become a chunk of a database.
type adoptedBlock struct {
	first *byte
	at    arena.Ref
}

// loadedDump tells which records came from a dump that has been read to its end.
type loadedDump struct {
	name  string
	marks []arena.Mark // by database
}

// NewLoader returns a loader of databases that fit this store.
func (s *Store) NewLoader() *Loader {
	built := New(len(s.dbs))
	built.now, built.aging = s.now, s.aging
	return &Loader{built: built, pending: make([]pendingKey, 0, pendingKeys)}
}

// Install replaces the content of every database by what the loader has built, and uses the loader up.
func (s *Store) Install(l *Loader) {
	for i, db := range s.dbs {
		db.keys = l.built.dbs[i].keys
	}
	s.seed, s.victims, l.built = l.built.seed, nil, nil
	s.thawLargest()
}

// Counts returns the totals of all the dumps so far.
func (l *Loader) Counts() LoadCounts { return l.counts }

// Load adds a dump's keys. It is fastest with a reader that retains its blocks, to which
// it may later write. A fault is an [*rdb.Error], and leaves the loader of no further use.
func (l *Loader) Load(ctx context.Context, reader *rdb.Reader, options LoadOptions) error {
	defer reader.Close()
	l.options, l.keys, l.blocks = options, nil, map[int]*adoptedBlock{}
	var policy *rdb.ExpiryPolicy
	for {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		entry, err := reader.Next()
		if err != nil {
			return l.finish(reader.Info(), err)
		}
		if l.keys == nil && options.Expiry != nil {
			policy = new(options.Expiry(reader.Info()))
		}
		if l.keys == nil || entry.DB != l.db {
			if err := l.selectDB(reader, entry); err != nil {
				return err
			}
		}
		keep := true
		if policy != nil && (!entry.ExpiresAt.IsZero() || !isOrdinary(entry.Value.Encoding)) {
			if keep, err = l.retime(policy, entry); err != nil {
				return l.fault(entry.Offset, entry.Key, entry.Type, err)
			}
		}
		if keep && (!options.DropModules || l.withoutModules(entry)) {
			if err := l.add(entry); err != nil {
				return err
			}
			l.skim(reader, entry, policy)
		}
	}
}

func (l *Loader) selectDB(reader *rdb.Reader, entry *rdb.Entry) error {
	if err := l.flush(); err != nil {
		return err
	}
	if n := len(l.built.dbs); entry.DB >= n {
		return l.fault(entry.Offset, entry.Key, entry.Type, &DatabaseError{DB: entry.DB, Databases: n})
	}
	l.db, l.keys, l.block = entry.DB, l.built.dbs[entry.DB].keys, l.blocks[entry.DB]
	switch {
	case !l.options.Mapped || reader.Info().Compression != "":
		l.origin = arena.Loaded
	case l.options.Borrowed:
		l.origin = arena.Borrowed
	default:
		l.origin = arena.Mapped
	}
	if l.block == nil {
		l.block = new(adoptedBlock)
		l.blocks[l.db] = l.block
		if stage := l.keys.table.Reserve(reader.SizeHint(), l.built.newAccess()); !l.options.SkipRepeats {
			l.stage = stage
		}
	}
	return nil
}

func (l *Loader) retime(policy *rdb.ExpiryPolicy, entry *rdb.Entry) (keep bool, err error) {
	expiresAt, data := entry.ExpiresAt, &entry.Value.Data[0]
	switch keep, err = policy.Apply(entry); {
	case err != nil:
	case !keep:
		if l.counts.Expired++; l.options.OnExpired != nil {
			l.options.OnExpired(entry.DB, entry.Key)
		}
	case entry.ExpiresAt != expiresAt || &entry.Value.Data[0] != data: // an untouched time is identical
		l.counts.Retimed++
	}
	return keep, err
}

// withoutModules strips an entry of what modules own, and reports whether anything is left.
func (l *Loader) withoutModules(entry *rdb.Entry) bool {
	flags, metadata := codec.SplitExtras(entry.Extras)
	if entry.Type == rdb.Module || len(metadata) > 0 {
		l.counts.Modules++
	}
	entry.Extras = flags
	return entry.Type != rdb.Module
}

func (l *Loader) finish(info *rdb.Info, end error) error {
	if err := l.flush(); err != nil {
		return err
	}
	if errors.As(end, new(*rdb.Error)) && !(l.options.IgnoreChecksum && errors.Is(end, rdb.ErrChecksum)) {
		return end
	}
	if !info.Verified {
		if err := l.check(info); err != nil {
			return err
		}
	}
	dump := loadedDump{name: l.options.Name}
	for _, db := range l.built.dbs {
		db.keys.table.Trim() // the size hint may have lied, or most of the keys expired
		dump.marks = append(dump.marks, db.keys.arena.Mark())
	}
	l.loaded = append(l.loaded, dump)
	return nil
}

// check looks inside the values of a dump that turned out, at its end, to have no checksum.
func (l *Loader) check(info *rdb.Info) error {
	var checker rdb.Checker
	var r record
	for _, db := range l.built.dbs {
		k := db.keys
		for position := uint64(0); position < index.End; {
			var slots []index.Slot
			_, slots, position = k.table.From(position)
			for i := range slots {
				ref := slots[i].Ref()
				if slots[i].Empty() || len(l.loaded) > 0 && k.arena.Predates(ref, l.loaded[len(l.loaded)-1].marks[db.number]) {
					continue
				}
				r.parse(k.arena.Bytes(ref))
				if err := checker.Check(rdb.Value{Encoding: r.encoding, Data: r.bytes[r.valueAt:k.sizeOf(ref, &r)]}); err != nil {
					return l.fault(info.Size, r.key(nil), r.encoding.Type(), fmt.Errorf("%w (found at the end, since the dump has no checksum)", err))
				}
			}
		}
	}
	return nil
}

func (l *Loader) fault(offset int64, key []byte, t rdb.Type, cause error) error {
	return &rdb.Error{File: l.options.Name, Offset: offset, Key: append([]byte{}, key...), Type: t, Keys: l.counts.Keys + int64(len(l.pending)), Err: cause}
}
