package store

import (
	"encoding/binary"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// A record is a key as a dump has it, so that loading and saving copy it whole:
//
//	[FC expiry:8] [F8 idle | F9 frequency] [E1 extras] encoding key value
//
// Two bytes are ours and never reach a file. E1 opens a string of the entry's
// rdb Extras. The encoding E0 marks a thawed value, and the four bytes after
// the key number it in the keyspace's objects.
const (
	opExpiry    = 0xFC
	opFrequency = 0xF9
	opIdle      = 0xF8
	opExtras    = 0xE1

	thawed rdb.Encoding = 0xE0

	expirySize   = 9
	objectIDSize = 4
)

// record is a parsed record. Records were framed when they were loaded or made, so parsing cannot fail.
type record struct {
	bytes     []byte // runs on past the record's end
	expiresAt int64  // zero if it does not
	extrasAt  int32  // zero if it has none
	keyAt     int
	valueAt   int
	encoding  rdb.Encoding
}

func (r *record) parse(b []byte) {
	r.bytes, r.expiresAt, r.extrasAt = b, 0, 0
	at := 0
	if b[0] == opExpiry {
		r.expiresAt = max(int64(binary.LittleEndian.Uint64(b[1:])), 1)
		at = expirySize
	}
	if b[at] > byte(thawed) {
		at = r.parseRareOpcodes(at)
	}
	r.encoding, r.keyAt = rdb.Encoding(b[at]), at+1
	if n := b[at+1]; n < 64 {
		r.valueAt = at + 2 + int(n)
	} else {
		size, _ := codec.SkipString(b[at+1:])
		r.valueAt = at + 1 + size
	}
}

func (r *record) parseRareOpcodes(at int) int {
	for {
		size := 0
		switch r.bytes[at] {
		case opFrequency:
			size = 1
		case opIdle:
			_, size, _ = codec.ReadLen(r.bytes[at+1:])
		case opExtras:
			r.extrasAt = int32(at + 1)
			size, _ = codec.SkipString(r.bytes[at+1:])
		default:
			return at
		}
		at += 1 + size
	}
}

// hasRareOpcodes reports whether anything but an expiry stands before the encoding.
func (r *record) hasRareOpcodes() bool {
	return r.keyAt != 1 && (r.keyAt != 1+expirySize || r.expiresAt == 0)
}

// withRareOpcodes is a kind of record in an arena's runs. The others are the bits of the ordinary encodings.
const withRareOpcodes uint64 = 1 << 63

func runKind(encoding rdb.Encoding, hasRareOpcodes bool) uint64 {
	if hasRareOpcodes {
		return 1<<encoding | withRareOpcodes
	}
	return 1 << encoding
}

// key returns the key. One that the dump stored as an integer or compressed is decoded into buffer.
func (r *record) key(buffer []byte) []byte {
	if r.bytes[r.keyAt] < 64 {
		return r.bytes[r.keyAt+1 : r.valueAt : r.valueAt]
	}
	key, _, _ := codec.ReadString(r.bytes[r.keyAt:], buffer)
	return key
}

func (r *record) extras() []byte {
	if r.extrasAt == 0 {
		return nil
	}
	extras, _, _ := codec.ReadString(r.bytes[r.extrasAt:], nil)
	return extras
}

func (r *record) objectID() uint32 { return binary.LittleEndian.Uint32(r.bytes[r.valueAt:]) }

// size walks the value, which for a collection that is not packed takes a step per element.
func (r *record) size() int {
	value := r.bytes[r.valueAt:]
	if r.encoding == thawed {
		return r.valueAt + objectIDSize
	}
	if r.encoding == rdb.EncodingString && value[0] < 0x80 {
		if value[0] < 64 {
			return r.valueAt + 1 + int(value[0])
		}
		return r.valueAt + 2 + int(value[0]&63)<<8 + int(value[1])
	}
	size, _ := rdb.ValueSize(r.encoding, value)
	return r.valueAt + size
}

// header is all of a record that comes before its value.
type header struct {
	key       []byte
	extras    []byte
	expiresAt int64
	encoding  rdb.Encoding
}

func (h *header) size() int {
	size := 1 + codec.LenSize(uint64(len(h.key))) + len(h.key)
	if h.expiresAt != 0 {
		size += expirySize
	}
	if len(h.extras) > 0 {
		size += 1 + codec.LenSize(uint64(len(h.extras))) + len(h.extras)
	}
	return size
}

func (h *header) append(dst []byte) []byte {
	if h.expiresAt != 0 {
		dst = binary.LittleEndian.AppendUint64(append(dst, opExpiry), uint64(h.expiresAt))
	}
	if len(h.extras) > 0 {
		dst = codec.AppendString(append(dst, opExtras), h.extras)
	}
	return codec.AppendString(append(dst, byte(h.encoding)), h.key)
}
