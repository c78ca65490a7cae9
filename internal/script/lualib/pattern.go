package lualib

import (
	"strings"

	"github.com/thaw/thaw/internal/script/lua"
)

const (
	maxCaptures     = 32
	maxPatternDepth = 10_000 // items that may have to be tried again; C Lua overflows its stack instead

	noMatch = -1

	// Lengths of captures that have no text.
	openCapture     = -1
	positionCapture = -2
)

// matcher matches a Lua pattern by backtracking. Throughout, s is an index in
// the subject and p one in the pattern.
type matcher struct {
	thread           *lua.Thread
	subject, pattern string
	anchored         bool
	start, end       int // of the match
	depth            int
	level            int // captures begun
	captures         [maxCaptures]struct{ start, length int32 }
}

func newMatcher(t *lua.Thread, subject, pattern string, mayAnchor bool) matcher {
	m := matcher{thread: t, subject: subject, pattern: lua.CString(pattern)}
	if mayAnchor {
		m.pattern, m.anchored = strings.CutPrefix(m.pattern, "^")
	}
	return m
}

// search finds the first match that starts at or after from.
func (m *matcher) search(from int) bool {
	for m.start = from; m.start <= len(m.subject); m.start++ {
		m.level = 0
		if m.end = m.try(m.start, 0); m.end != noMatch || m.anchored {
			return m.end != noMatch
		}
	}
	return false
}

// capture returns capture i. In a pattern without any, the first is the whole match.
func (m *matcher) capture(i int) lua.Value {
	t := m.thread
	if i >= m.level {
		if i > 0 {
			t.Errorf("invalid capture index")
		}
		return t.Substring(m.subject, m.start, m.end)
	}
	start, length := int(m.captures[i].start), int(m.captures[i].length)
	switch length {
	case openCapture:
		t.Errorf("unfinished capture")
	case positionCapture:
		return lua.Int(start + 1)
	}
	return t.Substring(m.subject, start, start+length)
}

func (m *matcher) pushCaptures(n int) {
	for i := range n {
		m.thread.Push(m.capture(i))
	}
}

// try matches the rest of the pattern, and returns where the match ends.
func (m *matcher) try(s, p int) int {
	if m.depth++; m.depth > maxPatternDepth {
		m.thread.Errorf("pattern too complex")
	}
	end := m.run(s, p)
	m.depth--
	return end
}

func (m *matcher) run(s, p int) int {
	for s != noMatch && p < len(m.pattern) {
		m.thread.Work(1)
		switch c, next := m.pattern[p], byteAt(m.pattern, p+1); {
		case c == '(' && next == ')':
			return m.open(s, p+2, positionCapture)
		case c == '(':
			return m.open(s, p+1, openCapture)
		case c == ')':
			return m.close(s, p+1)
		case c == '$' && next == 0:
			if s < len(m.subject) {
				return noMatch
			}
			return s
		case c == '%' && next == 'b':
			s, p = m.balanced(s, p+2), p+4
		case c == '%' && next == 'f':
			s, p = m.frontier(s, p+2)
		case c == '%' && isDigit(next):
			s, p = m.again(s, int(next)-'1'), p+2
		default:
			after := m.classEnd(p)
			class := m.pattern[p:after]
			switch byteAt(m.pattern, after) {
			case '?':
				if m.takes(s, class) {
					if end := m.try(s+1, after+1); end != noMatch {
						return end
					}
				}
				p = after + 1
			case '*':
				return m.longest(s, class, after+1, 0)
			case '+':
				return m.longest(s, class, after+1, 1)
			case '-':
				return m.shortest(s, class, after+1)
			default:
				if !m.takes(s, class) {
					return noMatch
				}
				s, p = s+1, after
			}
		}
	}
	return s
}

func (m *matcher) longest(s int, class string, p, atLeast int) int {
	n := 0
	for m.takes(s+n, class) {
		n++
	}
	for ; n >= atLeast; n-- {
		if end := m.try(s+n, p); end != noMatch {
			return end
		}
	}
	return noMatch
}

func (m *matcher) shortest(s int, class string, p int) int {
	for ; ; s++ {
		if end := m.try(s, p); end != noMatch || !m.takes(s, class) {
			return end
		}
	}
}

func (m *matcher) open(s, p int, kind int32) int {
	if m.level == maxCaptures {
		m.thread.Errorf("too many captures")
	}
	m.captures[m.level].start, m.captures[m.level].length = int32(s), kind
	m.level++
	end := m.try(s, p)
	if end == noMatch {
		m.level--
	}
	return end
}

func (m *matcher) close(s, p int) int {
	for i := m.level - 1; i >= 0; i-- {
		if capture := &m.captures[i]; capture.length == openCapture {
			capture.length = int32(s) - capture.start
			end := m.try(s, p)
			if end == noMatch {
				capture.length = openCapture
			}
			return end
		}
	}
	m.thread.Errorf("invalid pattern capture")
	return noMatch
}

// again matches the text of an earlier capture: %1.
func (m *matcher) again(s, i int) int {
	if i < 0 || i >= m.level || m.captures[i].length == openCapture {
		m.thread.Errorf("invalid capture index")
	}
	start, length := int(m.captures[i].start), int(m.captures[i].length)
	if length == positionCapture || !strings.HasPrefix(m.subject[s:], m.subject[start:start+length]) {
		return noMatch
	}
	return s + length
}

// balanced matches from an opening character to the one that closes it: %b().
func (m *matcher) balanced(s, p int) int {
	if p+2 > len(m.pattern) {
		m.thread.Errorf("unbalanced pattern")
	}
	opener, closer := m.pattern[p], m.pattern[p+1]
	if byteAt(m.subject, s) != opener {
		return noMatch
	}
	for i, open := s+1, 1; i < len(m.subject); i++ {
		m.thread.Work(1)
		switch m.subject[i] {
		case closer:
			if open--; open == 0 {
				return i + 1
			}
		case opener:
			open++
		}
	}
	return noMatch
}

// frontier matches where the subject enters a set: %f[set]. It returns both new positions.
func (m *matcher) frontier(s, p int) (int, int) {
	if byteAt(m.pattern, p) != '[' {
		m.thread.Errorf("missing '[' after '%%f' in pattern")
	}
	after := m.classEnd(p)
	var previous byte
	if s > 0 {
		previous = m.subject[s-1]
	}
	if set := m.pattern[p:after]; inSet(previous, set) || !inSet(byteAt(m.subject, s), set) {
		return noMatch, after
	}
	return s, after
}
