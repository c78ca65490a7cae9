package store

import (
	"encoding/binary"
	"fmt"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store/internal/arena"
	"github.com/thaw/thaw/internal/store/internal/index"
	"github.com/thaw/thaw/rdb"
)

// cell is a key that has been looked up, and the one way in which the value
// types read and replace what it holds. It is good for one command, and stays
// so while other keys change. Two cells of one key don't see each other's writes.
type cell struct {
	db    *DB
	key   []byte // the caller's bytes
	found bool
	// object is the value if it is thawed. Otherwise the record has it, in the record's encoding.
	object object
	record

	hash    index.Hash
	slot    *index.Slot
	at      int    // the slot's place, or where it would go
	version uint64 // of the table, for which slot and at hold
}

// read looks up a key of the wanted type for a command that only reads, counting a hit or a miss.
func (db *DB) read(c *cell, key []byte, want rdb.Type) error {
	db.visit(c, key)
	return c.expect(want)
}

// edit looks up a key of the wanted type to change it. The cell's object, if
// it has one, is then safe to write to; putObject must follow any change.
func (db *DB) edit(c *cell, key []byte, want rdb.Type) error {
	db.lookup(c, key)
	c.touch()
	if err := c.expect(want); err != nil {
		return err
	}
	c.own()
	return nil
}

// visit is lookup for a command that reads.
func (db *DB) visit(c *cell, key []byte) {
	s := db.store
	if db.lookup(c, key); c.found {
		s.stats.Hits++
		c.touch()
	} else {
		s.stats.Misses++
		s.observer.KeyMissed(db.number, key)
	}
}

// lookup finds a key that has not expired, leaving no trace of the access.
func (db *DB) lookup(c *cell, key []byte) {
	db.locate(c, key)
	if c.found && db.store.expired(c.expiresAt) {
		if db.store.mode == DeleteExpired {
			c.expire()
		}
		c.forget()
	}
}

// locate finds a key whether or not it has expired.
func (db *DB) locate(c *cell, key []byte) {
	k := db.keys
	c.db, c.key, c.hash, c.version = db, key, db.store.hash(key), k.table.Version()
	c.slot, c.at = k.find(db.store, key, c.hash, &c.record)
	c.found, c.object = true, nil
	if c.slot == nil {
		c.forget()
	} else if c.encoding == thawed {
		c.object = k.objects.at(c.objectID()).object
	}
}

func (c *cell) forget() { c.found, c.object, c.record = false, nil, record{} }

func (c *cell) expect(want rdb.Type) error {
	if c.found && c.kind() != want {
		return ErrWrongType
	}
	return nil
}

func (c *cell) kind() rdb.Type {
	if c.object != nil {
		return c.object.kind()
	}
	return c.encoding.Type()
}

// own swaps the cell's object for a clone if a snapshot may be reading it.
func (c *cell) own() {
	if c.object != nil && c.shared() {
		c.putObject(c.object.clone())
	}
}

func (c *cell) shared() bool {
	open := c.db.store.snapshots
	return len(open) > 0 && c.db.keys.objects.at(c.objectID()).epoch < open[len(open)-1].epoch
}

// limits returns the sizes up to which values stay packed.
func (c *cell) limits() *Limits { return &c.db.store.limits }

// cold returns the value of a cell that has no object.
func (c *cell) cold() rdb.Value {
	var r record
	c.refresh(&r)
	size := c.db.keys.sizeOf(c.slot.Ref(), &r)
	return rdb.Value{Encoding: r.encoding, Data: r.bytes[r.valueAt:size:size]}
}

// packed returns a cold value that is one RDB string, such as a listpack. It
// is the record's own bytes unless they are compressed: copy before changing it.
func (c *cell) packed() ([]byte, error) { return c.unpack(c.bytes[c.valueAt:]) }

// unpack is packed for the string that data, a part of the value, opens with.
func (c *cell) unpack(data []byte) ([]byte, error) {
	var buffer []byte
	if !codec.IsPlain(data) {
		n, err := codec.StringLen(data)
		if err != nil {
			return nil, c.malformed(err)
		}
		buffer = c.db.store.borrow(n)
	}
	s, _, err := codec.ReadString(data, buffer)
	if err != nil {
		return nil, c.malformed(err)
	}
	return s[:len(s):len(s)], nil
}

// malformed words the error for a value that cannot be decoded.
func (c *cell) malformed(err error) error {
	return fmt.Errorf("the stored value of key %.100q is damaged: %w", c.key, err)
}

