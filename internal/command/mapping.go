package command

import (
	"runtime/debug"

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
