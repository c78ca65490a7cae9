package lua

import (
	"math/bits"

	"github.com/yuin/gopher-lua/ast"
)

func constant(v Value) expression { return func(*Thread) Value { return v } }

// literal returns the value of a constant.
func (c *compiler) literal(e ast.Expr) (Value, bool) {
	switch e := e.(type) {
	case *ast.NilExpr:
		return Value{}, true
	case *ast.TrueExpr:
		return Bool(true), true
	case *ast.FalseExpr:
		return Bool(false), true
	case *ast.StringExpr:
		return Value{ref: c.intern(e.Value)}, true
	case *ast.NumberExpr:
		f, ok := ParseNumber(e.Value)
		if !ok {
			c.failf(e.Line(), "malformed number near '%s'", e.Value)
		}
		return Number(f), true
	}
	return Value{}, false
}

// plainLocal returns the slot of a local that no closure captures.
func (c *compiler) plainLocal(e ast.Expr) (index int, ok bool) {
	if name, isName := e.(*ast.IdentExpr); isName {
		kind, index := c.resolve(c.scope, name)
		return index, kind == kindLocal && !c.slotAt(index).boxed
	}
	return 0, false
}

// expression compiles e to give exactly one value.
func (c *compiler) expression(e ast.Expr) expression {
	if v, ok := c.literal(e); ok {
		return constant(v)
	}
	defer c.descend(e.Line(), 0)()
	switch e := e.(type) {
	case *ast.IdentExpr:
		return c.variable(e)
	case *ast.AttrGetExpr:
		return c.index(e)
	case *ast.FuncCallExpr:
		call := c.call(e)
		return func(t *Thread) Value {
			mark := call.prepare(t)
			t.call(mark, call.at)
			return t.first(mark)
		}
	case *ast.Comma3Expr:
		push := c.varargs(e)
		return func(t *Thread) Value {
			mark := t.top
			push(t)
			return t.first(mark)
		}
	case *ast.FunctionExpr:
		return c.closure(e, false)
	case *ast.TableExpr:
		return c.constructor(e)
	case *ast.LogicalOpExpr:
		return c.logical(e)
	case *ast.StringConcatOpExpr:
		return c.concatenation(e)
	case *ast.ArithmeticOpExpr:
		return c.arithmetic(e)
	case *ast.UnaryMinusOpExpr:
		operand, at := c.expression(e.Expr), c.site(e, e.Expr)
		return func(t *Thread) Value {
			v := operand(t)
			return t.arithmetic(opNegate, v, v, at)
		}
	case *ast.UnaryLenOpExpr:
		operand, at := c.expression(e.Expr), c.site(e, e.Expr)
		return func(t *Thread) Value { return t.length(operand(t), at) }
	}
	test := c.condition(e) // a comparison, or "not"
	return func(t *Thread) Value { return Bool(test(t)) }
}

func (c *compiler) variable(e *ast.IdentExpr) expression {
	switch kind, index := c.resolve(c.scope, e); {
	case kind == kindGlobal:
		key, at := c.intern(e.Value), c.site(e)
		return func(t *Thread) Value { return t.indexField(t.Globals.Value(), key, at) }
	case kind == kindUpvalue:
		return func(t *Thread) Value { return *t.fn.upvalues[index] }
	case c.slotAt(index).boxed:
		return func(t *Thread) Value { return *t.cell(index) }
	default:
		return func(t *Thread) Value { return t.stack[t.base+index] }
	}
}

func (c *compiler) index(e *ast.AttrGetExpr) expression {
	object, at := c.expression(e.Object), c.site(e, e.Object)
	if name, ok := e.Key.(*ast.StringExpr); ok {
		key := c.intern(name.Value)
		return func(t *Thread) Value { return t.indexField(object(t), key, at) }
	}
	key := c.expression(e.Key)
	return func(t *Thread) Value { return t.index(object(t), key(t), at) }
}

func (c *compiler) arithmetic(e *ast.ArithmeticOpExpr) expression {
	op, left, right, at := e.Operator[0], c.expression(e.Lhs), c.expression(e.Rhs), c.site(e, e.Lhs, e.Rhs)
	return func(t *Thread) Value {
		a, b := left(t), right(t)
		if x, ok := a.AsNumber(); ok {
			if y, ok := b.AsNumber(); ok {
				return Number(compute(op, x, y))
			}
		}
		return t.arithmetic(op, a, b, at)
	}
}

func (c *compiler) logical(e *ast.LogicalOpExpr) expression {
	left, right, decisive := c.expression(e.Lhs), c.expression(e.Rhs), e.Operator == "or"
	return func(t *Thread) Value {
		if v := left(t); v.Truth() == decisive {
			return v
		}
		return right(t)
	}
}

// concatenation compiles a whole chain a..b..c, to build its string once.
func (c *compiler) concatenation(e *ast.StringConcatOpExpr) expression {
	var parts []expression
	var sites []*site
	var last ast.Expr
	for ; e != nil; e, _ = last.(*ast.StringConcatOpExpr) {
		parts, sites, last = append(parts, c.expression(e.Lhs)), append(sites, c.site(e, e.Lhs, e.Rhs)), e.Rhs
	}
	parts = append(parts, c.expression(last))
	return func(t *Thread) Value {
		mark := t.top
		for _, part := range parts {
			t.Push(part(t))
		}
		return t.concat(mark, sites)
	}
}

