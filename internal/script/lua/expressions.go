package lua

// plainLocal returns the slot of a local that no closure captures.
func (c *compiler) plainLocal(e tree) (index int, ok bool) {
	if name, isName := e.(*nameExpr); isName {
		kind, index := c.resolve(c.scope, name)
		return index, kind == kindLocal && !c.slotAt(index).boxed
	}
	return 0, false
}

// expression compiles e to give exactly one value.
func (c *compiler) expression(e tree) expression {
	defer c.descend(e)()
	switch e := e.(type) {
	case *literalExpr:
		v := e.value
		if text, ok := v.AsString(); ok {
			v = Value{ref: c.intern(text)}
		}
		return func(*Thread) Value { return v }
	case *nameExpr:
		return c.variable(e)
	case *indexExpr:
		return c.index(e)
	case *callExpr:
		call := c.call(e)
		return func(t *Thread) Value {
			mark := call.prepare(t)
			t.call(mark, call.at)
			return t.first(mark)
		}
	case *varargExpr:
		return func(t *Thread) Value {
			if t.args == 0 {
				return Value{}
			}
			return t.varargs()[0]
		}
	case *firstExpr:
		return c.expression(e.values)
	case *functionExpr:
		return c.closure(e)
	case *tableExpr:
		return c.constructor(e)
	case *unaryExpr:
		if e.op != "not" {
			return c.unary(e)
		}
	case *binaryExpr:
		switch e.op {
		case "and", "or":
			return c.logical(e)
		case "..":
			return c.concatenation(e)
		case "+", "-", "*", "/", "%", "^":
			return c.arithmetic(e)
		}
	}
	test := c.condition(e) // a comparison, or "not"
	return func(t *Thread) Value { return Bool(test(t)) }
}

func (c *compiler) unary(e *unaryExpr) expression {
	operand, at := c.expression(e.operand), c.site(e, e.operand)
	if e.op == "#" {
		return func(t *Thread) Value { return t.length(operand(t), at) }
	}
	return func(t *Thread) Value {
		v := operand(t)
		return t.arithmetic(opNegate, v, v, at)
	}
}

func (c *compiler) variable(e *nameExpr) expression {
	switch kind, index := c.resolve(c.scope, e); {
	case kind == kindGlobal:
		key, at := c.intern(e.name), c.site(e)
		return func(t *Thread) Value { return t.indexField(t.Globals.Value(), key, at) }
	case kind == kindUpvalue:
		return func(t *Thread) Value { return *t.fn.upvalues[index] }
	case c.slotAt(index).boxed:
		return func(t *Thread) Value { return *t.cell(index) }
	default:
		return func(t *Thread) Value { return t.stack[t.base+index] }
	}
}

func (c *compiler) index(e *indexExpr) expression {
	object, at := c.expression(e.object), c.site(e, e.object)
	if name, ok := stringLiteral(e.key); ok {
		key := c.intern(name)
		return func(t *Thread) Value { return t.indexField(object(t), key, at) }
	}
	key := c.expression(e.key)
	return func(t *Thread) Value { return t.index(object(t), key(t), at) }
}

func (c *compiler) arithmetic(e *binaryExpr) expression {
	op, left, right, at := e.op[0], c.expression(e.left), c.expression(e.right), c.site(e, e.left, e.right)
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

func (c *compiler) logical(e *binaryExpr) expression {
	left, right, decisive := c.expression(e.left), c.expression(e.right), e.op == "or"
	return func(t *Thread) Value {
		if v := left(t); v.Truth() == decisive {
			return v
		}
		return right(t)
	}
}

// concatenation compiles a whole chain a..b..c, to build its string once.
func (c *compiler) concatenation(e *binaryExpr) expression {
	var parts []expression
	var sites []*site
	var last tree
	for ; e != nil && e.op == ".."; e, _ = last.(*binaryExpr) {
		parts, sites, last = append(parts, c.expression(e.left)), append(sites, c.site(e, e.left, e.right)), e.right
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
func (c *compiler) condition(e tree) condition {
	defer c.descend(e)()
	switch e := e.(type) {
	case *unaryExpr:
		if e.op == "not" {
			operand := c.condition(e.operand)
			return func(t *Thread) bool { return !operand(t) }
		}
	case *binaryExpr:
		switch e.op {
		case "or":
			left, right := c.condition(e.left), c.condition(e.right)
			return func(t *Thread) bool { return left(t) || right(t) }
		case "and":
			left, right := c.condition(e.left), c.condition(e.right)
			return func(t *Thread) bool { return left(t) && right(t) }
		case "==", "~=", "<", "<=", ">", ">=":
			return c.comparison(e)
		}
	}
	value := c.expression(e)
	return func(t *Thread) bool { return value(t).Truth() }
}

func (c *compiler) comparison(e *binaryExpr) condition {
	left, right, at := c.expression(e.left), c.expression(e.right), c.site(e)
	orEqual := len(e.op) == 2
	switch e.op[0] {
	case '<':
		return func(t *Thread) bool { return t.less(left(t), right(t), orEqual, at) }
	case '>':
		return func(t *Thread) bool {
			a, b := left(t), right(t)
			return t.less(b, a, orEqual, at)
		}
	}
	want := e.op == "=="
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

func (c *compiler) call(e *callExpr) *call {
	defer c.descend(e)()
	compiled := &call{callee: c.expression(e.callee), args: c.list(e.args), at: c.site(e, e.callee)}
	if e.method != "" {
		compiled.method, compiled.lookup = c.intern(e.method), c.site(e, e.callee)
		compiled.at.operands[0] = variable{kindMethod, e.method}
	}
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

// spread compiles an expression that gives any number of values, or returns nil if e gives one.
func (c *compiler) spread(e tree) pusher {
	switch e := e.(type) {
	case *callExpr:
		defer c.descend(e)()
		call := c.call(e)
		return func(t *Thread) { t.call(call.prepare(t), call.at) }
	case *varargExpr:
		return func(t *Thread) { t.PushAll(t.varargs()) }
	}
	return nil
}

// list compiles expressions whose last may give any number of values.
func (c *compiler) list(list []tree) pusher {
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
