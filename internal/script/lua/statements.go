package lua

import "slices"

func sequence(list []statement) statement {
	if len(list) == 1 {
		return list[0]
	}
	return func(t *Thread) flow {
		for _, run := range list {
			if f := run(t); f != flowNext {
				return f
			}
		}
		return flowNext
	}
}

func (c *compiler) statements(list []tree) []statement {
	compiled := make([]statement, len(list))
	for i, s := range list {
		compiled[i] = c.statement(s)
	}
	return compiled
}

// openBlock starts a scope for locals. The caller defers what it returns.
func (c *compiler) openBlock() func() {
	s, locals := c.scope, len(c.locals)
	return func() { s.locals = s.locals[:locals] }
}

func (c *compiler) block(list []tree) statement {
	defer c.openBlock()()
	return sequence(c.statements(list))
}

func (c *compiler) statement(s tree) statement {
	defer c.descend(s)()
	switch s := s.(type) {
	case *localStmt:
		return c.local(s)
	case *assignStmt:
		return c.assignment(s)
	case *callExpr:
		call := c.call(s)
		return func(t *Thread) flow {
			mark := call.prepare(t)
			t.call(mark, call.at)
			t.top = mark
			return flowNext
		}
	case *doStmt:
		return c.block(s.body)
	case *ifStmt:
		return c.branches(s)
	case *whileStmt:
		return c.while(s)
	case *repeatStmt:
		return c.repeat(s)
	case *forStmt:
		if s.numeric {
			return c.numericFor(s)
		}
		return c.genericFor(s)
	case *returnStmt:
		return c.returning(s)
	}
	return func(*Thread) flow { return flowBreak }
}

func (c *compiler) local(s *localStmt) statement {
	if len(s.names) != 1 || len(s.values) != 1 {
		push := c.list(s.values)
		slots := c.declareAll(s.names, s.lineNumber())
		return func(t *Thread) flow {
			mark := t.top
			push(t)
			t.bindAll(slots, mark)
			return flowNext
		}
	}
	var target slot
	recursive := s.recursive
	if recursive {
		target = c.declare(s.names[0], s.lineNumber())
	}
	value := c.expression(s.values[0])
	if !recursive {
		target = c.declare(s.names[0], s.lineNumber())
	}
	if !target.boxed {
		return assignSlot(target.index, value)
	}
	return func(t *Thread) flow {
		cell := new(Value)
		if recursive {
			t.stack[t.base+target.index] = Value{ref: cell}
		}
		*cell = value(t)
		t.stack[t.base+target.index] = Value{ref: cell}
		return flowNext
	}
}

func assignSlot(index int, value expression) statement {
	return func(t *Thread) flow {
		v := value(t) // may move the stack
		t.stack[t.base+index] = v
		return flowNext
	}
}

// target is the left side of an assignment: a variable, or else object[key].
type target struct {
	set         func(*Thread, Value)
	object, key expression
	at          *site
}

func (c *compiler) target(e tree, s *assignStmt) target {
	if field, ok := e.(*indexExpr); ok {
		return target{object: c.expression(field.object), key: c.expression(field.key), at: c.site(s, field.object)}
	}
	name, _ := e.(*nameExpr)
	switch kind, index := c.resolve(c.scope, name); {
	case kind == kindGlobal:
		key, at := Value{ref: c.intern(name.name)}, c.site(s)
		return target{set: func(t *Thread, v Value) { t.setIndex(t.Globals.Value(), key, v, at) }}
	case kind == kindUpvalue:
		return target{set: func(t *Thread, v Value) { *t.fn.upvalues[index] = v }}
	case c.slotAt(index).boxed:
		return target{set: func(t *Thread, v Value) { *t.cell(index) = v }}
	default:
		return target{set: func(t *Thread, v Value) { t.stack[t.base+index] = v }}
	}
}

func assignOne(to target, value expression) statement {
	if to.set != nil {
		return func(t *Thread) flow {
			to.set(t, value(t))
			return flowNext
		}
	}
	return func(t *Thread) flow {
		t.setIndex(to.object(t), to.key(t), value(t), to.at)
		return flowNext
	}
}

