package rdb

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math"
	"runtime/debug"
	"sync/atomic"

	"github.com/thaw/thaw/internal/pages"
	"github.com/thaw/thaw/rdb/internal/crc"
)

const (
	firstBlock    = 16 << 10 // blocks double from here when the size is not known
	retainedBlock = pages.BlockSize
	reusedBlock   = 512 << 10 // a few of these stay in the cache
	readStep      = 256 << 10 // this much is still in the cache when it is summed

	// In a dump that is all in memory, each block and each copy of a piece runs on into the next.
	// A key that lies in both is then read like any other, without touching a mapping.
	overlap     = 4 << 10
	blockStride = retainedBlock - overlap
	memoryPiece = blockStride / 8
)

// piece is a stretch of the dump.
type piece struct {
	data   []byte
	offset int64
	sum    uint64 // the checksum of all that comes before data
	err    error  // why nothing follows data; io.EOF at the end
	copied []byte // of mapped data and its overlap; dropped when the next piece is read
	reuse  []byte // a buffer that is free once this piece has been read
}

// source cuts a dump into pieces and sums them. After open it belongs to one
// goroutine at a time, except for the fields that say otherwise.
type source struct {
	raw    countingReader
	from   io.Reader // raw, perhaps decompressed; nil if memory is the dump
	memory []byte
	file   io.ReaderAt // that memory maps, if known

	retain      bool
	compression string
	size        int64 // of the dump itself, or -1; fixed by open
	local       bool  // a read never waits for another process
	zeroTail    bool  // the source is known to end without a checksum

	offset int64
	sum    uint64
	head   []byte // read to recognise the format, and not yet passed on
	room   []byte // the unread part of buffer
	buffer []byte // the one being filled
	blocks pages.Blocks
	free   chan []byte // buffers to use again; any goroutine may send
}

// countingReader counts the bytes read, for any goroutine to see.
type countingReader struct {
	from    io.Reader
	count   atomic.Int64
	failure error
}

func (r *countingReader) Read(b []byte) (int, error) {
	n, err := r.from.Read(b)
	r.count.Add(int64(n))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF // a transfer that broke off is a cut dump
	} else if err != nil && !errors.Is(err, io.EOF) {
		r.failure = err
	}
	return n, err
}

// measure returns how many bytes src has left, or -1, and whether the last 8 are zero.
func measure(src io.Reader) (size int64, zeroTail bool) {
	switch src := src.(type) {
	case interface{ Len() int }:
		return int64(src.Len()), false
	case interface {
		Stat() (fs.FileInfo, error)
		io.Seeker
		io.ReaderAt
	}:
		info, err := src.Stat()
		at, seekErr := src.Seek(0, io.SeekCurrent)
		if err == nil && seekErr == nil && info.Mode().IsRegular() && at < info.Size() {
			var tail [8]byte
			n, _ := src.ReadAt(tail[:], info.Size()-8)
			return info.Size() - at, n == len(tail) && tail == [8]byte{}
		}
	}
	return -1, false
}

// open looks at the first bytes, and sets up decompression if they call for it.
func (s *source) open() error {
	var err error
	if s.from == nil {
		s.head = s.memory[:min(len(s.memory), headerSize)]
		s.zeroTail = bytes.HasSuffix(s.memory, make([]byte, 8))
		s.raw.from = bytes.NewReader(s.memory[len(s.head):])
	} else {
		s.head = make([]byte, headerSize)
		n, _ := io.ReadFull(&s.raw, s.head)
		if s.head = s.head[:n]; s.raw.failure != nil {
			return s.raw.failure
		}
	}
	var start int
	if s.compression, start, err = compressionOf(s.head); s.compression == "" {
		return err
	}
	s.from, err = newDecompressor(s.compression, s.head[start:], &s.raw)
	s.head, s.memory, s.size, s.zeroTail = nil, nil, -1, false
	return err
}

// live reports whether pieces are passed on as they arrive, with no reading
// ahead, because the source may stay open after the dump.
func (s *source) live() bool { return s.size < 0 && !s.retain && s.compression == "" }

var errMappedFileChanged = errors.New("the mapped file has shrunk or cannot be read")

// next returns the next piece, which is empty only if it has an error.
func (s *source) next() (p piece) {
	p = piece{offset: s.offset, sum: s.sum}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			if _, isFault := cause.(interface{ Addr() uintptr }); !isFault {
				panic(cause)
			}
			p.data, p.err = nil, errMappedFileChanged
		}
	}()
	if s.from == nil {
		s.cut(&p)
	} else {
		s.fill(&p)
	}
	if s.offset += int64(len(p.data)); s.offset == s.size && p.err == nil {
		p.err = io.EOF
	}
	return p
}

// cut takes the piece from memory.
func (s *source) cut(p *piece) {
	end := min(s.offset+memoryPiece, s.size)
	data := s.memory[s.offset:end:end]
	summed := data
	if s.file != nil {
		copied := s.reusedBuffer(memoryPiece + overlap)[:min(end+overlap, s.size)-s.offset]
		if _, err := s.file.ReadAt(copied, s.offset); err != nil {
			p.err = errMappedFileChanged
			return
		}
		p.copied, summed = copied, copied[:len(data)]
	}
	p.data, s.sum = data, crc.Update(s.sum, summed)
	s.raw.count.Store(end)
}

// reusedBuffer is always asked for the same size.
func (s *source) reusedBuffer(size int) []byte {
	select {
	case b := <-s.free:
		return b
	default:
		return make([]byte, size)
	}
}

// recycle takes back what reusedBuffer gave, or nil. Any goroutine may call it.
func (s *source) recycle(b []byte) {
	if b == nil {
		return
	}
	select {
	case s.free <- b[:cap(b)]:
	default:
	}
}

func (s *source) fill(p *piece) {
	if len(s.room) == 0 {
		s.buffer = s.newBuffer()
		s.room = s.buffer
	}
	n := copy(s.room, s.head)
	s.sum, s.head = crc.Update(s.sum, s.head), nil
	for n < len(s.room) && p.err == nil && (n == 0 || !s.live()) {
		var got int
		got, p.err = s.from.Read(s.room[n:min(n+readStep, len(s.room))])
		s.sum = crc.Update(s.sum, s.room[n:n+got])
		n += got
	}
	p.data, s.room = s.room[:n:n], s.room[n:]
	switch {
	case s.retain && len(s.room) > 0:
		p.data = bytes.Clone(p.data)[:n:n] // let go of the unused part of the last block
	case !s.retain && len(s.room) == 0 && len(s.buffer) == reusedBlock:
		p.reuse = s.buffer
	}
}

func (s *source) newBuffer() []byte {
	want := s.size - s.offset
	if s.size < 0 {
		want = s.offset + firstBlock
	}
	switch {
	case !s.retain && want >= reusedBlock:
		return s.reusedBuffer(reusedBlock)
	case want < retainedBlock:
		return make([]byte, want)
	case s.size < 0:
		return s.blocks.Next(math.MaxInt64)
	}
	return s.blocks.NextPopulated(want)
}
