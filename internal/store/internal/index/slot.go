package index

// Hash is the 30 bits of a key's hash that the table keeps, in the high bits of a word. It is never zero.
type Hash uint32

// Flags let a sweep pass over a record without reading it.
type Flags uint32

// The flags of a slot.
const (
	Timed   Flags = 1 // the key, or something in its value, expires
	Special Flags = 2 // the value is thawed, or not every RDB version can hold it

	flagMask = uint32(Timed | Special)
)

// End is the position after every hash.
const End = 1 << 32

// HashOf shortens a 64-bit hash.
func HashOf(sum uint64) Hash {
	return Hash(max(uint32(sum>>32)&^flagMask, flagMask+1))
}

// Slot is one key's entry, in 12 bytes. The zero Slot is empty.
//
//	word  hash:30 flags:2
//	low   the reference's low 32 bits
//	high  access:24, the reference's high 8 bits
type Slot struct {
	word, low, high uint32
}

// NewSlot makes a slot from a 40-bit reference and 24 bits of access history.
func NewSlot(hash Hash, flags Flags, ref uint64, access uint32) Slot {
	return Slot{uint32(hash) | uint32(flags), uint32(ref), access<<8 | uint32(ref>>32)}
}

// Empty reports whether the slot holds no key.
func (s *Slot) Empty() bool { return s.word == 0 }

// Hash returns the key's hash.
func (s *Slot) Hash() Hash { return Hash(s.word &^ flagMask) }

// Is reports whether a flag is set.
func (s *Slot) Is(flag Flags) bool { return Flags(s.word)&flag != 0 }

// Ref returns where the key's record is.
func (s *Slot) Ref() uint64 { return uint64(s.high&0xFF)<<32 | uint64(s.low) }

// Access returns the key's access history.
func (s *Slot) Access() uint32 { return s.high >> 8 }

// SetAccess replaces the key's access history.
func (s *Slot) SetAccess(access uint32) { s.high = access<<8 | s.high&0xFF }

// SetRef points the slot at a copy of its record.
func (s *Slot) SetRef(ref uint64) { s.low, s.high = uint32(ref), s.high&^0xFF|uint32(ref>>32) }

// before reports whether the slot holds a smaller hash. An empty one wraps around and does not.
func (s *Slot) before(hash Hash) bool { return s.word-1 < uint32(hash)-1 }
