package replication

import (
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
)

// A cursor is one reader's place on a tape. One goroutine reads and closes it; any may interrupt it.
type cursor struct {
	tape        *tape
	offset      int64 // guarded by tape.mu
	interrupted bool  // guarded by tape.mu
	buffer      []byte
}

// open returns a cursor at offset, or nil if that byte is not in memory.
func (t *tape) open(offset int64) *cursor {
	t.mu.Lock()
	defer t.mu.Unlock()
	if offset < t.base || offset > t.end {
		return nil
	}
	c := &cursor{tape: t, offset: offset}
	t.cursors = append(t.cursors, c)
	return c
}

// copyTo writes the tape to w as it grows. It returns nil at the end of a whole tape.
func (c *cursor) copyTo(w io.Writer) error {
	for {
		p, err := c.peek()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if _, err := w.Write(p); err != nil {
			return err
		}
		c.advance(len(p))
	}
}

// peek waits for the next bytes. They are valid until the cursor advances or closes.
func (c *cursor) peek() ([]byte, error) {
	t := c.tape
	t.mu.Lock()
	for c.offset == t.end && t.final == nil && !c.interrupted {
		t.grew.Wait()
	}
	if c.interrupted || c.offset >= t.base {
		defer t.mu.Unlock()
		return c.peekMemory()
	}
	f := t.files[slices.IndexFunc(t.files, func(f *spoolFile) bool { return c.offset < f.end })]
	size, position := min(f.end-c.offset, int64(t.chunkSize)), c.offset-f.start
	t.mu.Unlock()

	if c.buffer == nil {
		c.buffer = make([]byte, t.chunkSize)
	}
	if _, err := f.file.ReadAt(c.buffer[:size], position); err != nil {
		// Not wrapped: a file's io.EOF must not pass for the end of the tape.
		return nil, fmt.Errorf("cannot read a spool file: %s", err.Error())
	}
	return c.buffer[:size], nil
}

func (c *cursor) peekMemory() ([]byte, error) {
	t := c.tape
	switch {
	case c.interrupted:
		return nil, net.ErrClosed
	case c.offset == t.end:
		return nil, t.final
	}
	position, size := c.offset-t.base, int64(t.chunkSize)
	return t.chunks[position/size][position%size:], nil
}

func (c *cursor) advance(n int) {
	c.tape.mu.Lock()
	c.offset += int64(n)
	c.tape.mu.Unlock()
	c.tape.release()
	signal(c.tape.advanced)
}

// behind returns how many bytes the cursor has yet to read.
func (c *cursor) behind() int64 {
	c.tape.mu.Lock()
	defer c.tape.mu.Unlock()
	return c.tape.end - c.offset
}

// interrupt makes copyTo return.
func (c *cursor) interrupt() {
	c.tape.mu.Lock()
	c.interrupted = true
	c.tape.mu.Unlock()
	c.tape.wake()
}

func (c *cursor) close() {
	t := c.tape
	t.mu.Lock()
	t.cursors = slices.DeleteFunc(t.cursors, func(other *cursor) bool { return other == c })
	t.mu.Unlock()
	t.release()
	signal(t.advanced)
}

// signal leaves a token in a channel of capacity one, unless one is there already.
func signal(ch chan<- struct{}) {
	select {
	case ch <- struct{}{}:
	default:
	}
}
