package hyperloglog

import (
	"encoding/binary"
	"errors"
)

const (
	indexBits     = 14
	registerCount = 1 << indexBits
	registerBits  = 6
	registerMask  = 1<<registerBits - 1

	magic      = "HYLL"
	encodingAt = 4
	cacheAt    = 8
	headerSize = 16
	denseSize  = headerSize + registerCount*registerBits/8
	staleBit   = 0x80 // in the header's last byte

	dense  = 0
	sparse = 1
)

// ErrCorrupt means that the runs of a sparse sketch do not add up to its registers.
var ErrCorrupt = errors.New("corrupt HyperLogLog")

// A Sketch is the bytes of a string value. Methods that change one do so in place where they
// can and, like append, return the sketch to use from then on.
type Sketch []byte

// New returns an empty sketch.
func New() Sketch {
	s := make(Sketch, headerSize, 64)
	copy(s, magic)
	s[encodingAt] = sparse
	return run{length: registerCount}.append(s)
}

// Open checks the header of value. The runs of a sparse sketch are checked as they are read.
func Open(value []byte) (Sketch, bool) {
	if len(value) < headerSize || string(value[:len(magic)]) != magic {
		return nil, false
	}
	encoding := value[encodingAt]
	return value, encoding == sparse || encoding == dense && len(value) == denseSize
}

// IsDense reports whether the sketch has the dense encoding, whose size never changes.
func (s Sketch) IsDense() bool { return s[encodingAt] == dense }

// Cached returns the count in the header, unless it is stale.
func (s Sketch) Cached() (count uint64, ok bool) {
	return binary.LittleEndian.Uint64(s[cacheAt:]), s[headerSize-1]&staleBit == 0
}

// SetCached stores count in the header.
func (s Sketch) SetCached(count uint64) { binary.LittleEndian.PutUint64(s[cacheAt:], count) }

// Invalidate marks the cached count stale.
func (s Sketch) Invalidate() { s[headerSize-1] |= staleBit }

// Add counts an element and reports whether a register changed. A sparse sketch that would
// grow past maxSparse bytes becomes dense.
func (s Sketch) Add(element []byte, maxSparse int) (_ Sketch, changed bool, err error) {
	index, rank := locate(element)
	if s, changed, err = s.raise(index, rank, maxSparse); changed {
		s.Invalidate()
	}
	return s, changed, err
}

// raise sets a register to rank, if that is more than it holds.
func (s Sketch) raise(index int, rank uint8, maxSparse int) (Sketch, bool, error) {
	if !s.IsDense() {
		return s.raiseSparse(index, rank, maxSparse)
	}
	if s.register(index) >= rank {
		return s, false, nil
	}
	s.setRegister(index, rank)
	return s, true, nil
}

// Four dense registers fill three bytes. group returns those that hold register index.
func (s Sketch) group(index int) (bytes []byte, bits uint32) {
	bytes = s[headerSize+index/4*3:][:3]
	return bytes, uint32(bytes[0]) | uint32(bytes[1])<<8 | uint32(bytes[2])<<16
}

func (s Sketch) register(index int) uint8 {
	_, bits := s.group(index)
	return uint8(bits>>(index%4*registerBits)) & registerMask
}

func (s Sketch) setRegister(index int, rank uint8) {
	bytes, bits := s.group(index)
	shift := index % 4 * registerBits
	bits = bits&^(registerMask<<shift) | uint32(rank)<<shift
	bytes[0], bytes[1], bytes[2] = byte(bits), byte(bits>>8), byte(bits>>16)
}
