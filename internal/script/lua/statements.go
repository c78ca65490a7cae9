package lua

import (
	"slices"

	"github.com/yuin/gopher-lua/ast"
)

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

func (c *compiler) statements(list []ast.Stmt) []statement {
	compiled := make([]statement, len(list))
	for i, s := range list {
		compiled[i] = c.statement(s)
	}
	return compiled
}

// openBlock starts a scope for locals. The caller defers what it returns.
func (c *compiler) openBlock(isLoop bool) func() {
	locals, loops := len(c.locals), c.loops
	if isLoop {
		c.loops++
	}
	s := c.scope
	return func() { s.locals, s.loops = s.locals[:locals], loops }
}

func (c *compiler) block(list []ast.Stmt, isLoop bool) statement {
	defer c.openBlock(isLoop)()
	return sequence(c.statements(list))
}

func (c *compiler) statement(s ast.Stmt) statement {
	defer c.descend(s.Line(), 1)()
	switch s := s.(type) {
	case *ast.LocalAssignStmt:
		return c.local(s)
	case *ast.AssignStmt:
		return c.assignment(s)
	case *ast.FuncDefStmt:
		return c.definition(s)
	case *ast.FuncCallStmt:
		call := c.expression(s.Expr)
		return func(t *Thread) flow {
			call(t)
			return flowNext
		}
	case *ast.DoBlockStmt:
		return c.block(s.Stmts, false)
	case *ast.IfStmt:
		return c.branches(s)
	case *ast.WhileStmt:
		return c.while(s)
	case *ast.RepeatStmt:
		return c.repeat(s)
	case *ast.NumberForStmt:
		return c.numericFor(s)
	case *ast.GenericForStmt:
		return c.genericFor(s)
	case *ast.ReturnStmt:
		return c.returning(s)
	case *ast.BreakStmt:
		if c.loops == 0 {
			c.failf(s.Line(), "no loop to break")
		}
		return func(*Thread) flow { return flowBreak }
	case *ast.GotoStmt: // the parser knows Lua 5.2's goto and labels
		c.failf(s.Line(), "'=' expected near '%s'", s.Label)
	}
	c.failf(s.Line(), "unexpected symbol near ':'")
	return nil
}

func (c *compiler) local(s *ast.LocalAssignStmt) statement {
	if len(s.Names) != 1 || len(s.Exprs) != 1 {
		push := c.list(s.Exprs)
		slots := c.declareAll(s.Names, s.Line())
		return func(t *Thread) flow {
			mark := t.top
			push(t)
			t.bindAll(slots, mark)
			return flowNext
		}
	}
	// Only by its last line does the tree tell "local function f", in whose
	// body f is already in sight, from "local f = function".
	var target slot
	recursive := s.LastLine() != 0
	if recursive {
		target = c.declare(s.Names[0], s.Line())
	}
	value := c.expression(s.Exprs[0])
	if !recursive {
		target = c.declare(s.Names[0], s.Line())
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

func (c *compiler) target(e ast.Expr) target {
	if field, ok := e.(*ast.AttrGetExpr); ok {
		return target{object: c.expression(field.Object), key: c.expression(field.Key), at: c.site(e, field.Object)}
	}
	name, _ := e.(*ast.IdentExpr)
	switch kind, index := c.resolve(c.scope, name); {
	case kind == kindGlobal:
		key, at := Value{ref: c.intern(name.Value)}, c.site(e)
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

func (c *compiler) assignment(s *ast.AssignStmt) statement {
	if len(s.Lhs) == 1 && len(s.Rhs) == 1 {
		if index, ok := c.plainLocal(s.Lhs[0]); ok {
			return assignSlot(index, c.expression(s.Rhs[0]))
		}
		return assignOne(c.target(s.Lhs[0]), c.expression(s.Rhs[0]))
	}
	targets := make([]target, len(s.Lhs))
	for i, e := range s.Lhs {
		targets[i] = c.target(e)
	}
	push := c.list(s.Rhs)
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

func (c *compiler) definition(s *ast.FuncDefStmt) statement {
	name, isMethod := s.Name.Func, s.Name.Func == nil
	if isMethod {
		name = &ast.AttrGetExpr{Object: s.Name.Receiver, Key: &ast.StringExpr{Value: s.Name.Method}}
		name.SetLine(s.Line())
	}
	return assignOne(c.target(name), c.closure(s.Func, isMethod))
}

// branches flattens an elseif chain, which the parser nests.
func (c *compiler) branches(s *ast.IfStmt) statement {
	type branch struct {
		test condition
		body statement
	}
	var chain []branch
	var rest []ast.Stmt
	for s != nil {
		chain = append(chain, branch{c.condition(s.Condition), c.block(s.Then, false)})
		rest, s = s.Else, nil
		if len(rest) == 1 {
			s, _ = rest[0].(*ast.IfStmt)
		}
	}
	if len(rest) > 0 {
		chain = append(chain, branch{nil, c.block(rest, false)})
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

func (c *compiler) while(s *ast.WhileStmt) statement {
	test, body, at := c.condition(s.Condition), c.block(s.Stmts, true), c.site(s)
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

func (c *compiler) repeat(s *ast.RepeatStmt) statement {
	defer c.openBlock(true)() // the condition sees the body's locals
	body, test, at := sequence(c.statements(s.Stmts)), c.condition(s.Condition), c.site(s)
	return func(t *Thread) flow {
		for {
			if f := body(t); f != flowNext || test(t) {
				return afterLoop(f)
			}
			t.step(at)
		}
	}
}

func (c *compiler) numericFor(s *ast.NumberForStmt) statement {
	first, last, stride := c.expression(s.Init), c.expression(s.Limit), constant(Int(1))
	if s.Step != nil {
		stride = c.expression(s.Step)
	}
	defer c.openBlock(true)()
	counter, at := c.declare(s.Name, s.Line()), c.site(s)
	body := sequence(c.statements(s.Stmts))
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

func (c *compiler) returning(s *ast.ReturnStmt) statement {
	if len(s.Exprs) == 1 {
		if call, ok := s.Exprs[0].(*ast.FuncCallExpr); ok && !call.AdjustRet {
			return c.tailCall(call)
		}
	}
	push := c.list(s.Exprs)
	return func(t *Thread) flow {
		mark := t.top
		push(t)
		t.results = mark
		return flowReturn
	}
}

func (c *compiler) tailCall(e *ast.FuncCallExpr) statement {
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
