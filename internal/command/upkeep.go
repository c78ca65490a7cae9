package command

import (
	"runtime/debug"
	"time"
)

const (
	tickInterval = 100 * time.Millisecond
	// stepInterval is the rest between steps of work that has more to do, in which clients get the lock.
	stepInterval = 250 * time.Microsecond
)

// upkeepState belongs to the goroutines that work between commands.
type upkeepState struct {
	thawWanted chan struct{}
	noSweep    bool // set by DEBUG
}

func (e *Engine) initUpkeep() {
	e.upkeep.thawWanted = make(chan struct{}, 1)
	e.workers.Go(e.keepHouse)
	e.workers.Go(e.thawLargeValues)
}

// keepHouse does all the periodic work, in steps that each hold the lock for under a millisecond.
func (e *Engine) keepHouse() {
	debug.SetPanicOnFault(true)
	timer := time.NewTimer(tickInterval)
	defer timer.Stop()
	var nextTick time.Time
	for {
		select {
		case <-e.closed.Done():
			return
		case <-timer.C:
		}
		more := false
		e.locked(func() {
			defer e.survive("housekeeping")
			if now := time.Now(); !now.Before(nextTick) {
				nextTick = now.Add(tickInterval)
				e.tick()
			}
			more = e.step()
		})
		if more {
			timer.Reset(stepInterval)
		} else {
			timer.Reset(time.Until(nextTick))
		}
	}
}

func (e *Engine) tick() {
	e.endDuePauses()
	e.tendClients()
	if e.loading {
		e.resumePostponed()
	} else if !e.stopping {
		e.tendPersistence()
		e.tendMemory()
		e.tendReplication()
		e.tendShutdown()
	}
}

// step reports whether the next should follow soon.
func (e *Engine) step() (more bool) {
	if e.loading || e.stopping || e.checkMapping() != nil {
		return false
	}
	if !e.upkeep.noSweep && e.store.HasExpired() {
		e.upkeep.wakeThawer() // for the large values whose members the sweep finds due
		began := e.clock.tick()
		more = e.store.SweepExpired()
		e.sendEffects(false)
		e.noteLatency("expire-cycle", e.clock.tick()-began)
	}
	return e.reclaim() || more
}

// survive is deferred by work that belongs to no command, so that a fault in a mapped dump does not end the process.
func (e *Engine) survive(doing string) {
	if cause := recover(); cause != nil {
		_ = e.recovered(doing, cause)
	}
}

func (u *upkeepState) wakeThawer() { signal(u.thawWanted) }

// signal wakes the goroutine that reads a channel with room for one, unless it is due to wake already.
func signal(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

// thawLargeValues builds the structures of large collections outside the lock, those that clients wait for
// first. It also copies a borrowed dump into memory, so that no thaw is reading one when it is unmapped.
func (e *Engine) thawLargeValues() {
	debug.SetPanicOnFault(true)
	for {
		select {
		case <-e.closed.Done():
			return
		case <-e.upkeep.thawWanted:
		}
		for e.closed.Err() == nil && (e.thawOne() || e.repayOne()) {
		}
	}
}

func (e *Engine) thawOne() (found bool) {
	e.Lock()
	job := e.store.NextThaw()
	e.Unlock()
	if job == nil {
		return false
	}
	found = true
	defer func() {
		cause := recover()
		e.locked(func() {
			defer e.survive("thawing")
			defer e.resumePostponed()
			if cause != nil {
				_ = e.recovered("thawing", cause)
			}
			e.store.FinishThaw(job)
		})
	}()
	job.Run()
	return true
}
