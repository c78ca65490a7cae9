package command

// pauseKind is which commands a pause puts off. While any pause lasts, no key expires or is evicted.
type pauseKind uint8

const (
	pauseNone pauseKind = iota
	pauseWrites
	pauseAll
)

// pauseReason keeps apart pauses that begin and end independently.
type pauseReason uint8

const (
	pausedByClient pauseReason = iota
	pausedForFailover
	pausedForShutdown
)

type pauses struct {
	any     pauseKind // the strictest in force
	reasons [pausedForShutdown + 1]struct {
		kind  pauseKind
		until int64 // Unix milliseconds
	}
}

// pause puts commands off until a Unix millisecond. It never shortens or loosens a pause for the same reason.
func (e *Engine) pause(reason pauseReason, kind pauseKind, until int64) {
	p := &e.pauses.reasons[reason]
	p.kind, p.until = max(p.kind, kind), max(p.until, until)
	e.pauses.any = max(e.pauses.any, kind)
}

func (e *Engine) unpause(reason pauseReason) {
	e.pauses.reasons[reason].until = 0
	e.endDuePauses()
}

func (e *Engine) endDuePauses() {
	before := e.pauses.any
	e.pauses.any = pauseNone
	for i := range e.pauses.reasons {
		p := &e.pauses.reasons[i]
		if p.until <= e.store.Now() {
			p.kind, p.until = pauseNone, 0
		}
		e.pauses.any = max(e.pauses.any, p.kind)
	}
	if e.pauses.any < before {
		e.resumePostponed()
	}
}
