package dict

import "encoding/binary"

// An entry in a segment's data:
//
//	+---------+----------------------+-----+-------+---------------------+
//	| key len | value len | flags    | key | value | expiry (if flagged) |
//	| 8 bits  | 13 bits   | 3 bits   |     |       | 8 bytes             |
//	+---------+----------------------+-----+-------+---------------------+
//
// A large key and value are joined in a blob, an allocation of its own that is
// never modified, so that moving the entry stays cheap. The entry then has an
// empty key and this for a value:
//
//	+--------------+-----------------+--------------------------+
//	| hash 8 bytes | key len 8 bytes | index in blobs, 2 bytes  |
//	+--------------+-----------------+--------------------------+
type header uint32

const (
	headerSize  = 3
	expirySize  = 8
	blobRefSize = 18

	maxInlineKey = 255
	maxInline    = 640 // key and value together

	flagExpires header = 1 << 21
	flagBlob    header = 1 << 22
	flagDead    header = 1 << 23
)

func (h header) keyLen() int   { return int(h & 0xFF) }
func (h header) valueLen() int { return int(h >> 8 & 0x1FFF) }
func (h header) expires() bool { return h&flagExpires != 0 }
func (h header) isBlob() bool  { return h&flagBlob != 0 }
func (h header) dead() bool    { return h&flagDead != 0 }

// size returns the length of the whole entry.
func (h header) size() int {
	n := headerSize + h.keyLen() + h.valueLen()
	if h.expires() {
		n += expirySize
	}
	return n
}

func newHeader(key, value []byte, expiresAt int64) header {
	h := flagBlob | blobRefSize<<8
	if len(key) <= maxInlineKey && len(key)+len(value) <= maxInline {
		h = header(len(key) | len(value)<<8)
	}
	if expiresAt != 0 {
		h |= flagExpires
	}
	return h
}

func entrySize(key, value []byte, expiresAt int64) int {
	return newHeader(key, value, expiresAt).size()
}

func (s *segment) header(offset int) header {
	b := s.data[offset : offset+headerSize]
	return header(b[0]) | header(b[1])<<8 | header(b[2])<<16
}

// blobRef returns the fields of the blob entry at offset.
func (s *segment) blobRef(offset int) (hash uint64, keyLen, index int) {
	ref := s.data[offset+headerSize:]
	return binary.LittleEndian.Uint64(ref), int(binary.LittleEndian.Uint64(ref[8:])), int(binary.LittleEndian.Uint16(ref[16:]))
}

func (s *segment) key(offset int) []byte {
	h := s.header(offset)
	if h.isBlob() {
		_, keyLen, index := s.blobRef(offset)
		return s.blobs[index][:keyLen:keyLen]
	}
	end := offset + headerSize + h.keyLen()
	return s.data[offset+headerSize : end : end]
}

func (s *segment) expiry(offset int, h header) int64 {
	if !h.expires() {
		return 0
	}
	return int64(binary.LittleEndian.Uint64(s.data[offset+h.size()-expirySize:]))
}

func (s *segment) entry(offset int) Entry {
	h := s.header(offset)
	start, keyLen := offset+headerSize, h.keyLen()
	pair := s.data[start : start+keyLen+h.valueLen()]
	if h.isBlob() {
		var index int
		_, keyLen, index = s.blobRef(offset)
		pair = s.blobs[index]
	}
	return Entry{Key: pair[:keyLen:keyLen], Value: pair[keyLen:len(pair):len(pair)], ExpiresAt: s.expiry(offset, h)}
}

// appendEntry adds an entry to the data, which has room for it, and returns the
// bytes allocated for its blob.
func (s *segment) appendEntry(hash uint64, key, value []byte, expiresAt int64) (allocated int) {
	h := newHeader(key, value, expiresAt)
	data := append(s.data, byte(h), byte(h>>8), byte(h>>16))
	if h.isBlob() {
		data = binary.LittleEndian.AppendUint64(data, hash)
		data = binary.LittleEndian.AppendUint64(data, uint64(len(key)))
		data = binary.LittleEndian.AppendUint16(data, uint16(len(s.blobs)))
		blob := append(append(newBuffer(len(key)+len(value)), key...), value...)
		s.blobs = append(s.blobs, blob)
		allocated = blobOverhead + cap(blob)
	} else {
		data = append(append(data, key...), value...)
	}
	if expiresAt != 0 {
		data = binary.LittleEndian.AppendUint64(data, uint64(expiresAt))
	}
	s.data = s.data[:len(data)]
	return allocated
}

// appendMoved copies the entry at offset in another segment to the end of the data.
func (s *segment) appendMoved(from *segment, offset int, h header) {
	start := len(s.data)
	s.data = append(s.data, from.data[offset:offset+h.size()]...)
	if h.isBlob() {
		_, _, index := from.blobRef(offset)
		binary.LittleEndian.PutUint16(s.data[start+headerSize+16:], uint16(len(s.blobs)))
		s.blobs = append(s.blobs, from.blobs[index])
	}
}

// overwrite changes an entry where it lies, if its size stays the same.
func (s *segment) overwrite(offset int, value []byte, expiresAt int64) bool {
	h := s.header(offset)
	if h.isBlob() || h.valueLen() != len(value) || h.expires() != (expiresAt != 0) {
		return false
	}
	rest := s.data[offset+headerSize+h.keyLen():]
	copy(rest, value)
	if expiresAt != 0 {
		binary.LittleEndian.PutUint64(rest[len(value):], uint64(expiresAt))
	}
	return true
}

// kill marks an entry as dead and returns the bytes freed with its blob.
func (s *segment) kill(offset int) (freed int) {
	h := s.header(offset)
	s.data[offset+2] |= byte(flagDead >> 16)
	s.dead += int32(h.size())
	if h.isBlob() {
		_, _, index := s.blobRef(offset)
		freed = blobOverhead + cap(s.blobs[index])
		s.blobs[index] = nil
	}
	return freed
}
