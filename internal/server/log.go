package server

import (
	"io"
	"sync"
	"sync/atomic"

	"github.com/rs/zerolog"
)

// levels maps loglevel to zerolog's. Redis's debug and verbose are its trace and debug.
var levels = map[string]zerolog.Level{
	"debug": zerolog.TraceLevel, "verbose": zerolog.DebugLevel, "notice": zerolog.InfoLevel,
	"warning": zerolog.WarnLevel, "nothing": zerolog.Disabled,
}

// levelWriter drops the lines below a level that can change while the server runs.
type levelWriter struct {
	level atomic.Int32
	mu    sync.Mutex
	out   io.Writer
}

func (w *levelWriter) setLevel(name string) { w.level.Store(int32(levels[name])) }

func (w *levelWriter) Write(line []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	_, _ = w.out.Write(line) // a log that cannot be written must not stop the server
	return len(line), nil
}

func (w *levelWriter) WriteLevel(level zerolog.Level, line []byte) (int, error) {
	if int32(level) < w.level.Load() {
		return len(line), nil
	}
	return w.Write(line)
}
