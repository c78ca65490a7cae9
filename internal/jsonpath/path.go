package jsonpath

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Path is a compiled path.
type Path struct {
	// Legacy says that it does not start with $, and so stands for its first match alone.
	Legacy bool
	// Full is the path in the form that starts with $.
	Full  string
	steps []step
}

// Compile parses a path.
func Compile(text string) (*Path, error) {
	path := &Path{Legacy: text != "$" && !strings.HasPrefix(text, "$.") && !strings.HasPrefix(text, "$["), Full: text}
	switch {
	case !path.Legacy:
	case text == "." || text == "":
		path.Full = "$"
	case text[0] == '.' || text[0] == '[':
		path.Full = "$" + text
	default:
		path.Full = "$." + text
	}
	p := parser{text: path.Full, at: 1}
	if path.steps = p.steps(); p.at < len(p.text) {
		p.fail("'.' or '['")
	}
	return path, p.err
}

type parser struct {
	text  string
	at    int
	depth int
	err   error
}

// fail records the first fault, and ends the input.
func (p *parser) fail(expected string) {
	if p.err == nil {
		p.err = fmt.Errorf("JSON Path error: expected %s at position %d of %.100q", expected, p.at, p.text)
	}
	p.at = len(p.text)
}

func (p *parser) skip(prefix string) bool {
	if !strings.HasPrefix(p.text[p.at:], prefix) {
		return false
	}
	p.at += len(prefix)
	return true
}

// accept is skip where spaces may come first.
func (p *parser) accept(prefix string) bool {
	for p.skip(" ") {
	}
	return p.skip(prefix)
}

func (p *parser) expect(prefix string) {
	if !p.accept(prefix) {
		p.fail("'" + prefix + "'")
	}
}

// until takes the text before the first of the given bytes.
func (p *parser) until(ends string) string {
	rest := p.text[p.at:]
	if n := strings.IndexAny(rest, ends); n >= 0 {
		rest = rest[:n]
	}
	p.at += len(rest)
	return rest
}

const nameEnds = " .,:[]()=!<>&|*?"

func (p *parser) steps() (steps []step) {
	for {
		var s step
		s.deep = p.skip("..")
		switch dotted := s.deep || p.skip("."); {
		case p.skip("["):
			for more := true; more; more = p.accept(",") {
				s.selectors = append(s.selectors, p.selector())
			}
			p.expect("]")
		case !dotted:
			return steps
		case p.skip("*"):
			s.selectors = []selector{filtered(always)}
		default:
			name := p.until(strings.Replace(nameEnds, ":", "", 1))
			if s.selectors = []selector{named(name)}; name == "" {
				p.fail("a name")
			}
		}
		steps = append(steps, s)
	}
}

func (p *parser) selector() selector {
	if name, ok := p.quoted(); ok {
		return named(name)
	}
	if p.accept("*") {
		return filtered(always)
	}
	if p.accept("?") {
		return filtered(p.either())
	}
	start, given := p.integer(0)
	if !p.accept(":") {
		if !given {
			p.fail("a name in quotes, an index, '*' or '?'")
		}
		return indexed(start)
	}
	end, _ := p.integer(math.MaxInt)
	stride := 1
	if p.accept(":") {
		if stride, _ = p.integer(1); stride < 1 {
			p.fail("a positive step")
		}
	}
	return sliced(start, end, stride)
}

func (p *parser) integer(otherwise int) (n int, given bool) {
	p.accept("")
	digits := p.until(nameEnds)
	if digits == "" {
		return otherwise, false
	}
	n, err := strconv.Atoi(digits)
	if err != nil {
		p.fail("an integer")
	}
	return n, true
}

func (p *parser) quoted() (content string, ok bool) {
	if !p.accept("'") && !p.accept(`"`) {
		return "", false
	}
	mark := p.text[p.at-1 : p.at]
	var s strings.Builder
	for s.WriteString(p.until(mark + `\`)); p.skip(`\`); s.WriteString(p.until(mark + `\`)) {
		if p.skip(mark) {
			s.WriteString(mark)
		} else {
			p.skip(`\`)
			s.WriteByte('\\')
		}
	}
	p.expect(mark)
	return s.String(), true
}

// either parses a filter's whole condition.
func (p *parser) either() condition {
	const deepest = 64
	if p.depth++; p.depth > deepest {
		p.fail("less nesting")
		return always
	}
	defer func() { p.depth-- }()
	return p.joined("||", true, func() condition { return p.joined("&&", false, p.single) })
}

// joined parses conditions between operators. The first that gives decisive settles the whole.
func (p *parser) joined(operator string, decisive bool, parse func() condition) condition {
	all := []condition{parse()}
	for p.accept(operator) {
		all = append(all, parse())
	}
	return func(s *search, node *Node) bool {
		for _, holds := range all {
			if s.budget--; s.budget < 0 || holds(s, node) == decisive {
				return decisive
			}
		}
		return !decisive
	}
}

func (p *parser) single() condition {
	negated := p.accept("!")
	holds := p.positive()
	return func(s *search, node *Node) bool { return holds(s, node) != negated }
}

func (p *parser) positive() condition {
	if p.accept("(") {
		defer p.expect(")")
		return p.either()
	}
	left := p.operand()
	for _, operator := range []string{"==", "!=", "<=", ">=", "=~", "<", ">"} {
		if p.accept(operator) {
			return comparison(left, operator, p.operand())
		}
	}
	return func(s *search, node *Node) bool { return left(s, node) != nil }
}

func (p *parser) operand() operand {
	if relative := p.accept("@"); relative || p.accept("$") {
		steps := p.steps()
		return func(s *search, node *Node) *Node {
			if !relative {
				node = s.root
			}
			if found := s.follow(steps, node); len(found) > 0 {
				return found[0]
			}
			return nil
		}
	}
	literal := &Node{}
	if s, ok := p.quoted(); ok {
		literal.text = quote(s)
	} else if literal.text = []byte(p.until(" ,[]{()=!<>&|")); !json.Valid(literal.text) {
		p.fail("a path, a string, a number, true, false or null")
	}
	return func(*search, *Node) *Node { return literal }
}
