package resp

import (
	"math/bits"
	"sync"
)

// Pooled buffers come in powers of two from minBuffer to maxPooled.
const (
	minBufferShift = 9
	maxPooledShift = 20
	minBuffer      = 1 << minBufferShift
	maxPooled      = 1 << maxPooledShift
)

// buffer is a run of bytes whose first start bytes have been used up.
type buffer struct {
	data  []byte
	start int
	next  *buffer
}

func (b *buffer) unread() []byte { return b.data[b.start:] }
func (b *buffer) room() int      { return cap(b.data) - len(b.data) }

// bufferPool lends buffers to connections for as long as they have bytes in
// flight. A nil pool allocates.
type bufferPool struct {
	classes [maxPooledShift - minBufferShift + 1]sync.Pool
}

func sizeClass(size int) int {
	return bits.Len(uint(max(size, minBuffer)-1)) - minBufferShift
}

// get returns an empty buffer with room for at least size bytes.
func (p *bufferPool) get(size int) *buffer {
	if p == nil || size > maxPooled {
		return &buffer{data: make([]byte, 0, size)}
	}
	class := sizeClass(size)
	if b, ok := p.classes[class].Get().(*buffer); ok {
		return b
	}
	return &buffer{data: make([]byte, 0, minBuffer<<class)}
}

// put takes back a buffer that nobody refers to any more.
func (p *bufferPool) put(b *buffer) {
	size := cap(b.data)
	if p == nil || size > maxPooled || size != minBuffer<<sizeClass(size) {
		return
	}
	*b = buffer{data: b.data[:0]}
	p.classes[sizeClass(size)].Put(b)
}

// queue is a first-in, first-out list of buffers.
type queue struct {
	head, tail *buffer
}

func (q *queue) empty() bool { return q.head == nil }

func (q *queue) push(b *buffer) { q.join(queue{b, b}) }

func (q *queue) join(more queue) {
	switch {
	case more.empty():
	case q.empty():
		*q = more
	default:
		q.tail.next, q.tail = more.head, more.tail
	}
}

func (q *queue) pop() *buffer {
	b := q.head
	if q.head = b.next; q.head == nil {
		q.tail = nil
	}
	b.next = nil
	return b
}
