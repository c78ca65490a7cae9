package arena

import (
	"cmp"
	"slices"
)

// Ref is where a record starts, in 40 bits: 18 of chunk and 22 of offset.
type Ref = uint64

const (
	offsetBits = 22
	offsetMask = 1<<offsetBits - 1
	maxChunks  = 1 << 18

	firstTail = 4 << 10
	fullTail  = 1 << 20
)

// Origin says where a chunk's bytes came from.
type Origin uint8

// The origins.
const (
	Written  Origin = iota // by commands
	Loaded                 // read from a dump
	Mapped                 // a dump's own pages: read-only, and no memory of ours
	Borrowed               // the same for now, but counted as Loaded, which it is about to become
)

// InFile reports whether the bytes are a file's, which cannot be written to and may go away.
func (o Origin) InFile() bool { return o >= Mapped }

type chunk struct {
	data   []byte
	live   int
	born   uint64 // orders chunks in time, since their numbers are reused
	origin Origin
	victim bool

	runs
	scattered bool // it has given up its runs
}

// Arena is a set of chunks. The zero value is empty and ready.
type Arena struct {
	chunks []chunk
	unused []int // numbers of dropped chunks
	births uint64

	tail     int // the chunk being appended to
	tailSize int // its size; zero if there is none
	tailUsed int

	live, held int64 // in chunks that are not mapped
}

// Bytes returns the record at ref and whatever follows it in its chunk.
func (a *Arena) Bytes(ref Ref) []byte { return a.chunks[ref>>offsetBits].data[ref&offsetMask:] }

// Origin returns the origin of ref's chunk.
func (a *Arena) Origin(ref Ref) Origin { return a.chunks[ref>>offsetBits].origin }

// Live returns the bytes that records take.
func (a *Arena) Live() int64 { return a.live }

// Dead returns the bytes that are held but that no record uses or can use.
func (a *Arena) Dead() int64 { return a.held - a.live - int64(a.tailSize-a.tailUsed) }

// Alloc returns room for a record.
func (a *Arena) Alloc(size int) (Ref, []byte) {
	if size > a.tailSize-a.tailUsed {
		// Chunks grow with the data, so that a small database stays small and a huge one keeps within maxChunks.
		next := min(max(int(a.live/4), 2*a.tailSize, firstTail), fullTail)
		if len(a.chunks) > maxChunks/16 {
			next = 1 << offsetBits
		}
		if size > next/4 && size > fullTail/8 {
			data := make([]byte, size)
			ref := a.Adopt(data, Written)
			a.Keep(ref, size)
			return ref, data
		}
		a.seal()
		a.tailSize = max(next, size)
		a.tail = int(a.Adopt(make([]byte, a.tailSize), Written) >> offsetBits)
	}
	c, at := &a.chunks[a.tail], a.tailUsed
	a.tailUsed += size
	c.live += size
	a.live += int64(size)
	return Ref(a.tail)<<offsetBits | Ref(at), c.data[at : at+size]
}

// seal ends the chunk being appended to.
func (a *Arena) seal() {
	hadTail := a.tailSize > 0
	a.tailSize, a.tailUsed = 0, 0
	if hadTail && a.chunks[a.tail].live == 0 {
		a.drop(a.tail)
	}
}

// Adopt makes a chunk of data and returns the Ref of its first byte. Its
// records must start within 4 MiB, and at least one must be passed to Keep.
func (a *Arena) Adopt(data []byte, origin Origin) Ref {
	number := len(a.chunks)
	switch n := len(a.unused); {
	case n > 0:
		number, a.unused = a.unused[n-1], a.unused[:n-1]
	case number == maxChunks:
		panic("the database has reached its limit of 262,144 chunks")
	default:
		a.chunks = append(a.chunks, chunk{})
	}
	a.births++
	a.chunks[number] = chunk{data: data, born: a.births, origin: origin}
	if origin != Mapped {
		a.held += int64(len(data))
	}
	return Ref(number) << offsetBits
}

// Keep counts a record of an adopted chunk as live.
func (a *Arena) Keep(ref Ref, size int) {
	c := &a.chunks[ref>>offsetBits]
	c.live += size
	if c.origin != Mapped {
		a.live += int64(size)
	}
}

// Free counts a record as dead, and reports whether its chunk has gone with it.
func (a *Arena) Free(ref Ref, size int) (dropped bool) {
	a.Keep(ref, -size)
	a.chunks[ref>>offsetBits].cut(int(ref&offsetMask), size)
	if number := int(ref >> offsetBits); a.chunks[number].live == 0 && !a.isTail(number) {
		a.drop(number)
		return true
	}
	return false
}

func (a *Arena) isTail(number int) bool { return a.tailSize > 0 && number == a.tail }

func (a *Arena) drop(number int) {
	if c := &a.chunks[number]; c.origin != Mapped {
		a.held -= int64(len(c.data))
	}
	a.chunks[number] = chunk{}
	a.unused = append(a.unused, number)
}

// FirstBorrowed returns the bytes of a Borrowed chunk, or nil.
func (a *Arena) FirstBorrowed() []byte {
	for i := range a.chunks {
		if a.chunks[i].origin == Borrowed {
			return a.chunks[i].data
		}
	}
	return nil
}

// Repay puts a copy in the place of borrowed bytes.
func (a *Arena) Repay(borrowed, own []byte) {
	for i := range a.chunks {
		if c := &a.chunks[i]; c.origin == Borrowed && &c.data[0] == &borrowed[0] && len(c.data) == len(borrowed) {
			c.data, c.origin = own, Loaded
		}
	}
}

// ChooseVictims marks the emptiest chunks made since a mark, up to limit live
// bytes in all. Moving their records out frees them. It returns the bytes to gain.
func (a *Arena) ChooseVictims(since Mark, limit int64) (gain int64) {
	var candidates []*chunk
	average := float64(a.live) / float64(max(a.live+a.Dead(), 1))
	fullness := func(c *chunk) float64 { return float64(c.live) / float64(len(c.data)) }
	for number := range a.chunks {
		c := &a.chunks[number]
		c.victim = false
		if c.born > since.births && !c.origin.InFile() && !a.isTail(number) && fullness(c) <= average+0.01 {
			candidates = append(candidates, c)
		}
	}
	slices.SortFunc(candidates, func(x, y *chunk) int { return cmp.Compare(fullness(x), fullness(y)) })
	for _, c := range candidates {
		if limit < 0 {
			break
		}
		c.victim = true
		limit -= int64(c.live)
		gain += int64(len(c.data) - c.live)
	}
	return gain
}

// IsVictim reports whether ref lies in a chunk that ChooseVictims marked.
func (a *Arena) IsVictim(ref Ref) bool { return a.chunks[ref>>offsetBits].victim }
