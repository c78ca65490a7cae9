package lua

import "fmt"

// maxLevels is C Lua's limit on blocks and expressions inside one another.
const maxLevels = 200

// parser builds the syntax tree by recursive descent. Its errors are worded as C Lua's.
type parser struct {
	lexer
	next     token
	lastLine onLine // of the token before next
	levels   int
	function *functionExpr // the innermost
	loops    int           // around this point, in that function
}

// parse returns code as a function. It raises a syntax error.
func parse(code string, ch *chunk) *functionExpr {
	main := &functionExpr{variadic: true}
	p := &parser{lexer: lexer{chunk: ch, rest: newlines.Replace(code), line: 1}, function: main}
	p.advance()
	main.body = p.block()
	p.expect(tokenEnd)
	return main
}

func (p *parser) advance() token {
	passed := p.next
	p.next, p.lastLine = p.scan(), onLine(passed.line)
	return passed
}

func (p *parser) at(kind string) bool { return p.next.kind == kind }

func (p *parser) accept(kind string) bool {
	found := p.at(kind)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) refuse(problem string) { p.fail(problem, p.next.text) }

func (p *parser) expect(kind string) token {
	if !p.at(kind) {
		p.refuse("'" + kind + "' expected")
	}
	return p.advance()
}

// expectClosing is expect for the token that ends what opener began.
func (p *parser) expectClosing(kind string, opener token) {
	if !p.at(kind) && opener.line != p.line {
		p.refuse(fmt.Sprintf("'%s' expected (to close '%s' at line %d)", kind, opener.kind, opener.line))
	}
	p.expect(kind)
}

func (p *parser) name() string { return p.expect(tokenName).text }

// names reads the rest of a list of names.
func (p *parser) names(first string) []string {
	names := []string{first}
	for p.accept(",") {
		names = append(names, p.name())
	}
	return names
}

// nest goes one level deeper. The caller defers what it returns.
func (p *parser) nest() func() {
	if p.levels++; p.levels > maxLevels {
		panic(syntaxError(p.chunk, p.line, "chunk has too many syntax levels"))
	}
	return func() { p.levels-- }
}

func (p *parser) atBlockEnd() bool {
	return p.at("end") || p.at("else") || p.at("elseif") || p.at("until") || p.at(tokenEnd)
}

func (p *parser) block() (body []tree) {
	defer p.nest()()
	for last := false; !last && !p.atBlockEnd(); p.accept(";") {
		last = p.at("return") || p.at("break")
		body = append(body, p.statement())
	}
	return body
}

// loopBody reads a loop's block, and the token that ends it.
func (p *parser) loopBody(opener token, closer string) []tree {
	p.loops++
	body := p.block()
	p.loops--
	p.expectClosing(closer, opener)
	return body
}

func (p *parser) statement() tree {
	opener := p.next
	line := onLine(opener.line)
	switch {
	case p.accept("if"):
		return p.ifStatement(opener)
	case p.accept("for"):
		return p.forStatement(opener)
	case p.accept("function"):
		return p.functionStatement(opener)
	case p.accept("local"):
		return p.localStatement()
	case p.accept("while"):
		test := p.expression()
		p.expect("do")
		return &whileStmt{line, clause{test, p.loopBody(opener, "end")}}
	case p.accept("repeat"):
		body := p.loopBody(opener, "until")
		return &repeatStmt{line, clause{p.expression(), body}}
	case p.accept("do"):
		body := p.block()
		p.expectClosing("end", opener)
		return &doStmt{line, body}
	case p.accept("return"):
		if p.atBlockEnd() || p.at(";") {
			return &returnStmt{line, nil}
		}
		return &returnStmt{line, p.expressions()}
	case p.accept("break"):
		if p.loops == 0 {
			p.refuse("no loop to break")
		}
		return &breakStmt{line}
	}
	return p.callOrAssignment()
}

func (p *parser) ifStatement(opener token) tree {
	s := &ifStmt{onLine: p.lastLine}
	for more := true; more; more = p.accept("elseif") {
		test := p.expression()
		p.expect("then")
		s.clauses = append(s.clauses, clause{test, p.block()})
	}
	if p.accept("else") {
		s.clauses = append(s.clauses, clause{nil, p.block()})
	}
	p.expectClosing("end", opener)
	return s
}

func (p *parser) forStatement(opener token) tree {
	s := &forStmt{names: []string{p.name()}}
	switch {
	case p.accept("="):
		s.numeric, s.values = true, []tree{p.expression()}
		p.expect(",")
		s.values = append(s.values, p.expression(), &literalExpr{value: Int(1)})
		if p.accept(",") {
			s.values[2] = p.expression()
		}
		s.onLine = onLine(p.line)
	case p.at(",") || p.at("in"):
		s.names = p.names(s.names[0])
		p.expect("in")
		s.onLine = onLine(p.line)
		s.values = p.expressions()
	default:
		p.refuse("'=' or 'in' expected")
	}
	p.expect("do")
	s.body = p.loopBody(opener, "end")
	return s
}

// functionStatement reads a definition, as the assignment that it stands for.
func (p *parser) functionStatement(opener token) tree {
	target := p.variable()
	for p.accept(".") {
		target = p.field(target)
	}
	var params []string
	if p.accept(":") {
		target, params = p.field(target), []string{"self"}
	}
	return &assignStmt{onLine(opener.line), []tree{target}, []tree{p.functionBody(opener, params)}}
}

func (p *parser) localStatement() tree {
	opener := p.next
	if p.accept("function") {
		name := p.name()
		return &localStmt{onLine(opener.line), []string{name}, []tree{p.functionBody(opener, nil)}, true}
	}
	s := &localStmt{onLine: p.lastLine}
	if s.names = p.names(p.name()); p.accept("=") {
		s.values = p.expressions()
	}
	return s
}

func (p *parser) callOrAssignment() tree {
	var targets []tree
	for more := true; more; more = p.accept(",") {
		e, assignable := p.suffixed()
		if _, isCall := e.(*callExpr); isCall && targets == nil {
			return e
		}
		if !assignable {
			p.refuse("syntax error")
		}
		targets = append(targets, e)
	}
	p.expect("=")
	values := p.expressions()
	return &assignStmt{p.lastLine, targets, values}
}
