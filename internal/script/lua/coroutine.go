package lua

import "iter"

// coroutineWeight stands for the Go stack that even an idle coroutine has.
const coroutineWeight = 20

// The answers of Thread.Status.
const (
	statusSuspended = "suspended"
	statusRunning   = "running"
	statusNormal    = "normal"
	statusDead      = "dead"
)

// coroutine is the part of a Thread that lets it be suspended. Values pass in
// and out on the coroutine's own stack, from index transfer up.
type coroutine struct {
	status    string
	transfer  int
	resumedAt int // State.nested when it was last resumed
	err       *Error

	next  func() (struct{}, bool)
	yield func(struct{}) bool
	stop  func()
}

// NewCoroutine returns a suspended coroutine that will run fn.
func (s *State) NewCoroutine(fn Value) *Thread {
	s.charge(threadSize)
	co := &Thread{State: s, stack: []Value{fn}, top: 1}
	co.status = statusSuspended
	return co
}

// Status returns what coroutine.status says of the thread.
func (t *Thread) Status() string { return t.status }

// IsMain reports whether the thread is not a coroutine.
func (t *Thread) IsMain() bool { return t == &t.main }

// Resume runs co until it yields or ends, and pushes what it gave.
func (t *Thread) Resume(co *Thread, args []Value) *Error {
	switch {
	case co.status != statusSuspended:
		return newError(t.String("cannot resume "+co.status+" coroutine"), nil)
	case t.nested >= maxNested:
		return newError(t.String("C stack overflow"), nil)
	}
	co.PushAll(args)
	t.parked += t.weight - co.weight
	if co.next == nil {
		co.weight = coroutineWeight
		co.next, co.stop = iter.Pull(co.run)
		t.coroutines[co] = struct{}{}
	}
	nested := t.nested
	t.nested++
	co.resumedAt = t.nested
	t.status, co.status, t.current = statusNormal, statusRunning, co
	co.next()
	t.status, t.current, t.nested = statusRunning, t, nested
	t.parked += co.weight - t.weight

	if co.err != nil && co.err.fatal {
		panic(co.err)
	}
	if co.err == nil {
		t.PushAll(co.From(co.transfer))
		co.top = co.transfer
	}
	return co.err
}

func (t *Thread) run(yield func(struct{}) bool) {
	t.yield = yield
	t.err = t.try(func(t *Thread) { t.call(0, nil) })
	t.status, t.transfer, t.weight = statusDead, 0, 0
	delete(t.coroutines, t)
}

// Yield suspends the running coroutine, handing over values, and pushes those that it is resumed with.
func (t *Thread) Yield(values []Value) {
	if t.IsMain() || t.nested != t.resumedAt {
		t.Fail("attempt to yield across metamethod/C-call boundary")
	}
	t.transfer, t.status = t.top, statusSuspended
	t.PushAll(values)
	if !t.yield(struct{}{}) {
		panic(&Error{fatal: true}) // the run is over: unwind
	}
}
