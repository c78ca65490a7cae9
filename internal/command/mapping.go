package command

import (
	"runtime/debug"
	"slices"
	"time"

	"github.com/thaw/thaw/internal/persistence"
)

func (p *persistenceState) mapped() bool { return len(p.mappings) > 0 }

// watchMapping precedes a batch while a dump is mapped, and returns what must follow it.
func (e *Engine) watchMapping() (after func()) {
	_ = e.checkMapping() // admit reads the result
	was := debug.SetPanicOnFault(true)
	return func() { debug.SetPanicOnFault(was) }
}

// checkMapping returns an error from the moment that a mapped dump is seen to have changed.
func (e *Engine) checkMapping() error {
	p := &e.persistence
	if p.mappingError == nil && p.mapped() {
		if err := persistence.CheckAll(p.mappings); err != nil {
			e.failMapping(err)
		}
	}
	return p.mappingError
}

func (e *Engine) failMapping(err error) {
	e.persistence.mappingError = err
	e.log.Error().Err(err).Msg("Refusing every command that uses keys")
}

// repayOne does one step of copying the borrowed dumps into memory, or of letting go of them
// afterwards, and reports whether another should follow. It is called without the lock.
func (e *Engine) repayOne() (more bool) {
	const snapshotPoll, restPerWork = 10 * time.Millisecond, 4
	p := &e.persistence
	var borrowed []*persistence.Mapping
	var block []byte
	wait, urgent := false, false
	e.locked(func() {
		borrowed = slices.DeleteFunc(slices.Concat(p.mappings, p.retired), func(m *persistence.Mapping) bool { return !m.Borrowed() })
		if len(borrowed) == 0 || p.mappingError != nil {
			return
		}
		// Snapshots and clients have the better claim to the processor, unless somebody is waiting for the file.
		block, more, urgent = e.store.NextBorrowed(), true, slices.ContainsFunc(borrowed, (*persistence.Mapping).Wanted)
		wait = e.store.HasSnapshots() && (block == nil || !urgent)
		if block == nil && !wait {
			e.unmapBorrowed(borrowed)
		}
	})
	if wait {
		e.rest(snapshotPoll)
	} else if block != nil {
		began, reads := time.Now(), e.host.Traffic().Reads
		own, err := persistence.CopyBlock(borrowed, block)
		e.locked(func() {
			if err == nil {
				e.store.Repay(block, own)
			} else if e.store.NextBorrowed() != nil { // else the data has been replaced meanwhile
				e.failMapping(err)
			}
		})
		if !urgent && e.host.Traffic().Reads > reads {
			e.rest(min(restPerWork*time.Since(began), tickInterval))
		}
	}
	return more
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
