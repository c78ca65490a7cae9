package persistence

import (
	"sync"
	"time"
)

// Progress tells other goroutines how far a load has come. The zero value has not begun.
type Progress struct {
	mu       sync.Mutex
	began    time.Time
	total    int64
	finished int64        // in the inputs before this one
	current  func() int64 // in this one
}

// Read returns when the load began, and the bytes done and expected. The total is 0 if it is not known.
func (p *Progress) Read() (began time.Time, done, total int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if done = p.finished; p.current != nil {
		done += p.current()
	}
	return p.began, done, p.total
}

func (p *Progress) begin(total int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.began, p.total, p.finished, p.current = time.Now(), total, 0, nil
}

// follow moves on to an input whose bytes so far position gives, or with nil to none.
func (p *Progress) follow(position func() int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current != nil {
		p.finished += p.current()
	}
	p.current = position
}
