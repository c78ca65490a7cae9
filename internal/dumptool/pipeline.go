package dumptool

import (
	"runtime"
	"slices"
)

// worker does a job for one batch of items after another.
type worker[T any] interface {
	// work runs alongside other workers'.
	work([]T)
	// finish follows it on the pipeline's own goroutine, with batches in their order.
	finish() error
}

// pipeline spreads the work on keys over the processors. A T is what the job needs of a key.
type pipeline[T any] struct {
	ring    []batch[T]
	filling int
	err     error
}

type batch[T any] struct {
	worker[T]
	items []T
	arena []byte // the items' bytes
	done  chan struct{}
	busy  bool
}

const arenaSize = 192 << 10

func newPipeline[T any](newWorker func() worker[T]) *pipeline[T] {
	const mostWorkers = 8
	p := &pipeline[T]{ring: make([]batch[T], 4*min(runtime.GOMAXPROCS(0), mostWorkers))}
	for i := range p.ring {
		p.ring[i] = batch[T]{worker: newWorker(), arena: make([]byte, 0, arenaSize), done: make(chan struct{}, 1)}
	}
	return p
}

// add has fill make an item, from a name and data that last as long as it does.
func (p *pipeline[T]) add(name, data []byte, fill func(item *T, name, data []byte)) error {
	const mostItems = 2048
	b, size := &p.ring[p.filling], len(name)+len(data)
	if size > arenaSize {
		// It is worked on where it lies, and always by the same worker, so that
		// the memory for large keys is needed only once.
		if items := make([]T, 1); p.drain(nil) == nil {
			fill(&items[0], name, data)
			p.ring[0].work(items)
			p.err = p.ring[0].finish()
		}
		return p.err
	}
	if len(b.arena)+size > arenaSize || len(b.items) == mostItems {
		b = p.advance()
	}
	start := len(b.arena)
	b.arena = append(append(b.arena, name...), data...)
	b.items = slices.Grow(b.items, 1)[:len(b.items)+1]
	fill(&b.items[len(b.items)-1], b.arena[start:start+len(name)], b.arena[start+len(name):])
	return p.err
}

// advance starts on the batch being filled, and returns the next one when it is free.
func (p *pipeline[T]) advance() *batch[T] {
	if b := &p.ring[p.filling]; len(b.items) > 0 {
		b.busy = true
		go func() {
			b.work(b.items)
			b.done <- struct{}{}
		}()
	}
	p.filling = (p.filling + 1) % len(p.ring)
	b := &p.ring[p.filling]
	if b.busy {
		if <-b.done; p.err == nil {
			p.err = b.finish()
		}
	}
	b.items, b.arena, b.busy = b.items[:0], b.arena[:0], false
	return b
}

// drain finishes every item that has been added. It is a visitor's end.
func (p *pipeline[T]) drain(*input) error {
	for range p.ring {
		p.advance()
	}
	return p.err
}