// condition compiles e for its truth alone.
func (c *compiler) condition(e ast.Expr) condition {
	defer c.descend(e.Line(), 0)()
	switch e := e.(type) {
	case *ast.UnaryNotOpExpr:
		operand := c.condition(e.Expr)
		return func(t *Thread) bool { return !operand(t) }
	case *ast.LogicalOpExpr:
		left, right := c.condition(e.Lhs), c.condition(e.Rhs)
		if e.Operator == "or" {
			return func(t *Thread) bool { return left(t) || right(t) }
		}
		return func(t *Thread) bool { return left(t) && right(t) }
	case *ast.RelationalOpExpr:
		return c.comparison(e)
	}
	value := c.expression(e)
	return func(t *Thread) bool { return value(t).Truth() }
}

func (c *compiler) comparison(e *ast.RelationalOpExpr) condition {
	left, right, at := c.expression(e.Lhs), c.expression(e.Rhs), c.site(e)
	orEqual := len(e.Operator) == 2
	switch e.Operator[0] {
	case '<':
		return func(t *Thread) bool { return t.less(left(t), right(t), orEqual, at) }
	case '>':
		return func(t *Thread) bool {
			a, b := left(t), right(t)
			return t.less(b, a, orEqual, at)
		}
	}
	want := e.Operator == "=="
	return func(t *Thread) bool { return t.equal(left(t), right(t), at) == want }
}

// call is a compiled function call.
type call struct {
	callee expression // or the receiver, if there is a method
	method *str
	lookup *site
	args   pusher
	at     *site
}

func (c *compiler) call(e *ast.FuncCallExpr) *call {
	compiled := &call{}
	if e.Func != nil {
		compiled.callee, compiled.at = c.expression(e.Func), c.site(e, e.Func)
	} else {
		compiled.callee, compiled.at = c.expression(e.Receiver), c.site(e)
		compiled.method, compiled.lookup = c.intern(e.Method), c.site(e, e.Receiver)
		compiled.at.operands[0] = variable{kindMethod, e.Method}
	}
	defer c.descend(e.Line(), 1)()
	compiled.args = c.list(e.Args)
	return compiled
}

// prepare pushes the function and its arguments, and returns where they start.
func (c *call) prepare(t *Thread) int {
	mark := t.top
	callee := c.callee(t)
	if c.method != nil {
		t.Push(t.indexField(callee, c.method, c.lookup))
	}
	t.Push(callee)
	c.args(t)
	return mark
}

func (c *compiler) varargs(e *ast.Comma3Expr) pusher {
	if !c.proto.variadic {
		c.failf(e.Line(), "cannot use '...' outside a vararg function near '...'")
	}
	c.usesVarargs = true
	return func(t *Thread) { t.PushAll(t.varargs()) }
}

// spread compiles an expression that gives any number of values, or returns nil if e gives one.
func (c *compiler) spread(e ast.Expr) pusher {
	switch e := e.(type) {
	case *ast.FuncCallExpr:
		if !e.AdjustRet {
			defer c.descend(e.Line(), 0)()
			call := c.call(e)
			return func(t *Thread) { t.call(call.prepare(t), call.at) }
		}
	case *ast.Comma3Expr:
		if !e.AdjustRet {
			return c.varargs(e)
		}
	}
	return nil
}

// list compiles expressions whose last may give any number of values.
func (c *compiler) list(list []ast.Expr) pusher {
	var single []expression
	var rest pusher
	for i, e := range list {
		if i == len(list)-1 {
			rest = c.spread(e)
		}
		if rest == nil {
			single = append(single, c.expression(e))
		}
	}
	return func(t *Thread) {
		for _, value := range single {
			t.Push(value(t))
		}
		if rest != nil {
			rest(t)
		}
	}
}

// itemsPerFlush is how many list items of a constructor are evaluated before
// they are stored, which shows when one has the same key as a field.
const itemsPerFlush = 50

func (c *compiler) constructor(e *ast.TableExpr) expression {
	defer c.descend(e.Line(), 1)()
	type field struct{ key, value expression }
	var fields []field
	var rest pusher
	items := 0
	for i, f := range e.Fields {
		if f.Key != nil {
			fields = append(fields, field{c.expression(f.Key), c.expression(f.Value)})
			continue
		}
		if i == len(e.Fields)-1 {
			rest = c.spread(f.Value)
		}
		if rest == nil {
			fields = append(fields, field{nil, c.expression(f.Value)})
			items++
		}
	}
	arraySize, hashSize, at := roundSize(items), roundSize(len(fields)-items), c.site(e)
	return func(t *Thread) Value {
		table := t.NewTable(arraySize, hashSize)
		t.Push(table.Value())
		mark, stored := t.top, 0
		for _, f := range fields {
			if t.top-mark == itemsPerFlush {
				stored = t.flush(table, stored, mark)
			}
			if f.key == nil {
				t.Push(f.value(t))
			} else {
				t.store(table, f.key(t), f.value(t), at)
			}
		}
		if rest != nil {
			rest(t)
		}
		t.flush(table, stored, mark)
		return t.Pop()
	}
}

// flush moves the values above mark into a list that has stored items, and returns how many it then has.
func (t *Thread) flush(table *Table, stored, mark int) int {
	total := stored + t.top - mark
	if total > len(table.array) {
		table.resize(total, len(table.nodes))
	}
	copy(table.array[stored:], t.From(mark))
	t.top = mark
	return total
}

// roundSize rounds n up to four significant bits, as C Lua does with the sizes of a constructor.
func roundSize(n int) int {
	shift := max(bits.Len(uint(n))-4, 0)
	return (n + 1<<shift - 1) >> shift << shift
}
