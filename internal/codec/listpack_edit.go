package codec

import (
	"encoding/binary"
	"slices"
)

// Append adds items at the end. Make them with [Text] so that numbers are packed.
func (lp Listpack) Append(items ...Item) Listpack {
	lp = lp[:lp.End()]
	for _, item := range items {
		lp = appendEntry(lp, item)
	}
	return append(lp, listpackEnd).resized(len(items))
}

// AppendRange adds the n entries at src[from:to] without decoding them.
func (lp Listpack) AppendRange(src Listpack, from, to, n int) Listpack {
	lp = append(lp[:lp.End()], src[from:to]...)
	return append(lp, listpackEnd).resized(n)
}

// Insert puts items before the entry at off, or last if off is End.
func (lp Listpack) Insert(off int, items ...Item) Listpack {
	return lp.Splice(off, off, 0, items...)
}

// Replace puts item in place of the entry at off.
func (lp Listpack) Replace(off int, item Item) (Listpack, error) {
	next, err := lp.Next(off)
	if err != nil {
		return lp, err
	}
	return lp.Splice(off, next, 1, item), nil
}

// Delete removes n entries, starting with the one at off.
func (lp Listpack) Delete(off, n int) (Listpack, error) {
	end, err := lp.Skip(off, n)
	if err != nil {
		return lp, err
	}
	return lp.Splice(off, end, n), nil
}

// Splice replaces the n entries at lp[from:to] with items, which must not point into lp.
func (lp Listpack) Splice(from, to, n int, items ...Item) Listpack {
	size := 0
	for _, item := range items {
		size += EntrySize(item)
	}
	lp = resizeGap(lp, from, to, size)
	gap := lp[from:from]
	for _, item := range items {
		gap = appendEntry(gap, item)
	}
	return lp.resized(len(items) - n)
}

// resizeGap makes b[from:to] size bytes long, moving what follows it.
func resizeGap(b []byte, from, to, size int) []byte {
	growth := size - (to - from)
	if growth == 0 {
		return b
	}
	tail := b[to:]
	b = slices.Grow(b, max(growth, 0))[:len(b)+growth]
	copy(b[from+size:], tail)
	return b
}

// resized brings the header up to date after added entries came, or went if negative.
func (lp Listpack) resized(added int) Listpack {
	binary.LittleEndian.PutUint32(lp, uint32(len(lp)))
	if n := lp.headerCount(); n != unknownCount {
		binary.LittleEndian.PutUint16(lp[4:], uint16(min(n+added, unknownCount)))
	}
	return lp
}

// EntrySize returns the number of bytes that item takes in a listpack.
func EntrySize(item Item) int {
	var buf [9]byte
	size := len(appendEntryHeader(buf[:0], item))
	if !item.IsInt {
		size += len(item.Bytes)
	}
	return size + backSize(size)
}

func appendEntry(dst []byte, item Item) []byte {
	start := len(dst)
	dst = appendEntryHeader(dst, item)
	if !item.IsInt {
		dst = append(dst, item.Bytes...)
	}
	size := len(dst) - start
	shift := 7 * (backSize(size) - 1)
	dst = append(dst, byte(size>>shift))
	for shift -= 7; shift >= 0; shift -= 7 {
		dst = append(dst, byte(size>>shift)|0x80)
	}
	return dst
}

// appendEntryHeader appends a whole integer, or the length of a string.
func appendEntryHeader(dst []byte, item Item) []byte {
	if !item.IsInt {
		switch n := len(item.Bytes); {
		case n < 1<<6:
			return append(dst, 0x80|byte(n))
		case n < 1<<12:
			return append(dst, 0xE0|byte(n>>8), byte(n))
		default:
			return appendLE(append(dst, 0xF0), int64(n), 4)
		}
	}
	switch n := item.Int; {
	case n >= 0 && n < 1<<7:
		return append(dst, byte(n))
	case n >= -1<<12 && n < 1<<12:
		return append(dst, 0xC0|byte(n>>8)&0x1f, byte(n))
	case n >= -1<<15 && n < 1<<15:
		return appendLE(append(dst, 0xF1), n, 2)
	case n >= -1<<23 && n < 1<<23:
		return appendLE(append(dst, 0xF2), n, 3)
	case n >= -1<<31 && n < 1<<31:
		return appendLE(append(dst, 0xF3), n, 4)
	default:
		return appendLE(append(dst, 0xF4), n, 8)
	}
}
