package rdb

// A zipmap is the small hash of Redis before 2.6:
//
//	count (1; 254 and up means "walk") | pair ... | 0xFF
//	pair: size, field, size, free (1), value, free unused bytes

func validZipmap(b []byte, strict bool) bool {
	if len(b) < 2 || b[len(b)-1] != containerEnd {
		return false
	}
	if !strict {
		return true
	}
	n := 0
	for pos := 1; pos < len(b)-1; n++ {
		if _, pos = zipmapString(b, pos, n%2 == 1); pos == 0 {
			return false
		}
	}
	return b[0] >= longSize || n == 2*int(b[0])
}

// zipmapString reads the field or value at pos. If it is malformed, next is 0.
func zipmapString(b []byte, pos int, isValue bool) (s []byte, next int) {
	c := cursor{b: b[:len(b)-1], pos: pos}
	size, free := c.containerSize(), byte(0)
	if isValue {
		free = c.byte()
	}
	s = c.take(int(size))
	if c.skip(uint64(free)); c.err != nil {
		return nil, 0
	}
	return s, c.pos
}
