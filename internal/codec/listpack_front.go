package codec

import "encoding/binary"

// Edits at the front of a listpack move its header and leave the entries where
// they are, so they take constant time.

// PrependListpack adds item to the front of the listpack at buf[start:], and
// returns where the listpack starts now. start must be at least EntrySize(item).
func PrependListpack(buf []byte, start int, item Item) int {
	count := Listpack(buf[start:]).headerCount()
	start -= EntrySize(item)
	lp := Listpack(buf[start:])
	appendEntry(lp[:listpackHeader], item)
	binary.LittleEndian.PutUint16(lp[4:], uint16(count))
	lp.resized(1)
	return start
}

// DropBefore removes the n entries before off. What it returns is the end of lp.
func (lp Listpack) DropBefore(off, n int) Listpack {
	count := lp.headerCount()
	lp = lp[off-listpackHeader:]
	binary.LittleEndian.PutUint16(lp[4:], uint16(count))
	return lp.resized(-n)
}

// PeekListpackLen returns the count in the header of the listpack held by the
// string that b opens with, decompressing no more than the header. It reports
// false if the count takes more than that to find.
func PeekListpackLen(b []byte) (n int, ok bool) {
	start, end, full, err := frameString(b)
	if err != nil || full <= listpackHeader {
		return 0, false
	}
	header := b[start:end]
	if b[0] == stringLZF {
		// LZF data opens with literal bytes, which nearly always cover the header.
		if len(header) <= listpackHeader || header[0] < listpackHeader-1 || header[0] >= maxLiteral {
			return 0, false
		}
		header = header[1:]
	}
	n = Listpack(header).headerCount()
	return n, n != unknownCount && n <= full/2
}
