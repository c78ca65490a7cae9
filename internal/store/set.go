package store

import (
	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// Set is a set key that is open for one command. A missing key reads as empty.
// Save must follow any change.
//
// Members from a dump may have expiries. They are kept and saved, and a member
// whose time has passed is gone from the set by the time it is open.
type Set struct{ openMembers }

// Set opens a set to read it.
func (db *DB) Set(key []byte) (*Set, error) {
	s := new(Set)
	return s, s.read(db, key)
}

func (s *Set) read(db *DB, key []byte) (err error) {
	if err = db.read(&s.cell, key, rdb.Set); err == nil {
		err = s.load(rdb.Set)
	}
	return err
}

// EditSet opens a set to change it.
func (db *DB) EditSet(key []byte) (*Set, error) {
	s := new(Set)
	return s, s.edit(db, key)
}

func (s *Set) edit(db *DB, key []byte) (err error) {
	if err = db.edit(&s.cell, key, rdb.Set); err == nil {
		err = s.load(rdb.Set)
	}
	return err
}

// NewSet returns an empty set that belongs to no key, to gather a result in. It is saved with SaveAs, if at all.
func (db *DB) NewSet() (s Set) {
	s.db = db
	s.startEmpty(rdb.Set)
	return s
}

// SaveAs replaces a key of any type by a set from NewSet, which must not be empty, and ends the set's use.
func (s *Set) SaveAs(key []byte) {
	s.db.lookup(&s.cell, key)
	s.forget() // the old value, and its expiry
	s.writeBack()
}

// Has reports whether name is a member.
func (s *Set) Has(name []byte) (found bool) {
	if s.content.table != nil {
		_, found = s.content.table.Find(name)
	} else {
		_, found = s.content.find(name)
	}
	return found
}

// Add adds members and returns how many were new.
func (s *Set) Add(names ...[]byte) (added int) {
	m := &s.content
	if m.table == nil && len(names) > 0 {
		s.expectMembers(names)
	}
	for _, name := range names {
		if m.table != nil {
			if s.beginChange(); m.table.Add(name, nil) {
				added++
			}
		} else if _, found := m.find(name); !found {
			s.beginChange()
			m.add(member{Key: name}, s.limits())
			added++
		}
	}
	return added
}

// expectMembers chooses the form for a packed set that is about to be given names, as Redis does.
func (s *Set) expectMembers(names [][]byte) {
	m, most := &s.content, s.limits().SetMaxIntsetEntries
	if m.count() == 0 && m.form == rdb.EncodingSetIntset {
		if _, isInt := codec.ParseInt(names[0]); !isInt || len(names) > most {
			s.beginChange()
			m.packedMembers = newPackedMembers(rdb.EncodingSetListpack, m.data)
		}
	}
	if m.form == rdb.EncodingSetListpack {
		most = s.limits().SetMaxListpackEntries
	}
	if len(names) > most {
		s.beginChange()
		m.toTable(0)
	}
}
