package arena

// Mark is a moment in an arena's life. The zero Mark is before every record.
type Mark struct {
	births   uint64
	tailBorn uint64
	tailUsed int
}

// Mark returns the present moment.
func (a *Arena) Mark() Mark {
	if a.tailSize == 0 {
		return Mark{births: a.births}
	}
	return Mark{a.births, a.chunks[a.tail].born, a.tailUsed}
}

// Predates reports whether the live record at ref was made before the mark.
func (a *Arena) Predates(ref Ref, m Mark) bool {
	born := a.chunks[ref>>offsetBits].born
	return born <= m.births && (born != m.tailBorn || int(ref&offsetMask) < m.tailUsed)
}

// View keeps the chunks of one moment. Any goroutine may read through it the
// records that were live then, provided that nobody writes over them.
type View []chunk

// View returns the chunks as they are now.
func (a *Arena) View() View {
	v := append(View(nil), a.chunks...)
	if a.tailSize > 0 {
		v[a.tail].data = v[a.tail].data[:a.tailUsed]
	}
	return v
}

// Bytes returns the record at ref and whatever follows it in its chunk.
func (v View) Bytes(ref Ref) []byte { return v[ref>>offsetBits].data[ref&offsetMask:] }

// Origin returns the origin of ref's chunk.
func (v View) Origin(ref Ref) Origin { return v[ref>>offsetBits].origin }