func (c *compiler) assignment(s *assignStmt) statement {
	if len(s.targets) == 1 && len(s.values) == 1 {
		if index, ok := c.plainLocal(s.targets[0]); ok {
			return assignSlot(index, c.expression(s.values[0]))
		}
		return assignOne(c.target(s.targets[0], s), c.expression(s.values[0]))
	}
	targets := make([]target, len(s.targets))
	for i, e := range s.targets {
		targets[i] = c.target(e, s)
	}
	push := c.list(s.values)
	// Everything is evaluated before anything is assigned.
	return func(t *Thread) flow {
		for _, to := range targets {
			if to.set == nil {
				t.Push(to.object(t))
				t.Push(to.key(t))
			}
		}
		values := t.top
		push(t)
		t.SetTop(values + len(targets))
		mark := values
		for i, to := range slices.Backward(targets) {
			if to.set != nil {
				to.set(t, t.stack[values+i])
			} else {
				mark -= 2
				t.setIndex(t.stack[mark], t.stack[mark+1], t.stack[values+i], to.at)
			}
		}
		t.top = mark
		return flowNext
	}
}

func (c *compiler) branches(s *ifStmt) statement {
	chain := make([]struct {
		test condition
		body statement
	}, len(s.clauses))
	for i, clause := range s.clauses {
		if clause.test != nil {
			chain[i].test = c.condition(clause.test)
		}
		chain[i].body = c.block(clause.body)
	}
	return func(t *Thread) flow {
		for _, b := range chain {
			if b.test == nil || b.test(t) {
				return b.body(t)
			}
		}
		return flowNext
	}
}

// afterLoop returns how a loop ends whose body ended with f.
func afterLoop(f flow) flow {
	if f == flowBreak {
		return flowNext
	}
	return f
}

func (c *compiler) while(s *whileStmt) statement {
	test, body, at := c.condition(s.test), c.block(s.body), c.site(s)
	return func(t *Thread) flow {
		for test(t) {
			if f := body(t); f != flowNext {
				return afterLoop(f)
			}
			t.step(at)
		}
		return flowNext
	}
}

func (c *compiler) repeat(s *repeatStmt) statement {
	defer c.openBlock()() // the condition sees the body's locals
	body, test, at := sequence(c.statements(s.body)), c.condition(s.test), c.site(s)
	return func(t *Thread) flow {
		for {
			if f := body(t); f != flowNext || test(t) {
				return afterLoop(f)
			}
			t.step(at)
		}
	}
}

func (c *compiler) numericFor(s *forStmt) statement {
	first, last, stride := c.expression(s.values[0]), c.expression(s.values[1]), c.expression(s.values[2])
	defer c.openBlock()()
	counter, at := c.declare(s.names[0], s.lineNumber()), c.site(s)
	body := sequence(c.statements(s.body))
	return func(t *Thread) flow {
		a, b, c := first(t), last(t), stride(t)
		i, limit, step := t.bound(a, "initial value", at), t.bound(b, "limit", at), t.bound(c, "step", at)
		// Starting one step back rounds a fractional counter as C Lua does.
		for i = i - step + step; step > 0 && i <= limit || step <= 0 && i >= limit; i += step {
			t.bind(counter, Number(i))
			if f := body(t); f != flowNext {
				return afterLoop(f)
			}
			t.step(at)
		}
		return flowNext
	}
}

func (t *Thread) bound(v Value, what string, at *site) float64 {
	f, ok := v.ToNumber()
	if !ok {
		t.fail(at, "'for' "+what+" must be a number")
	}
	return f
}

func (c *compiler) returning(s *returnStmt) statement {
	if len(s.values) == 1 {
		if call, ok := s.values[0].(*callExpr); ok {
			return c.tailCall(call)
		}
	}
	push := c.list(s.values)
	return func(t *Thread) flow {
		mark := t.top
		push(t)
		t.results = mark
		return flowReturn
	}
}

func (c *compiler) tailCall(e *callExpr) statement {
	call := c.call(e)
	return func(t *Thread) flow {
		mark := call.prepare(t)
		if t.stack[mark].IsLuaFunction() {
			t.step(call.at)
			t.results = mark
			return flowTailCall
		}
		t.call(mark, call.at)
		t.results = mark
		return flowReturn
	}
}
