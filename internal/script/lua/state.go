package lua

import "hash/maphash"

// State is one interpreter.
type State struct {
	// Globals holds the global variables.
	Globals *Table
	// StringMeta is the metatable of all strings.
	StringMeta *Table
	// Roots holds values that only Go code refers to, so that the memory limit counts them.
	Roots *Table
	// Poll, if set, is called now and then while a script runs. If it returns a
	// value other than nil, the script ends with that error, which pcall cannot catch.
	Poll func() Value

	main       Thread
	current    *Thread
	coroutines map[*Thread]struct{} // those that have started and not ended
	fuel       int                  // steps until the next Poll
	nested     int                  // calls from Go into Lua that are in progress
	parked     int                  // weight of the threads other than current
	seed       maphash.Seed
	fields     Function // see FieldIterator
	items      Function
	heap
}

// pollInterval is the number of steps (calls and turns of a loop) between polls.
const pollInterval = 10_000

// NewState returns an interpreter with no globals, whose scripts may hold up to memoryLimit bytes.
func NewState(memoryLimit int) *State {
	s := &State{seed: maphash.MakeSeed(), coroutines: map[*Thread]struct{}{}}
	s.limit, s.allowance = memoryLimit, memoryLimit
	s.main.State, s.current = s, &s.main
	s.fields.native, s.items.native = Next, nextItem
	s.Globals, s.Roots = s.NewTable(0, 0), s.NewTable(0, 0)
	return s
}

// Run calls f on the main thread and returns the error that it raised, if any.
// Coroutines that are still suspended afterwards are ended.
func (s *State) Run(f func(*Thread)) *Error {
	s.fuel, s.enforced, s.blocks = pollInterval, true, 0
	defer s.reset()
	return s.main.try(f)
}

// reset lets go of all that a run has left behind.
func (s *State) reset() {
	s.enforced = false
	for co := range s.coroutines {
		co.stop()
	}
	t := &s.main
	stack := t.stack[:0]
	if cap(stack) > maxIdleStack {
		stack = nil
	} else {
		clear(t.stack)
	}
	*t = Thread{State: s, stack: stack, sites: t.sites[:0]}
	s.current, s.nested, s.parked = t, 0, 0
}

// Work accounts for n steps done in Go, so that a long library call can be interrupted too.
func (t *Thread) Work(n int) {
	if t.fuel -= n; t.fuel < 0 {
		t.poll(t.caller(1))
	}
}

// step accounts for a call or a turn of a loop.
func (t *Thread) step(at *site) {
	if t.fuel--; t.fuel < 0 {
		t.poll(at)
	}
}

func (t *Thread) poll(at *site) {
	t.fuel = pollInterval
	if t.Poll == nil {
		return
	}
	if v := t.Poll(); !v.IsNil() {
		err := newError(v, at)
		err.fatal = true
		panic(err)
	}
}
