package lualib

import "strings"

// classEnd returns the index after the class of characters at p.
func (m *matcher) classEnd(p int) int {
	switch m.pattern[p] {
	case '%':
		if p+1 == len(m.pattern) {
			m.thread.Errorf("malformed pattern (ends with '%%')")
		}
		return p + 2
	case '[':
		if p++; byteAt(m.pattern, p) == '^' {
			p++
		}
		for first := p; p == first || byteAt(m.pattern, p) != ']'; p++ {
			if p >= len(m.pattern) {
				m.thread.Errorf("malformed pattern (missing ']')")
			}
			if m.pattern[p] == '%' {
				p++
			}
		}
	}
	return p + 1
}

// takes reports whether the subject has a character at s that is in class.
func (m *matcher) takes(s int, class string) bool {
	if s >= len(m.subject) {
		return false
	}
	switch c := m.subject[s]; class[0] {
	case '.':
		return true
	case '%':
		return inClass(c, class[1])
	case '[':
		m.thread.Work(len(class) >> 4)
		return inSet(c, class)
	default:
		return c == class[0]
	}
}

// inSet reports whether c is in a set, which is given with its brackets.
func inSet(c byte, set string) bool {
	set, negated := strings.CutPrefix(set[1:], "^")
	for i, end := 0, len(set)-1; i < end; i++ {
		found := set[i] == c
		if set[i] == '%' {
			i++
			found = inClass(c, set[i])
		} else if set[i+1] == '-' && i+2 < end {
			found = set[i] <= c && c <= set[i+2]
			i += 2
		}
		if found {
			return !negated
		}
	}
	return negated
}

// inClass reports whether c is in the class that % and name stand for, in the C locale.
func inClass(c, name byte) bool {
	const caseBit = 'a' - 'A'
	letter := 'a' <= c|caseBit && c|caseBit <= 'z'
	var in bool
	switch name | caseBit {
	case 'a':
		in = letter
	case 'c':
		in = c < ' ' || c == 0x7f
	case 'd':
		in = isDigit(c)
	case 'l':
		in = letter && c&caseBit != 0
	case 'p':
		in = ' ' < c && c < 0x7f && !letter && !isDigit(c)
	case 's':
		in = c == ' ' || '\t' <= c && c <= '\r'
	case 'u':
		in = letter && c&caseBit == 0
	case 'w':
		in = letter || isDigit(c)
	case 'x':
		in = isDigit(c) || letter && c|caseBit <= 'f'
	case 'z':
		in = c == 0
	default:
		return c == name
	}
	return in == (name&caseBit != 0)
}