// thaw replaces a cold collection by its object.
func (c *cell) thaw() error {
	value := c.cold()
	o, err := thawValue(value, c.db.keys.arena.Origin(c.slot.Ref()) == arena.Borrowed, c.limits())
	if err != nil {
		return c.malformed(err)
	}
	c.putObject(o)
	return nil
}

// putPacked stores a value that is one RDB string, creating the key or keeping its expiry.
func (c *cell) putPacked(encoding rdb.Encoding, s []byte) {
	var length [9]byte
	c.putCold(encoding, codec.AppendLen(length[:0], uint64(len(s))), s)
}

// putCold stores a cold value given in two parts, creating the key or keeping its expiry.
func (c *cell) putCold(encoding rdb.Encoding, head, rest []byte) {
	c.write(&header{c.key, c.extras(), c.expiresAt, encoding}, head, rest, nil)
}

// putObject stores a thawed value, creating the key or keeping its expiry. If
// the key holds that object already, it takes note of the object's changes.
func (c *cell) putObject(o object) {
	if c.found && c.encoding == thawed {
		k := c.db.keys
		if h := k.objects.at(c.objectID()); h.object == o {
			due := h.due
			if k.objects.measure(h); h.due == due {
				return
			}
			if due != 0 && h.due != 0 {
				k.schedule(c.hash, h.due)
				return
			}
			h.due = due // the slot's flags change, so the record leaves as it was counted and enters again
		}
	}
	c.write(&header{c.key, c.extras(), c.expiresAt, thawed}, nil, nil, o)
}

// refresh makes the cell's slot current and parses the record that it points at.
func (c *cell) refresh(r *record) {
	k := c.db.keys
	if c.version != k.table.Version() {
		c.slot, c.at = k.find(c.db.store, c.key, c.hash, r)
		c.version = k.table.Version()
	} else if c.slot != nil {
		r.parse(k.arena.Bytes(c.slot.Ref()))
	}
}

// write replaces the whole record. Its value is o, which no snapshot may be reading, or else head and rest.
func (c *cell) write(h *header, head, rest []byte, o object) {
	s, k := c.db.store, c.db.keys
	var old record
	var id [objectIDSize]byte
	c.refresh(&old)
	oldSize := 0
	if c.slot != nil {
		oldSize = k.sizeOf(c.slot.Ref(), &old)
		k.leave(c.slot, &old, oldSize)
	}
	if o != nil {
		binary.LittleEndian.PutUint32(id[:], k.objects.add(o, s.epoch))
		head = id[:]
	}

	valueAt := h.size()
	size := valueAt + len(head) + len(rest)
	var ref uint64
	var bytes []byte
	// A record keeps its kind where it lies, since the arena's runs rely on that.
	sameKind := h.encoding == old.encoding && old.extrasAt == 0 && len(h.extras) == 0
	inPlace := size == oldSize && valueAt == old.valueAt && sameKind && size <= largeValue && k.canOverwrite(c.slot.Ref())
	if inPlace {
		ref, bytes = c.slot.Ref(), old.bytes[:size]
	} else {
		ref, bytes = k.arena.Alloc(size)
	}
	copy(bytes[valueAt+len(head):], rest)
	copy(bytes[valueAt:], head)
	h.append(bytes[:0])
	c.parse(bytes)
	c.found, c.object = true, o

	flags := k.enter(ref, &c.record, size, c.hash)
	if c.slot == nil {
		k.table.Insert(c.at, index.NewSlot(c.hash, flags, ref, s.newAccess()))
		s.observer.KeyAdded(c.db.number, c.key)
		return
	}
	if !inPlace {
		k.arena.Free(c.slot.Ref(), oldSize)
	}
	*c.slot = index.NewSlot(c.hash, flags, ref, c.slot.Access())
}

// remove deletes the key, if it exists.
func (c *cell) remove() {
	var old record
	if c.refresh(&old); c.slot != nil {
		k := c.db.keys
		size := k.sizeOf(c.slot.Ref(), &old)
		k.leave(c.slot, &old, size)
		k.arena.Free(c.slot.Ref(), size)
		k.table.Remove(c.hash, c.at)
	}
	c.forget()
}

// copyTo writes the cell's value under a new header in another cell, or in itself.
// An object is handed over rather than copied, so the caller removes a source that remains.
func (c *cell) copyTo(target *cell, expiresAt int64) {
	h := header{target.key, c.extras(), expiresAt, c.encoding}
	switch {
	case c.object == nil:
		target.write(&h, nil, c.cold().Data, nil)
	case c.shared():
		target.write(&h, nil, nil, c.object.clone())
	default:
		target.write(&h, nil, nil, c.object)
	}
}
