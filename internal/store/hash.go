package store

import "github.com/thaw/thaw/rdb"

// maxFieldExpiry is the latest Unix millisecond that a dump can give to a field.
const maxFieldExpiry = 1<<48 - 1

// Hash is a hash key that is open for one command. A missing key reads as
// empty. Save must follow any change. A returned value is valid until the next call.
//
// A field that has expired reads as missing, and is removed by the first call
// that looks for it if the store's ExpiryMode allows.
type Hash struct{ openMembers }

// Hash opens a hash to read it.
func (db *DB) Hash(key []byte) (*Hash, error) {
	h := new(Hash)
	return h, h.read(db, key)
}

func (h *Hash) read(db *DB, key []byte) (err error) {
	if err = db.read(&h.cell, key, rdb.Hash); err == nil {
		err = h.load(rdb.Hash)
	}
	return err
}

// EditHash opens a hash to change it.
func (db *DB) EditHash(key []byte) (*Hash, error) {
	h := new(Hash)
	return h, h.edit(db, key)
}

func (h *Hash) edit(db *DB, key []byte) (err error) {
	if err = db.edit(&h.cell, key, rdb.Hash); err == nil {
		err = h.load(rdb.Hash)
	}
	return err
}

// Get returns a field's value.
func (h *Hash) Get(name []byte) (value []byte, found bool) {
	e, _, found := h.find(name)
	return e.Value, found
}

// Field returns a field's value and its expiry, which is zero if it has none.
func (h *Hash) Field(name []byte) (value []byte, expiresAt int64, found bool) {
	e, _, found := h.find(name)
	return e.Value, e.ExpiresAt, found
}

// RemoveExpired removes those of the fields that have expired, if the mode allows. The observer
// hears of them together, where looking for each would report them one by one.
func (h *Hash) RemoveExpired(names [][]byte) {
	if h.db.store.mode != DeleteExpired || !h.due() {
		return
	}
	var gone [][]byte
	for _, name := range names {
		if e, _, _ := h.findAny(name); h.db.store.expired(e.ExpiresAt) && h.Remove(name) {
			gone = append(gone, name)
		}
	}
	if len(gone) > 0 {
		h.Save()
		h.membersExpired(rdb.Hash, gone)
	}
}

// Put gives a field a value, which must not have come from the hash, and an expiry that is
// zero or below 2⁴⁸. It reports whether the field is new, or replaces one that had expired.
func (h *Hash) Put(name, value []byte, expiresAt int64) (added bool) {
	m, e := &h.content, member{Key: name, Value: value, ExpiresAt: expiresAt}
	if h.beginChange(); m.table != nil && !h.due() {
		return m.table.Put(name, value, expiresAt)
	}
	old, place, found := h.findAny(name)
	limits := h.limits()
	if found && m.table == nil && (m.count() > limits.HashMaxListpackEntries || !m.fits(e, limits.HashMaxListpackValue)) {
		m.toTable(0)
	}
	switch {
	case !found || m.table != nil:
		m.add(e, limits)
	case old.ExpiresAt == expiresAt:
		m.setValue(place, value)
	default:
		m.remove(place)
		m.insert(e)
	}
	return !found || h.db.store.expired(old.ExpiresAt)
}

// SetExpiry changes or removes the expiry of a field, if there is such a field.
func (h *Hash) SetExpiry(name []byte, expiresAt int64) {
	e, place, found := h.find(name)
	if !found || e.ExpiresAt == expiresAt {
		return
	}
	if h.beginChange(); h.content.table != nil {
		h.content.table.Put(name, e.Value, expiresAt)
		return
	}
	value := append(h.db.store.borrow(len(e.Value)), e.Value...)
	h.content.remove(place)
	h.content.insert(member{Key: name, Value: value, ExpiresAt: expiresAt})
}
