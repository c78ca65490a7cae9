package dumptool

import (
	"fmt"

	"github.com/thaw/thaw/internal/display"
)

// losses lists what an output has no place for. A job goes on after the first,
// so that a refusal can say how much is at stake.
type losses struct {
	tool  *Tool
	count int
}

func (l *losses) add(what string) {
	const examples = 10
	switch l.count++; {
	case l.tool.AllowLoss:
		l.tool.note("lost: %s", what)
	case l.count <= examples:
		l.tool.note("%s", what)
	}
}

// verdict returns an error if something is lost without leave. The remedy ends in "or".
func (l *losses) verdict(remedy string) error {
	if l.count == 0 || l.tool.AllowLoss {
		return nil
	}
	return fmt.Errorf("%s would be lost; %s%w", display.Count(l.count, "thing"), remedy, ErrLoss)
}
