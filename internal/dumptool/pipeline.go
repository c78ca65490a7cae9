package dumptool

import (
	"runtime"
	"slices"

	"github.com/thaw/thaw/rdb"
)

// item is a key in a batch.
type item struct {
	rdb.Entry
	place
}

// worker does a job for one batch of keys after another.
type worker interface {
	// work runs alongside other workers'.
	work([]item)
	// finish follows it on the pipeline's own goroutine, with batches in their order.
	finish() error
}

// pipeline spreads the work on keys over the processors.
type pipeline struct {
	ring    []batch
	filling int
	err     error
}

type batch struct {
	worker
	items []item
	arena []byte // the items' bytes
	done  chan struct{}
	busy  bool
}

func newPipeline(newWorker func() worker) *pipeline {
	const arenaSize, mostWorkers = 192 << 10, 8
	p := &pipeline{ring: make([]batch, 4*min(runtime.GOMAXPROCS(0), mostWorkers))}
	for i := range p.ring {
		p.ring[i] = batch{worker: newWorker(), arena: make([]byte, 0, arenaSize), done: make(chan struct{}, 1)}
	}
	return p
}

// add takes a copy of e. It is a visitor's key.
func (p *pipeline) add(in *input, e *rdb.Entry) error {
	const mostItems = 2048
	b, size := &p.ring[p.filling], len(e.Key)+len(e.Value.Data)
	if size > cap(b.arena) {
		return p.addLarge(item{*e, in.here()})
	}
	if len(b.arena)+size > cap(b.arena) || len(b.items) == mostItems {
		b = p.advance()
	}
	start := len(b.arena)
	b.arena = append(append(b.arena, e.Key...), e.Value.Data...)
	b.items = slices.Grow(b.items, 1)[:len(b.items)+1]
	it := &b.items[len(b.items)-1]
	it.Entry, it.place = *e, in.here()
	it.Key, it.Value.Data = b.arena[start:start+len(e.Key)], b.arena[start+len(e.Key):]
	return p.err
}

// addLarge works on a key where it lies, and always with the same worker, so
// that the memory for large keys is needed only once.
func (p *pipeline) addLarge(it item) error {
	if items := []item{it}; p.drain(nil) == nil {
		p.ring[0].work(items)
		p.err = p.ring[0].finish()
	}
	return p.err
}

// advance starts on the batch being filled, and returns the next one when it is free.
func (p *pipeline) advance() *batch {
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

// drain finishes every key that has been added. It is a visitor's end.
func (p *pipeline) drain(*input) error {
	for range p.ring {
		p.advance()
	}
	return p.err
}
