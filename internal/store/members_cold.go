package store

import (
	"bytes"
	"math/rand/v2"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// readsCold decides whether to answer one read from a record that would otherwise be thawed.
//
// Thawing costs about as much as sixteen passes over the record, and more memory. Leaving it to one
// read in sixteen, at random, spares the keys that are seldom read, thaws the busy ones before
// they have wasted more than that, and needs no count per key.
func readsCold() bool { return rand.Uint32()%16 != 0 }

// countedCold returns the members of a cold hash or set that is one string after another, and their number.
func (c *cell) countedCold() (data []byte, count int, ok bool) {
	if !c.found || c.encoding != rdb.EncodingHash && c.encoding != rdb.EncodingSet {
		return nil, 0, false
	}
	n, size, _ := codec.ReadLen(c.bytes[c.valueAt:]) // loading has checked the framing
	return c.bytes[c.valueAt+size:], int(n), true
}

// MemberCount returns the length of a hash or a set, whichever t says. It is cheaper than opening the key.
func (db *DB) MemberCount(key []byte, t rdb.Type) (int, error) {
	var o openMembers
	if err := db.read(&o.cell, key, t); err != nil {
		return 0, err
	}
	if _, count, ok := o.countedCold(); ok {
		return count, nil
	}
	if err := o.load(t); err != nil {
		return 0, err
	}
	return o.Len(), nil
}

// Member finds one field of a hash, with its value, or one member of a set. It is cheaper than opening the key.
func (db *DB) Member(key []byte, t rdb.Type, name []byte) (value []byte, found bool, err error) {
	var o openMembers
	if err := db.read(&o.cell, key, t); err != nil {
		return nil, false, err
	}
	if data, count, ok := o.countedCold(); ok && readsCold() {
		return o.searchCold(data, count, name)
	}
	if err := o.load(t); err != nil {
		return nil, false, err
	}
	e, _, found := o.find(name)
	return e.Value, found, nil
}

func (c *cell) searchCold(data []byte, count int, name []byte) (value []byte, found bool, err error) {
	buffer, hasValues := c.db.store.borrow(max(len(name), maxDigits)), c.encoding == rdb.EncodingHash
	for range count {
		size := 1 + int(data[0])
		if data[0] < 64 { // a short, plain string
			found = bytes.Equal(data[1:size], name)
		} else if size, found, err = storedEquals(data, name, buffer); err != nil {
			return nil, false, c.malformed(err)
		}
		switch data = data[size:]; {
		case found && hasValues:
			value, err = c.unpack(data)
			return value, err == nil, err
		case found:
			return nil, true, nil
		case hasValues:
			size, _ = codec.SkipString(data)
			data = data[size:]
		}
	}
	return nil, false, nil
}

// storedEquals compares name with the RDB string that data opens with, which it expands only if the lengths agree.
func storedEquals(data, name, buffer []byte) (size int, equal bool, err error) {
	if n, _ := codec.StringLen(data); n != len(name) {
		size, err = codec.SkipString(data)
		return size, false, err
	}
	s, size, err := codec.ReadString(data, buffer)
	return size, bytes.Equal(s, name), err
}
