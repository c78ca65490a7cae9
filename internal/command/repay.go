package command

import (
	"slices"
	"time"

	"github.com/thaw/thaw/internal/persistence"
)

// repayOne does one step of copying the borrowed dumps into memory, or of letting go of them
// afterwards, and reports whether another should follow. It is called without the lock.
func (e *Engine) repayOne() (more bool) {
	var step func()
	if e.locked(func() { step = e.nextRepayment() }); step != nil {
		step()
	}
	return step != nil
}

// nextRepayment returns what to do next outside the lock, or nil. Snapshots and clients have the
// better claim to the processor, unless somebody is waiting for the file.
func (e *Engine) nextRepayment() (step func()) {
	const snapshotPoll = 10 * time.Millisecond
	p := &e.persistence
	borrowed := slices.DeleteFunc(slices.Concat(p.mappings, p.retired), func(m *persistence.Mapping) bool { return !m.Borrowed() })
	if len(borrowed) == 0 || p.mappingError != nil {
		return nil
	}
	block, urgent := e.store.NextBorrowed(), slices.ContainsFunc(borrowed, (*persistence.Mapping).Wanted)
	switch {
	case block != nil && urgent:
		return func() { e.repay(borrowed, block) }
	case e.store.HasSnapshots():
		return func() { e.rest(snapshotPoll) }
	case block != nil:
		return func() { e.repayAtLeisure(borrowed, block) }
	}
	e.unmapBorrowed(borrowed)
	return nil
}

func (e *Engine) repay(borrowed []*persistence.Mapping, block []byte) {
	own, err := persistence.CopyBlock(borrowed, block)
	e.locked(func() {
		if err == nil {
			e.store.Repay(block, own)
		} else if e.store.NextBorrowed() != nil { // else the data has been replaced meanwhile
			e.failMapping(err)
		}
	})
}

// repayAtLeisure takes a fifth of a core while clients are sending.
func (e *Engine) repayAtLeisure(borrowed []*persistence.Mapping, block []byte) {
	const restPerWork = 4
	began, reads := time.Now(), e.host.Traffic().Reads
	if e.repay(borrowed, block); e.host.Traffic().Reads > reads {
		e.rest(min(restPerWork*time.Since(began), tickInterval))
	}
}

// rest ends early if a client is waiting for a thaw.
func (e *Engine) rest(d time.Duration) {
	select {
	case <-time.After(d):
	case <-e.upkeep.thawWanted:
	}
}

func (e *Engine) unmapBorrowed(borrowed []*persistence.Mapping) {
	p := &e.persistence
	p.mappings = slices.DeleteFunc(slices.Clone(p.mappings), (*persistence.Mapping).Borrowed) // images share the slice
	p.retired = slices.DeleteFunc(p.retired, (*persistence.Mapping).Borrowed)
	for _, m := range borrowed {
		e.workers.Go(m.Close) // closing a file that a save has replaced takes a while
	}
	e.log.Debug().Msg("The whole dump is in memory")
}
