package store

import (
	"bytes"

	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/rdb"
)

// DB is one numbered database. Its times are Unix milliseconds, and an expiry of zero means none.
type DB struct {
	store  *Store
	number int
	keys   *keyspace
}

// Number returns the number that SELECT takes.
func (db *DB) Number() int { return db.number }

// Len returns the number of keys, with those that have expired but are not yet removed.
func (db *DB) Len() int { return db.keys.table.Len() }

// Flush removes every key, in constant time.
func (db *DB) Flush() { db.keys = newKeyspace() }

// KeyInfo describes a key without its value.
type KeyInfo struct {
	Type      rdb.Type
	ExpiresAt int64
}

// Peek describes a key, leaving no trace in its access history or the statistics.
func (db *DB) Peek(key []byte) (KeyInfo, bool) {
	var c cell
	if db.lookup(&c, key); !c.found {
		return KeyInfo{}, false
	}
	return KeyInfo{c.kind(), c.expiresAt}, true
}

// Stat is Peek for a command that reads: it counts a hit or a miss.
func (db *DB) Stat(key []byte) (KeyInfo, bool) {
	info, found := db.Peek(key)
	db.count(key, found)
	return info, found
}

// Touch counts an access to a key and reports whether it exists.
func (db *DB) Touch(key []byte) bool {
	var c cell
	db.visit(&c, key)
	return c.found
}

// IsExpired reports whether a key has expired but is still held.
func (db *DB) IsExpired(key []byte) bool {
	var c cell
	db.locate(&c, key)
	return c.found && db.store.expired(c.expiresAt)
}

func (db *DB) count(key []byte, found bool) {
	if found {
		db.store.stats.Hits++
	} else {
		db.store.stats.Misses++
		db.store.observer.KeyMissed(db.number, key)
	}
}

// TypeName returns what TYPE reports: a module's name for its values, and "none" for a missing key.
func (db *DB) TypeName(key []byte) string {
	var c cell
	db.lookup(&c, key)
	if db.count(key, c.found); !c.found {
		return "none"
	}
	return db.keys.typeName(&c.record)
}

func (k *keyspace) typeName(r *record) string {
	if r.encoding == thawed {
		return k.objects.at(r.objectID()).object.kind().String()
	}
	return rdb.Value{Encoding: r.encoding, Data: r.bytes[r.valueAt:]}.TypeName()
}

// EncodingName returns what OBJECT ENCODING reports, or "" for a missing key.
func (db *DB) EncodingName(key []byte) (string, error) {
	var c cell
	db.lookup(&c, key)
	if db.count(key, c.found); !c.found {
		return "", nil
	}
	if name := kindOf(c.kind()).encodingName; name != nil {
		return name(&c)
	}
	return "raw", nil
}

// Size returns the bytes that a key takes, with its share of the index.
func (db *DB) Size(key []byte) (int64, bool) {
	var c cell
	if db.lookup(&c, key); !c.found {
		return 0, false
	}
	k := db.keys
	size := int64(k.sizeOf(c.slot.Ref(), &c.record)) + k.table.Size()/int64(max(k.table.Len(), 8))
	if c.object != nil {
		size += k.objects.at(c.objectID()).size
	}
	return size, true
}

// Delete removes a key and reports whether it existed.
func (db *DB) Delete(key []byte) bool {
	var c cell
	if db.lookup(&c, key); !c.found {
		return false
	}
	c.remove()
	return true
}

// Move gives a key, with its expiry, a new name or database, replacing what is there. It reports whether the key existed.
func (db *DB) Move(key []byte, to *DB, newKey []byte) bool {
	var source, target cell
	if db.lookup(&source, key); !source.found || db == to && bytes.Equal(key, newKey) {
		return source.found
	}
	source.touch()
	to.lookup(&target, newKey)
	target.remove()
	source.copyTo(&target, source.expiresAt)
	source.remove()
	return true
}

