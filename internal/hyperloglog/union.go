package hyperloglog

// A Union is the registers of any number of sketches, unpacked. The zero value is empty.
type Union struct {
	ranks    [registerCount]uint8
	anyDense bool
}

// Add merges a sketch into the union.
func (u *Union) Add(s Sketch) error {
	if s.IsDense() {
		u.anyDense = true
		for i := 0; i < registerCount; i += 4 {
			_, bits := s.group(i)
			for j := range 4 {
				u.ranks[i+j] = max(u.ranks[i+j], uint8(bits>>(j*registerBits))&registerMask)
			}
		}
		return nil
	}
	index := 0
	for at := headerSize; at < len(s); {
		var r run
		if r, at = s.runAt(at); index+r.length > registerCount {
			return ErrCorrupt
		}
		for i := index; r.rank > 0 && i < index+r.length; i++ {
			u.ranks[i] = max(u.ranks[i], r.rank)
		}
		index += r.length
	}
	if index != registerCount {
		return ErrCorrupt
	}
	return nil
}

// Count estimates the number of distinct elements.
func (u *Union) Count() uint64 {
	var histogram [registerMask + 1]int
	for _, rank := range u.ranks[:] {
		histogram[rank&registerMask]++
	}
	return estimate(&histogram)
}

// Store writes the union into s, which is empty or has been added to it. The result is
// dense if any of the sketches was, or if it would pass maxSparse bytes.
func (u *Union) Store(s Sketch, maxSparse int) (_ Sketch, err error) {
	s.Invalidate()
	if u.anyDense {
		return u.denseLike(s), nil
	}
	for index, rank := range u.ranks[:] {
		if rank == 0 {
			continue
		}
		if s, _, err = s.raise(index, rank, maxSparse); err != nil {
			return s, err
		}
	}
	return s, nil
}

// denseLike packs the union into a new dense sketch that has the header of s.
func (u *Union) denseLike(s Sketch) Sketch {
	packed := make(Sketch, denseSize)
	copy(packed, s[:headerSize])
	packed[encodingAt] = dense
	for index, rank := range u.ranks[:] {
		packed.setRegister(index, rank)
	}
	return packed
}
