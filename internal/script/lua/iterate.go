package lua

// Next is Lua's next.
func Next(t *Thread) {
	key, value, ok := t.CheckTable(1).Next(t.Arg(2))
	if !ok {
		t.Fail("invalid key to 'next'")
	}
	t.Push(key)
	if !key.IsNil() {
		t.Push(value)
	}
}

func nextItem(t *Thread) {
	i := t.CheckInt(2) + 1
	if v := t.CheckTable(1).At(i); !v.IsNil() {
		t.Push(Int(i))
		t.Push(v)
	}
}

// FieldIterator returns the function that pairs gives to a for loop.
func (s *State) FieldIterator() Value { return Value{ref: &s.fields} }

// ItemIterator returns the function that ipairs gives to a for loop.
func (s *State) ItemIterator() Value { return Value{ref: &s.items} }

// forIn is a compiled "for ... in" loop.
type forIn struct {
	hidden, variables []slot
	body              statement
	at                *site
	call              *site // names the generator, for a bad argument's message
}

func (c *compiler) genericFor(s *forStmt) statement {
	push := c.list(s.values)
	defer c.openBlock()()
	loop := &forIn{at: c.site(s), call: c.site(s)}
	loop.call.operands[0] = variable{kindLocal, "(for generator)"}
	loop.hidden = c.declareAll([]string{"(for generator)", "(for state)", "(for control)"}, s.lineNumber())
	loop.variables = c.declareAll(s.names, s.lineNumber())
	loop.body = sequence(c.statements(s.body))
	return func(t *Thread) flow {
		mark := t.top
		push(t)
		t.bindAll(loop.hidden, mark)
		state := t.stack[t.base+loop.hidden[0].index:]
		generator, _ := state[0].ref.(*Function)
		table := state[1].AsTable()
		switch {
		case generator == nil:
			return loop.byCalls(t, loop.at)
		case table != nil && generator == &t.fields && state[2].IsNil():
			return loop.overFields(t, table)
		case table != nil && generator == &t.items && RawEqual(state[2], Int(0)):
			return loop.overItems(t, table)
		}
		return loop.byCalls(t, loop.call)
	}
}

func (l *forIn) byCalls(t *Thread, from *site) flow {
	mark, generator := t.top, t.base+l.hidden[0].index
	for {
		t.PushAll(t.stack[generator : generator+len(l.hidden)])
		t.call(mark, from)
		if t.top == mark || t.stack[mark].IsNil() {
			t.top = mark
			return flowNext
		}
		t.stack[generator+2] = t.stack[mark]
		t.bindAll(l.variables, mark)
		if f := l.body(t); f != flowNext {
			return afterLoop(f)
		}
	}
}

// overFields is the loop of pairs, without a call for each turn.
func (l *forIn) overFields(t *Thread, table *Table) flow {
	for key, value, ok := table.Next(Value{}); !key.IsNil() || !ok; key, value, ok = table.Next(key) {
		if !ok {
			panic(newError(Constant("invalid key to 'next'"), l.at))
		}
		if f := l.turn(t, key, value); f != flowNext {
			return afterLoop(f)
		}
	}
	return flowNext
}

// overItems is the same for ipairs.
func (l *forIn) overItems(t *Thread, table *Table) flow {
	for i := 1; ; i++ {
		value := table.At(i)
		if value.IsNil() {
			return flowNext
		}
		if f := l.turn(t, Int(i), value); f != flowNext {
			return afterLoop(f)
		}
	}
}

func (l *forIn) turn(t *Thread, key, value Value) flow {
	t.step(l.at)
	for _, variable := range l.variables {
		t.bind(variable, key)
		key, value = value, Value{}
	}
	return l.body(t)
}
