package lua

import "slices"

// Limits on recursion. The first two are C Lua's.
const (
	maxCalls     = 20_000  // calls in progress on one thread
	maxNested    = 200     // calls from Go into Lua: pcall, metamethods, callbacks
	maxWeight    = 400_000 // Go frames, over all threads; see proto.weight
	maxStack     = 1 << 20 // values on one thread's stack
	maxIdleStack = 1 << 12 // a larger stack is not kept between runs
)

// MaxResults is the number of values that a Go function may have on the stack.
const MaxResults = 8000

// Thread is a stack of calls: the main one, or a coroutine's.
//
// A call in progress occupies the value stack like this, and its results
// replace it, starting where the function was:
//
//	Go function:      fn | arguments | results so far
//	Lua function:     fn | locals | temporaries
//	with "...":       fn | arguments | locals | temporaries
type Thread struct {
	*State
	stack []Value
	top   int
	frame
	sites   []*site // where each call in progress was made; nil if from Go
	results int     // where a return statement has left its values
	seen    uint32
	coroutine
}

// frame describes the call that is running.
type frame struct {
	fn     *Function
	base   int // index of the first local, or of a Go function's first argument
	args   int // number of a Go function's arguments, or of the values in "...", which lie just below base
	weight int // of this call and all those below it
}

// Value returns the thread as a value.
func (t *Thread) Value() Value { return Value{ref: t} }

// Push puts v on the stack.
func (t *Thread) Push(v Value) {
	if t.top == len(t.stack) {
		t.grow(t.top + 1)
	}
	t.stack[t.top] = v
	t.top++
}

// Pop takes the top value off the stack.
func (t *Thread) Pop() Value {
	t.top--
	return t.stack[t.top]
}

// Top returns the height of the stack, as a mark for Call and SetTop.
func (t *Thread) Top() int { return t.top }

// SetTop drops values, or pushes nils, until the stack has the given height.
func (t *Thread) SetTop(height int) {
	for t.top < height {
		t.Push(Value{})
	}
	t.top = height
}

// From returns the values above a mark. The slice is valid until the next push.
func (t *Thread) From(mark int) []Value { return t.stack[mark:t.top] }

// PushAll pushes values, which may come from the stack itself.
func (t *Thread) PushAll(values []Value) {
	for _, v := range values {
		t.Push(v)
	}
}

// grow lengthens the stack by little more than is needed, because its length
// is what has to be cleared after a run.
func (t *Thread) grow(size int) {
	if size > maxStack {
		t.fail(t.caller(1), "stack overflow")
	}
	size += 16
	if size > cap(t.stack) {
		t.charge(size * valueSize)
	}
	t.stack = slices.Grow(t.stack, size-len(t.stack))[:size]
}

// Call calls the function at mark with the values above it as arguments, and
// replaces them all with its results.
func (t *Thread) Call(mark int) { t.reenter(mark, nil) }

// Apply calls fn and returns its first result.
func (t *Thread) Apply(fn Value, args ...Value) Value { return t.apply(nil, fn, args...) }

func (t *Thread) apply(at *site, fn Value, args ...Value) Value {
	mark := t.top
	t.Push(fn)
	t.PushAll(args)
	t.reenter(mark, at)
	return t.first(mark)
}

// first drops the results at mark and returns the first of them.
func (t *Thread) first(mark int) Value {
	if t.top == mark {
		return Value{}
	}
	t.top = mark
	return t.stack[mark]
}

func (t *Thread) reenter(mark int, at *site) {
	if t.nested >= maxNested {
		t.fail(at, "C stack overflow")
	}
	t.nested++
	t.call(mark, at)
	t.nested--
}

func (t *Thread) call(mark int, at *site) {
	fn, ok := t.stack[mark].ref.(*Function)
	if !ok {
		fn = t.callHandler(mark, at)
	}
	if len(t.sites) >= maxCalls {
		t.fail(at, "stack overflow")
	}
	t.step(at)
	outer := t.frame
	t.sites = append(t.sites, at)
	var results int
	if fn.native != nil {
		results = t.top
		t.base, t.args = mark+1, t.top-mark-1
		fn.native(t)
	} else {
		results = t.runLua(fn, mark, at)
	}
	if t.top == results+1 {
		t.stack[mark], t.top = t.stack[results], mark+1
	} else {
		t.top = mark + copy(t.stack[mark:], t.stack[results:t.top])
	}
	t.sites = t.sites[:len(t.sites)-1]
	t.frame = outer
}

// callHandler puts the __call metamethod in front of a value that is not a function.
func (t *Thread) callHandler(mark int, at *site) *Function {
	callee := t.stack[mark]
	handler := t.Metamethod(callee, "__call")
	fn, ok := handler.ref.(*Function)
	if !ok {
		t.failType(at, "call", callee, 0)
	}
	t.Push(Value{})
	copy(t.stack[mark+1:t.top], t.stack[mark:])
	t.stack[mark] = handler
	return fn
}

// runLua runs a Lua function and those that it tail-calls, and returns where the results start.
func (t *Thread) runLua(fn *Function, mark int, at *site) int {
	below := t.weight
	for {
		p := fn.proto
		if t.weight = below + p.weight; t.weight+t.parked > maxWeight {
			t.fail(at, "stack overflow")
		}
		t.enter(fn, mark)
		switch p.body(t) {
		case flowReturn:
			return t.results
		case flowTailCall:
			t.top = mark + copy(t.stack[mark:], t.stack[t.results:t.top])
			fn, _ = t.stack[mark].ref.(*Function)
			t.sites[len(t.sites)-1] = nil
		default:
			return t.top
		}
	}
}

// enter lays out the frame of a Lua function whose arguments are on the stack.
func (t *Thread) enter(fn *Function, mark int) {
	p := fn.proto
	t.fn, t.base = fn, mark+1
	for t.top < t.base+p.params {
		t.Push(Value{})
	}
	if p.variadic {
		params := t.stack[t.base : t.base+p.params]
		t.base, t.args = t.top, t.top-t.base-p.params
		t.PushAll(params)
	}
	// The other locals need no clearing: each is assigned where it is declared.
	top := t.base + p.slots
	if top > len(t.stack) {
		t.grow(top)
	}
	t.top = top
}

// Protect is Call, but returns an error instead of raising it, with the stack cut back to mark.
func (t *Thread) Protect(mark int) *Error {
	frame, calls, nested := t.frame, len(t.sites), t.nested
	err := t.try(func(t *Thread) { t.Call(mark) })
	if err != nil {
		if err.fatal {
			panic(err)
		}
		t.frame, t.sites, t.nested, t.top = frame, t.sites[:calls], nested, mark
	}
	return err
}

func (t *Thread) try(f func(*Thread)) (err *Error) {
	defer func() {
		if raised := recover(); raised != nil {
			var ok bool
			if err, ok = raised.(*Error); !ok {
				panic(raised)
			}
		}
	}()
	f(t)
	return nil
}
