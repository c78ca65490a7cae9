package command

import (
	"fmt"
	"strings"
	"time"
)

var infoCommands = []Spec{}

// infoWriter builds the text of INFO.
type infoWriter struct{ strings.Builder }

// field writes one line. A bool is 0 or 1.
func (w *infoWriter) field(name string, value any) {
	if b, ok := value.(bool); ok {
		if value = 0; b {
			value = 1
		}
	}
	fmt.Fprintf(w, "%s:%v\r\n", name, value)
}

type statsState struct{}

func (e *Engine) initStats() {}

// record follows every run of a handler, inside transactions and scripts too, and those that only
// block (see call.blocks): for statistics, the slow log, MONITOR and tracking.
func (e *Engine) record(call *Call, took time.Duration, err error) {}

// countRejected counts a command that was refused before it ran.
func (e *Engine) countRejected(spec *Spec) {}

// countError counts an error reply.
func (e *Engine) countError(text string) {}

// noteLatency tells the latency monitor how long an event, such as "expire-cycle", took.
func (e *Engine) noteLatency(event string, took time.Duration) {}
