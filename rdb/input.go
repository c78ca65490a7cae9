package rdb

import (
	"errors"
	"io"
	"math"

	"github.com/thaw/thaw/rdb/internal/crc"
)

// readAhead is how many pieces the goroutine may be in front of the reader.
const readAhead = 4

// input is the part of a dump that is in memory: the piece being read, and those
// after it that a cursor has asked for.
type input struct {
	src    *source
	pieces []piece // never empty once started

	ahead      chan piece // from the goroutine, which a small dump never starts
	stop, done chan struct{}
}

func (in *input) start() error {
	if err := in.src.open(); err != nil {
		in.pieces = []piece{{err: err}}
		return err
	}
	in.pieces = []piece{in.src.next()}
	return nil
}

// piece returns the bytes of piece i, reading it if it is the first not yet here.
func (in *input) piece(i int) ([]byte, error) {
	for i >= len(in.pieces) {
		last := &in.pieces[len(in.pieces)-1]
		if errors.Is(last.err, io.EOF) {
			return nil, ErrTruncated
		} else if last.err != nil {
			return nil, last.err
		}
		in.src.recycle(last.copied)
		last.copied = nil
		if p := in.receive(); len(p.data) > 0 {
			in.pieces = append(in.pieces, p)
		} else {
			last.err = p.err
		}
	}
	return in.pieces[i].data, nil
}

func (in *input) receive() piece {
	if in.src.live() {
		return in.src.next()
	}
	if in.ahead == nil {
		in.ahead, in.stop, in.done = make(chan piece, readAhead), make(chan struct{}), make(chan struct{})
		go readPieces(in.src, in.ahead, in.stop, in.done)
	}
	return <-in.ahead
}

func readPieces(src *source, out chan<- piece, stop <-chan struct{}, done chan<- struct{}) {
	defer close(done)
	for {
		p := src.next()
		select {
		case out <- p:
		case <-stop:
			return
		}
		if p.err != nil {
			return
		}
	}
}

// close stops the goroutine, and waits for it unless it could be waiting for a peer.
func (in *input) close() {
	if in.stop == nil {
		return
	}
	close(in.stop)
	if in.stop = nil; in.src.local {
		<-in.done
	}
}

// find returns the index of the piece that holds offset, or of the last one.
func (in *input) find(offset int64) int {
	low, high := 0, len(in.pieces)-1
	for low < high {
		if mid := (low + high + 1) / 2; in.pieces[mid].offset <= offset {
			low = mid
		} else {
			high = mid - 1
		}
	}
	return low
}

// cursor returns a cursor at an offset that has been reached before.
func (in *input) cursor(offset int64) cursor {
	i := in.find(offset)
	p := &in.pieces[i]
	c := cursor{b: p.data, pos: int(offset - p.offset), in: in, index: i, base: p.offset, limit: in.src.size}
	if c.limit < 0 {
		c.limit = math.MaxInt64
	}
	return c
}

// release lets go of the pieces that end at or before offset.
func (in *input) release(offset int64) {
	i := in.find(offset)
	if i == 0 {
		return
	}
	for _, p := range in.pieces[:i] {
		in.src.recycle(p.reuse)
	}
	clear(in.pieces[:i])
	in.pieces = in.pieces[i:]
}

// block returns a block that holds the bytes from one offset to another, and
// where they start in it. Bytes from several pieces get a block of their own.
func (in *input) block(from, to int64) (block []byte, start int) {
	if memory := in.src.memory; memory != nil {
		first := from - from%blockStride
		if end := min(first+retainedBlock, int64(len(memory))); to <= end {
			return memory[first:end:end], int(from - first)
		}
		return memory[from:to:to], 0
	}
	i := in.find(from)
	p := &in.pieces[i]
	if start = int(from - p.offset); to-p.offset <= int64(len(p.data)) {
		return p.data, start
	}
	block = make([]byte, to-from)
	for n := 0; n < len(block); i, start = i+1, 0 {
		n += copy(block[n:], in.pieces[i].data[start:])
	}
	return block, 0
}

func (in *input) bytes(from, to int64) []byte {
	block, start := in.block(from, to)
	end := start + int(to-from)
	return block[start:end:end]
}

// sumBefore returns the checksum of everything before offset.
func (in *input) sumBefore(offset int64) uint64 {
	p := &in.pieces[in.find(offset)]
	return crc.Update(p.sum, p.data[:offset-p.offset])
}

// end returns where the input ends. It is for use after a cursor has run out.
func (in *input) end() int64 {
	last := &in.pieces[len(in.pieces)-1]
	if last.err == nil && in.src.size >= 0 {
		return in.src.size
	}
	return last.offset + int64(len(last.data))
}
