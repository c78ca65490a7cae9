package replication

import (
	"slices"
	"sync"
)

// maxSpareChunks bounds the chunks that a tape keeps for reuse.
const maxSpareChunks = 16

// A tape is a run of bytes that grows at its end and is read by any number of cursors. It keeps
// what some cursor has yet to read, and at least its last keep bytes. Its owner decides when the
// oldest of them move to disk.
//
//	      files              chunks
//	|--------|-----|====|====|====|==  |
//	   ^ cursor    ^ base   ^ cursor ^ end
//
// It is safe for concurrent use.
type tape struct {
	chunkSize int

	mu      sync.Mutex
	grew    sync.Cond // there is more to read, or a cursor was interrupted
	files   []*spoolFile
	chunks  [][]byte // all but the last are full
	spare   [][]byte
	base    int64 // the offset of chunks[0]
	end     int64
	keep    int64
	cursors []*cursor
	final   error // why the tape will not grow any more; io.EOF if it is whole
	moving  bool  // chunks[0] is being written to disk

	// advanced is signalled when a cursor moves or leaves.
	advanced chan struct{}
}

func newTape(start, keep int64, chunkSize int) *tape {
	t := &tape{chunkSize: chunkSize, base: start, end: start, keep: keep, advanced: make(chan struct{}, 1)}
	t.grew.L = &t.mu
	return t
}

// append adds p. Cursors that are waiting see it at the next wake.
func (t *tape) append(p []byte) {
	t.mu.Lock()
	for len(p) > 0 {
		if len(t.chunks) == 0 || len(t.chunks[len(t.chunks)-1]) == t.chunkSize {
			t.trim()
			t.chunks = append(t.chunks, t.newChunk())
		}
		last := &t.chunks[len(t.chunks)-1]
		n := min(len(p), t.chunkSize-len(*last))
		*last = append(*last, p[:n]...)
		t.end += int64(n)
		p = p[n:]
	}
	t.mu.Unlock()
}

func (t *tape) wake() { t.grew.Broadcast() }

// finish ends the tape: cursors get err once they have read everything.
func (t *tape) finish(err error) {
	t.mu.Lock()
	t.final = err
	t.mu.Unlock()
	t.wake()
}

func (t *tape) setKeep(keep int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.keep = keep
	t.trim()
}

// tapeUsage describes what a tape holds.
type tapeUsage struct {
	first, end int64 // the offsets between which a cursor may open
	memory     int64
	disk       int64
	cursors    int
}

func (t *tape) usage() tapeUsage {
	t.mu.Lock()
	defer t.mu.Unlock()
	u := tapeUsage{first: t.base, end: t.end, memory: t.end - t.base, cursors: len(t.cursors)}
	if len(t.files) > 0 {
		u.disk = t.base - t.files[0].start
	}
	return u
}

func (t *tape) newChunk() []byte {
	if n := len(t.spare); n > 0 {
		chunk := t.spare[n-1]
		t.spare = t.spare[:n-1]
		return chunk[:0]
	}
	return make([]byte, 0, t.chunkSize)
}

// unread returns the offset of the oldest byte that some cursor has yet to read.
func (t *tape) unread() int64 {
	offset := t.end
	for _, c := range t.cursors {
		offset = min(offset, c.offset)
	}
	return offset
}

// trim drops the chunks that nobody needs any more.
func (t *tape) trim() {
	needed := min(t.unread(), t.end-t.keep)
	for !t.moving && t.base+int64(t.chunkSize) <= needed {
		t.dropChunk(true)
	}
}

// release drops the chunks and the files that nobody needs any more. Closing a large file takes a
// while, so append, which runs under the Host's lock, leaves that to the cursors.
func (t *tape) release() {
	t.mu.Lock()
	t.trim()
	passed, unread := 0, t.unread()
	for !t.moving && passed < len(t.files) && t.files[passed].end <= unread {
		passed++
	}
	done := t.files[:passed]
	t.files = t.files[passed:]
	t.mu.Unlock()
	for _, f := range done {
		f.discard()
	}
}

func (t *tape) dropChunk(reuse bool) {
	if reuse && len(t.spare) < maxSpareChunks {
		t.spare = append(t.spare, t.chunks[0])
	}
	t.chunks[0] = nil
	t.chunks = t.chunks[1:]
	t.base += int64(t.chunkSize)
}

// spill moves the oldest chunks to files in dir until at most limit bytes, beyond those that the
// tape always keeps, are in memory. Only one goroutine may call it at a time.
func (t *tape) spill(dir string, limit int64) error {
	for {
		t.mu.Lock()
		if t.end-t.base-int64(t.chunkSize) < t.keep+limit {
			t.mu.Unlock()
			return nil
		}
		chunk, offset := t.chunks[0], t.base
		var file *spoolFile
		if n := len(t.files); n > 0 && offset-t.files[n-1].start < spoolFileSize {
			file = t.files[n-1]
		}
		t.moving = true
		t.mu.Unlock()

		err := t.move(chunk, offset, file, dir)
		t.release()
		if err != nil {
			return err
		}
	}
}

// move writes the first chunk to file, or to a new one if that is nil, and drops it from memory.
func (t *tape) move(chunk []byte, offset int64, file *spoolFile, dir string) (err error) {
	fresh := file == nil
	if fresh {
		file, err = createSpoolFile(dir, offset)
	}
	if err == nil {
		if _, err = file.file.WriteAt(chunk, offset-file.start); err != nil && fresh {
			file.discard()
		}
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	t.moving = false
	if err != nil {
		return err
	}
	if fresh {
		t.files = append(t.files, file)
	}
	file.end = offset + int64(len(chunk))
	borrowed := slices.ContainsFunc(t.cursors, func(c *cursor) bool { return c.offset >= offset && c.offset < file.end })
	t.dropChunk(!borrowed)
	return nil
}
