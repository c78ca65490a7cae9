package store

import (
	"bytes"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// rawString is a string that is edited in place, as APPEND and SETBIT need.
type rawString struct{ bytes []byte }

func (*rawString) kind() rdb.Type         { return rdb.String }
func (*rawString) encoding() rdb.Encoding { return rdb.EncodingString }
func (s *rawString) size() int64          { return int64(cap(s.bytes)) + 24 }
func (s *rawString) clone() object        { return &rawString{bytes.Clone(s.bytes)} }
func (s *rawString) encode(e *encoder)    { e.string(s.bytes) }

// String is a string key that is open for one command. A missing key reads as empty.
type String struct{ cell }

// String returns a key's string, and whether there is one.
func (db *DB) String(key []byte) ([]byte, bool, error) {
	var c cell
	if err := db.read(&c, key, rdb.String); err != nil || !c.found {
		return nil, false, err
	}
	value, err := c.text()
	return value, err == nil, err
}

func (c *cell) text() ([]byte, error) {
	// A compressed string this long stays thawed, since GETBIT and its kin would expand it again and again.
	const keepExpanded = 64 << 10
	if raw, ok := c.object.(*rawString); ok {
		return raw.bytes, nil
	}
	value, err := c.packed()
	if len(value) > keepExpanded && !codec.IsPlain(c.bytes[c.valueAt:]) {
		c.putObject(&rawString{bytes.Clone(value)}) // value may be borrowed
	}
	return value, err
}

// PutString replaces a key of any type by a string.
func (db *DB) PutString(key, value []byte, expiresAt int64) {
	var s String
	db.OpenString(&s, key)
	s.Set(value, expiresAt)
}

// OpenString looks up a key of any type, to read it as a string or to replace it by one.
func (db *DB) OpenString(s *String, key []byte) {
	db.lookup(&s.cell, key)
	s.touch()
}

// Exists reports whether the key exists, with whatever type.
func (s *String) Exists() bool { return s.found }

// Type returns the type of a key that exists.
func (s *String) Type() rdb.Type { return s.kind() }

// ExpiresAt returns the key's expiry.
func (s *String) ExpiresAt() int64 { return s.expiresAt }

// Get returns the string, or ErrWrongType.
func (s *String) Get() ([]byte, error) {
	if err := s.expect(rdb.String); err != nil || !s.found {
		return nil, err
	}
	return s.text()
}

// Set replaces the key. It may write over the slice that Get returned.
func (s *String) Set(value []byte, expiresAt int64) {
	var length [9]byte
	s.write(&header{s.cell.key, nil, expiresAt, rdb.EncodingString}, codec.AppendLen(length[:0], uint64(len(value))), value, nil)
}

// Edit lets change alter the string in place, or return a longer or another one
// that the store then owns. The key is created if need be, and keeps its expiry.
func (s *String) Edit(change func(value []byte) []byte) error {
	value, err := s.Get()
	if err != nil {
		return err
	}
	s.own()
	raw, ok := s.object.(*rawString)
	if !ok {
		raw = &rawString{bytes.Clone(value)}
	}
	raw.bytes = change(raw.bytes)
	s.putObject(raw)
	return nil
}

func stringEncodingName(c *cell) (string, error) {
	// Redis 8.2 embeds a value that fits one cache line with its key and its expiry.
	longestEmbedded := 41 - len(c.key)
	if c.expiresAt != 0 && len(c.key) < 32 {
		longestEmbedded -= 8
	}
	if c.object != nil {
		return "raw", nil
	}
	value, err := c.text()
	if _, isInt := codec.ParseInt(value); isInt {
		return "int", err
	}
	if len(value) <= longestEmbedded {
		return "embstr", err
	}
	return "raw", err
}
