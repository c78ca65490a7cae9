package lua

import "slices"

// slot is where a local lives.
type slot struct {
	index int
	boxed bool // the slot holds a cell
}

// declare brings a local into sight.
func (c *compiler) declare(name string, line int) slot {
	if len(c.locals) == maxLocals {
		c.failLimit(c.scope, line, maxLocals, "local variables")
	}
	c.declared++
	c.locals = append(c.locals, local{name, c.declared})
	c.proto.slots = max(c.proto.slots, len(c.locals))
	return c.slotAt(len(c.locals) - 1)
}

func (c *compiler) declareAll(names []string, line int) []slot {
	slots := make([]slot, len(names))
	for i, name := range names {
		slots[i] = c.declare(name, line)
	}
	return slots
}

func (c *compiler) slotAt(index int) slot { return slot{index, c.captured[c.locals[index].id]} }

// bind gives a newly declared local its first value.
func (t *Thread) bind(s slot, v Value) {
	if s.boxed {
		cell := v
		v = Value{ref: &cell}
	}
	t.stack[t.base+s.index] = v
}

// bindAll binds locals to the values above mark, and drops those.
func (t *Thread) bindAll(slots []slot, mark int) {
	t.SetTop(mark + len(slots))
	for i, s := range slots {
		t.bind(s, t.stack[mark+i])
	}
	t.top = mark
}

func (t *Thread) cell(index int) *Value {
	cell, _ := t.stack[t.base+index].ref.(*Value)
	return cell
}

// resolve finds what a name means in a function, and gives it an upvalue if it needs one.
func (c *compiler) resolve(s *scope, e *nameExpr) (kind string, index int) {
	if s == nil {
		return kindGlobal, 0
	}
	for i, l := range slices.Backward(s.locals) {
		if l.name == e.name {
			return kindLocal, i
		}
	}
	if i := slices.IndexFunc(s.upvalues, func(u upvalue) bool { return u.name == e.name }); i >= 0 {
		return kindUpvalue, i
	}
	kind, index = c.resolve(s.outer, e)
	if kind == kindGlobal {
		return kindGlobal, 0
	}
	if kind == kindLocal {
		c.captured[s.outer.locals[index].id] = true
	}
	if len(s.upvalues) == maxUpvalues {
		c.failLimit(s, e.lineNumber(), maxUpvalues, "upvalues")
	}
	s.upvalues = append(s.upvalues, upvalue{e.name, kind == kindLocal, index})
	return kindUpvalue, len(s.upvalues) - 1
}
