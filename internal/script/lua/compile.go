package lua

import (
	"fmt"
	"strings"
)

// Limits on one function. The first two are C Lua's.
const (
	maxLocals   = 200
	maxUpvalues = 60
	maxDepth    = 20_000 // of its syntax tree, which a chain such as a+b+c deepens without nesting
)

// The kinds of variable.
const (
	kindLocal   = "local"
	kindUpvalue = "upvalue"
	kindGlobal  = "global"
	kindField   = "field"
	kindMethod  = "method"
)

// What source compiles into.
type (
	expression func(*Thread) Value
	condition  func(*Thread) bool
	pusher     func(*Thread) // pushes any number of values
	statement  func(*Thread) flow
)

// flow says how a statement ended.
type flow uint8

const (
	flowNext flow = iota
	flowBreak
	flowReturn   // the values are on the stack from Thread.results up
	flowTailCall // and so are a Lua function and its arguments
)

// chunk is one piece of source.
type chunk struct {
	source string // as given to Load
	name   string // as shown in messages
	size   int
	seen   uint32
}

// proto is a compiled function.
type proto struct {
	chunk    *chunk
	body     statement
	params   int
	variadic bool
	slots    int
	weight   int // the most Go frames that a call has open at once
}

// Load compiles code into a function. By Lua's convention the source is "@" or
// "=" and a name, or else the code itself.
func (s *State) Load(code, source string) (Value, error) {
	ch := &chunk{source: source, name: chunkName(source), size: len(code) * sourceFactor}
	if ch.size > s.limit {
		return Value{}, &Error{Value: Constant("not enough memory")}
	}
	s.charge(ch.size)
	var p *proto
	err := s.current.try(func(*Thread) {
		main := parse(code, ch)
		// A local that a closure captures lives in a cell of its own, and that has to be
		// known from its declaration on. The first pass finds those locals for the second.
		c := compiler{chunk: ch, captured: map[int]bool{}, strings: map[string]*str{}}
		for range 2 {
			c.declared = 0
			p, _ = c.function(main)
		}
	})
	if err != nil {
		return Value{}, err
	}
	return Value{ref: &Function{proto: p}}, nil
}

func chunkName(source string) string {
	const longest = 43
	if strings.HasPrefix(source, "@") || strings.HasPrefix(source, "=") {
		return source[1:]
	}
	end := strings.IndexAny(source, "\r\n")
	if end < 0 {
		end = len(source)
	}
	if end = min(end, longest); end < len(source) {
		source = source[:end] + "..."
	}
	return `[string "` + source + `"]`
}

type compiler struct {
	chunk    *chunk
	captured map[int]bool // by local.id
	declared int
	strings  map[string]*str
	depth    int
	*scope
}

// scope is the function being compiled.
type scope struct {
	outer      *scope
	proto      *proto
	line       int
	locals     []local // those in sight; the index is the slot
	upvalues   []upvalue
	depthAtTop int
}

type local struct {
	name string
	id   int
}

// upvalue says where a new closure finds a variable of the function around it.
type upvalue struct {
	name    string
	isLocal bool
	index   int // of a slot, or else of an upvalue
}

func (c *compiler) failf(line int, format string, args ...any) {
	panic(syntaxError(c.chunk, line, fmt.Sprintf(format, args...)))
}

func (c *compiler) failLimit(s *scope, line, limit int, what string) {
	if s.outer == nil {
		c.failf(line, "main function has more than %d %s", limit, what)
	}
	c.failf(line, "function at line %d has more than %d %s", s.line, limit, what)
}

// descend notes that compiling a node, and so running it, goes one Go frame deeper. The caller defers what it returns.
func (c *compiler) descend(node tree) func() {
	if c.depth++; c.depth > maxDepth {
		c.failf(node.lineNumber(), "function or expression too complex")
	}
	c.proto.weight = max(c.proto.weight, c.depth-c.depthAtTop+2)
	return func() { c.depth-- }
}

func (c *compiler) site(node tree, operands ...tree) *site {
	at := &site{chunk: c.chunk, line: node.lineNumber()}
	for i, operand := range operands {
		at.operands[i] = c.describe(operand)
	}
	return at
}

func (c *compiler) describe(e tree) variable {
	switch e := e.(type) {
	case *nameExpr:
		kind, _ := c.resolve(c.scope, e)
		return variable{kind, e.name}
	case *indexExpr:
		if name, ok := stringLiteral(e.key); ok {
			return variable{kindField, name}
		}
		return variable{kindField, "?"}
	}
	return variable{}
}

func stringLiteral(e tree) (string, bool) {
	if literal, ok := e.(*literalExpr); ok {
		return literal.value.AsString()
	}
	return "", false
}

func (c *compiler) intern(text string) *str {
	s := c.strings[text]
	if s == nil {
		s = &str{text: text}
		c.strings[text] = s
	}
	return s
}

func (c *compiler) function(e *functionExpr) (*proto, []upvalue) {
	p := &proto{chunk: c.chunk, params: len(e.params), variadic: e.variadic}
	s := &scope{outer: c.scope, proto: p, line: e.lineNumber(), depthAtTop: c.depth}
	c.scope = s
	var prologue []statement
	for _, param := range c.declareAll(e.params, e.lineNumber()) {
		if param.boxed {
			prologue = append(prologue, func(t *Thread) flow {
				t.bind(param, t.stack[t.base+param.index])
				return flowNext
			})
		}
	}
	if p.variadic && s.outer != nil {
		prologue = append(prologue, c.legacyArg(e))
	}
	p.body = sequence(append(prologue, c.statements(e.body)...))
	c.scope = s.outer
	return p, s.upvalues
}

// legacyArg declares Lua 5.0's "arg", a table of the extra arguments in a
// function that does not mention "...".
func (c *compiler) legacyArg(e *functionExpr) statement {
	arg, wanted := c.declare("arg", e.lineNumber()), !e.usesVarargs
	return func(t *Thread) flow {
		var v Value
		if wanted {
			table := t.NewTable(t.args, 1)
			copy(table.array, t.varargs())
			table.SetField("n", Int(t.args))
			v = table.Value()
		}
		t.bind(arg, v)
		return flowNext
	}
}

func (t *Thread) varargs() []Value { return t.stack[t.base-t.args : t.base] }

func (c *compiler) closure(e *functionExpr) expression {
	p, upvalues := c.function(e)
	return func(t *Thread) Value {
		t.charge(functionSize + len(upvalues)*valueSize)
		fn := newClosure(p, len(upvalues))
		for i, u := range upvalues {
			if u.isLocal {
				fn.upvalues[i] = t.cell(u.index)
			} else {
				fn.upvalues[i] = t.fn.upvalues[u.index]
			}
		}
		return Value{ref: fn}
	}
}

// newClosure makes the usual closure, with few upvalues, in one allocation.
func newClosure(p *proto, upvalues int) *Function {
	const few = 4
	if upvalues == 0 || upvalues > few {
		return &Function{proto: p, upvalues: make([]*Value, upvalues)}
	}
	small := &struct {
		Function
		cells [few]*Value
	}{}
	small.proto, small.upvalues = p, small.cells[:upvalues]
	return &small.Function
}