// Copy is Move, but for leaving the original.
func (db *DB) Copy(key []byte, to *DB, newKey []byte) bool {
	var source, target cell
	if db.visit(&source, key); !source.found || db == to && bytes.Equal(key, newKey) {
		return source.found
	}
	to.lookup(&target, newKey)
	target.remove()
	if raw, ok := source.object.(*rawString); ok {
		target.write(&header{newKey, source.extras(), source.expiresAt, thawed}, nil, nil, raw.clone())
		return true
	}
	value := source.value(false)
	target.write(&header{newKey, source.extras(), source.expiresAt, value.Encoding}, nil, value.Data, nil)
	return true
}

func (c *cell) value(compress bool) rdb.Value {
	if c.object != nil {
		return freeze(c.object, compress)
	}
	return c.cold()
}

// Value returns a key's value in RDB form, as DUMP needs it.
func (db *DB) Value(key []byte) (rdb.Value, bool) {
	var c cell
	if db.visit(&c, key); !c.found {
		return rdb.Value{}, false
	}
	return c.value(true), true
}

// Restore replaces a key by a value in RDB form, which must have passed its Check.
func (db *DB) Restore(key []byte, value rdb.Value, expiresAt int64) {
	var c cell
	db.lookup(&c, key)
	c.remove()
	c.write(&header{key, nil, expiresAt, value.Encoding}, nil, value.Data, nil)
}

// maxExpiredInScan leaves the rest of a great many to the sweep, which works in small steps.
const maxExpiredInScan = 1000

// Scan visits about count keys from a cursor on, and returns the cursor to go
// on from, which is zero at the end. A key that exists from the first call to the
// last is visited exactly once. Keys that have expired are passed over, and removed
// if the mode allows. visit must not use the store.
func (db *DB) Scan(cursor uint64, count int, visit func(key []byte, typeName string)) uint64 {
	var expired [][]byte // removal moves slots, so it comes last
	defer func() {
		for _, key := range expired {
			db.Peek(key)
		}
	}()
	k := db.keys
	var r record
	var last index.Hash
	for cursor < index.End {
		_, slots, next := k.table.From(cursor)
		for i := range slots {
			slot := &slots[i]
			if slot.Empty() {
				continue
			}
			if count <= 0 && slot.Hash() != last {
				return uint64(slot.Hash())
			}
			count, last = count-1, slot.Hash()
			if r.parse(k.arena.Bytes(slot.Ref())); !db.store.expired(r.expiresAt) {
				visit(r.key(nil), k.typeName(&r))
			} else if db.store.mode == DeleteExpired && len(expired) < maxExpiredInScan {
				expired = append(expired, r.key(nil))
			}
		}
		cursor = next
	}
	return 0
}

// RandomKey returns some key.
func (db *DB) RandomKey() ([]byte, bool) {
	// Where all keys have expired, and may not be removed or are too many, the search has to end somewhere.
	const tries = 1000
	var c cell
	for try := 0; db.Len() > 0; try++ {
		c.parse(db.keys.arena.Bytes(db.keys.table.Random().Ref()))
		key := c.record.key(nil)
		if db.lookup(&c, key); c.found || try >= tries && db.store.mode != DeleteExpired {
			return key, true
		}
	}
	return nil, false
}

// Census is what INFO reports of a database.
type Census struct {
	Keys, Expiring int
	Subexpiring    int   // keys with fields or members that expire
	AverageTTL     int64 // in milliseconds
}

// Census counts the database's keys, in constant time.
func (db *DB) Census() Census {
	k := db.keys
	c := Census{Keys: k.table.Len(), Expiring: k.expiring, Subexpiring: k.subexpiring}
	if k.expiring > 0 {
		c.AverageTTL = int64(min(max(k.expirySum/float64(k.expiring)-float64(db.store.now), 0), 1<<62))
	}
	return c
}
