package main

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/thaw/thaw/internal/dumptool"
)

// screen is a terminal that a progress bar shares with the tool's own text.
type screen struct {
	sync.Mutex
	terminal *os.File
	bar      *progressbar.ProgressBar
}

// showProgress has the tool draw a bar while it reads, if standard error is a terminal.
func showProgress(tool *dumptool.Tool) {
	stderr, ok := tool.Stderr.(*os.File)
	if !ok || !term.IsTerminal(int(stderr.Fd())) {
		return
	}
	s := &screen{terminal: stderr}
	tool.Stderr, tool.Watch = s, s.watch
}

// Write takes the bar away first. The next tick draws it again.
func (s *screen) Write(b []byte) (int, error) {
	s.Lock()
	defer s.Unlock()
	s.clear()
	return s.terminal.Write(b)
}

func (s *screen) clear() {
	if s.bar != nil {
		_ = s.bar.Clear() // there is nowhere to report a failure
	}
}

func (s *screen) watch(name string, progress func() (done, total int64)) (stop func()) {
	const tick = 250 * time.Millisecond // a short job shows no bar at all
	stopped := false
	var draw func()
	draw = func() {
		s.Lock()
		defer s.Unlock()
		if stopped {
			return
		}
		done, total := progress()
		if s.bar == nil {
			s.bar = newBar(s.terminal, name, total) // it starts its clock now, so it has no rate to show yet
		} else {
			_ = s.bar.Set64(done)
		}
		time.AfterFunc(tick, draw)
	}
	time.AfterFunc(tick, draw)
	return func() {
		s.Lock()
		defer s.Unlock()
		s.clear()
		s.bar, stopped = nil, true
	}
}

func newBar(w io.Writer, name string, total int64) *progressbar.ProgressBar {
	const longestName = 24
	if runes := []rune(name); len(runes) > longestName {
		name = "…" + string(runes[len(runes)-longestName:])
	}
	return progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(name), progressbar.OptionShowBytes(true),
		progressbar.OptionSetWidth(16), progressbar.OptionClearOnFinish(), progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionSetRenderBlankState(true))
}
