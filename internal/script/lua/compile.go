package lua

import (
	"fmt"
	"slices"
	"strings"

	"github.com/yuin/gopher-lua/ast"
)

// Limits on one function. The first three are C Lua's.
const (
	maxLocals   = 200
	maxUpvalues = 60
	maxLevels   = 200    // blocks, functions, calls and constructors inside one another
	maxDepth    = 20_000 // the same, and chains such as a+b+c as well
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
	body, err := parseChunk(code, ch)
	if err != nil {
		return Value{}, err
	}
	// A local that a closure captures lives in a cell of its own, and that has to be
	// known from its declaration on. The first pass finds those locals for the second.
	c := compiler{chunk: ch, captured: map[int]bool{}, strings: map[string]*str{}}
	main := &ast.FunctionExpr{ParList: &ast.ParList{HasVargs: true}, Stmts: body}
	var p *proto
	for range 2 {
		c.declared = 0
		if err := s.current.try(func(*Thread) { p, _ = c.function(main, false) }); err != nil {
			return Value{}, err
		}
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
	levels   int
	depth    int
	*scope
}

// scope is the function being compiled.
type scope struct {
	outer       *scope
	proto       *proto
	line        int
	locals      []local // those in sight; the index is the slot
	upvalues    []upvalue
	loops       int
	depthAtTop  int
	usesVarargs bool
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

// descend notes that compiling, and so running, goes one Go frame deeper and
// the given number of syntax levels. The caller defers what it returns.
func (c *compiler) descend(line, levels int) func() {
	c.depth++
	c.levels += levels
	if c.depth > maxDepth || c.levels > maxLevels {
		c.failf(line, "chunk has too many syntax levels")
	}
	c.proto.weight = max(c.proto.weight, c.depth-c.depthAtTop+2)
	return func() { c.depth, c.levels = c.depth-1, c.levels-levels }
}

func (c *compiler) site(node ast.PositionHolder, operands ...ast.Expr) *site {
	at := &site{chunk: c.chunk, line: node.Line()}
	for i, operand := range operands {
		at.operands[i] = c.describe(operand)
	}
	return at
}

func (c *compiler) describe(e ast.Expr) variable {
	switch e := e.(type) {
	case *ast.IdentExpr:
		kind, _ := c.resolve(c.scope, e)
		return variable{kind, e.Value}
	case *ast.AttrGetExpr:
		if key, ok := e.Key.(*ast.StringExpr); ok {
			return variable{kindField, key.Value}
		}
		return variable{kindField, "?"}
	}
	return variable{}
}

func (c *compiler) intern(text string) *str {
	s := c.strings[text]
	if s == nil {
		s = &str{text: text}
		c.strings[text] = s
	}
	return s
}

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
func (c *compiler) resolve(s *scope, name *ast.IdentExpr) (kind string, index int) {
	if s == nil {
		return kindGlobal, 0
	}
	for i, l := range slices.Backward(s.locals) {
		if l.name == name.Value {
			return kindLocal, i
		}
	}
	if i := slices.IndexFunc(s.upvalues, func(u upvalue) bool { return u.name == name.Value }); i >= 0 {
		return kindUpvalue, i
	}
	kind, index = c.resolve(s.outer, name)
	if kind == kindGlobal {
		return kindGlobal, 0
	}
	if kind == kindLocal {
		c.captured[s.outer.locals[index].id] = true
	}
	if len(s.upvalues) == maxUpvalues {
		c.failLimit(s, name.Line(), maxUpvalues, "upvalues")
	}
	s.upvalues = append(s.upvalues, upvalue{name.Value, kind == kindLocal, index})
	return kindUpvalue, len(s.upvalues) - 1
}

func (c *compiler) function(e *ast.FunctionExpr, isMethod bool) (*proto, []upvalue) {
	names := e.ParList.Names
	if isMethod {
		names = append([]string{"self"}, names...)
	}
	p := &proto{chunk: c.chunk, params: len(names), variadic: e.ParList.HasVargs}
	s := &scope{outer: c.scope, proto: p, line: e.Line(), depthAtTop: c.depth}
	c.scope = s
	var prologue []statement
	for _, param := range c.declareAll(names, e.Line()) {
		if param.boxed {
			prologue = append(prologue, func(t *Thread) flow {
				t.bind(param, t.stack[t.base+param.index])
				return flowNext
			})
		}
	}
	if p.variadic && s.outer != nil {
		prologue = append(prologue, c.legacyArg(e.Line()))
	}
	p.body = sequence(append(prologue, c.statements(e.Stmts)...))
	c.scope = s.outer
	return p, s.upvalues
}

// legacyArg declares Lua 5.0's "arg", a table of the extra arguments in a
// function that does not mention "...".
func (c *compiler) legacyArg(line int) statement {
	arg, s := c.declare("arg", line), c.scope
	return func(t *Thread) flow {
		var v Value
		if !s.usesVarargs {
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

func (c *compiler) closure(e *ast.FunctionExpr, isMethod bool) expression {
	p, upvalues := c.function(e, isMethod)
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
	if upvalues > few {
		return &Function{proto: p, upvalues: make([]*Value, upvalues)}
	}
	small := &struct {
		Function
		cells [few]*Value
	}{}
	small.proto, small.upvalues = p, small.cells[:upvalues]
	return &small.Function
}
