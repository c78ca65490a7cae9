package lua

// precedence says how tightly each binary operator binds.
var precedence = map[string]int{
	"or": 1, "and": 2, "<": 3, ">": 3, "<=": 3, ">=": 3, "~=": 3, "==": 3,
	"..": 4, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6, "^": 8,
}

const unaryPrecedence = 7

func (p *parser) expression() tree { return p.operation(0) }

func (p *parser) expressions() []tree {
	list := []tree{p.expression()}
	for p.accept(",") {
		list = append(list, p.expression())
	}
	return list
}

// operation reads an expression whose binary operators all bind more tightly than floor.
func (p *parser) operation(floor int) tree {
	defer p.nest()()
	var e tree
	if p.at("not") || p.at("-") || p.at("#") {
		op, operand := p.advance().kind, p.operation(unaryPrecedence)
		e = &unaryExpr{p.lastLine, op, operand}
	} else {
		e = p.operand()
	}
	for precedence[p.next.kind] > floor {
		op := p.advance().kind
		binds := precedence[op]
		if op == ".." || op == "^" { // these group to the right
			binds--
		}
		right := p.operation(binds)
		e = &binaryExpr{p.lastLine, op, e, right}
	}
	return e
}

func (p *parser) operand() tree {
	line := onLine(p.line)
	switch p.next.kind {
	case tokenNumber, tokenString, "nil":
		return &literalExpr{line, p.advance().value}
	case "true", "false":
		return &literalExpr{line, Bool(p.advance().kind == "true")}
	case "...":
		if !p.function.variadic {
			p.refuse("cannot use '...' outside a vararg function")
		}
		p.function.usesVarargs = true
		p.advance()
		return &varargExpr{line}
	case "{":
		return p.constructor()
	case "function":
		return p.functionBody(p.advance(), nil)
	}
	e, _ := p.suffixed()
	return e
}

func (p *parser) variable() tree {
	name := p.name()
	return &nameExpr{p.lastLine, name}
}

// field reads the name after a dot.
func (p *parser) field(object tree) tree {
	key := p.nameAsKey()
	return &indexExpr{p.lastLine, object, key}
}

func (p *parser) nameAsKey() tree { return &literalExpr{onLine(p.next.line), Constant(p.name())} }

// bracketed reads the key after an opening bracket.
func (p *parser) bracketed() tree {
	key := p.expression()
	p.expect("]")
	return key
}

// suffixed reads a name or an expression in parentheses, with any indexes and calls that follow it.
func (p *parser) suffixed() (e tree, assignable bool) {
	switch {
	case p.at(tokenName):
		e, assignable = p.variable(), true
	case p.at("("):
		e = p.parenthesized()
	default:
		p.refuse("unexpected symbol")
	}
	for {
		switch {
		case p.accept("."):
			e, assignable = p.field(e), true
		case p.accept("["):
			key := p.bracketed()
			e, assignable = &indexExpr{p.lastLine, e, key}, true
		case p.accept(":"):
			e, assignable = p.call(e, p.name()), false
		case p.at("(") || p.at("{") || p.at(tokenString):
			e, assignable = p.call(e, ""), false
		default:
			return e, assignable
		}
	}
}

func (p *parser) parenthesized() tree {
	opener, e := p.advance(), p.expression()
	p.expectClosing(")", opener)
	switch e.(type) {
	case *callExpr, *varargExpr:
		return &firstExpr{p.lastLine, e}
	}
	return e
}

func (p *parser) call(callee tree, method string) tree {
	e := &callExpr{onLine: onLine(p.line), callee: callee, method: method}
	switch {
	case p.at("{") || p.at(tokenString):
		e.args = []tree{p.operand()}
	case !p.at("("):
		p.refuse("function arguments expected")
	case e.onLine != p.lastLine:
		p.refuse("ambiguous syntax (function call x new statement)")
	default:
		opener := p.advance()
		if !p.at(")") {
			e.args = p.expressions()
		}
		p.expectClosing(")", opener)
	}
	return e
}

func (p *parser) constructor() tree {
	opener := p.advance()
	var fields []tableField
	for more := true; more && !p.at("}"); more = p.accept(",") || p.accept(";") {
		var key tree
		if ahead := p.lexer; p.at(tokenName) && ahead.scan().kind == "=" {
			key = p.nameAsKey()
		} else if p.accept("[") {
			key = p.bracketed()
		}
		if key != nil {
			p.expect("=")
		}
		fields = append(fields, tableField{key, p.expression()})
	}
	p.expectClosing("}", opener)
	return &tableExpr{p.lastLine, fields}
}

// functionBody reads from the list of parameters to "end". A method has a parameter before those.
func (p *parser) functionBody(opener token, params []string) tree {
	f := &functionExpr{onLine: onLine(opener.line), params: params}
	p.expect("(")
	for more := !p.at(")"); more; more = !f.variadic && p.accept(",") {
		if p.at(tokenName) {
			f.params = append(f.params, p.name())
		} else if f.variadic = p.accept("..."); !f.variadic {
			p.refuse("<name> or '...' expected")
		}
	}
	p.expect(")")
	outer, loops := p.function, p.loops
	p.function, p.loops = f, 0
	f.body = p.block()
	p.function, p.loops = outer, loops
	p.expectClosing("end", opener)
	return f
}
