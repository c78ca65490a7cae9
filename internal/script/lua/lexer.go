package lua

import (
	"fmt"
	"slices"
	"strings"
)

// The kinds of token that are not their own text. A keyword or an operator is.
const (
	tokenName   = "<name>"
	tokenNumber = "<number>"
	tokenString = "<string>"
	tokenEnd    = "<eof>"
)

var (
	keywords = []string{
		"and", "break", "do", "else", "elseif", "end", "false", "for", "function", "if", "in",
		"local", "nil", "not", "or", "repeat", "return", "then", "true", "until", "while",
	}
	longOperators = []string{"...", "..", "==", "~=", "<=", ">="}
	// newlines makes every kind of line break one character, in long strings too.
	newlines = strings.NewReplacer("\r\n", "\n", "\n\r", "\n", "\r", "\n")
)

type token struct {
	kind  string
	text  string // as a message shows it
	value Value  // of a number or a string
	line  int    // on which it ends
}

// lexer cuts source into tokens. A copy of it can look ahead.
type lexer struct {
	chunk *chunk
	rest  string
	line  int
}

func syntaxError(ch *chunk, line int, message string) *Error {
	at := &site{chunk: ch, line: line}
	return newError(Constant(at.prefix()+message), at)
}

func (l *lexer) fail(problem, near string) {
	panic(syntaxError(l.chunk, l.line, problem+" near '"+CString(near)+"'"))
}

// take passes n bytes and returns them.
func (l *lexer) take(n int) string {
	text := l.rest[:n]
	l.rest, l.line = l.rest[n:], l.line+strings.Count(text, "\n")
	return text
}

// span returns the index of the first byte, from start on, that is not accepted.
func (l *lexer) span(start int, accepts func(byte) bool) int {
	for start < len(l.rest) && accepts(l.rest[start]) {
		start++
	}
	return start
}

func (l *lexer) has(i int, choices string) bool {
	return i < len(l.rest) && strings.IndexByte(choices, l.rest[i]) >= 0
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool { return isDigit(c) || c == '_' || 'a' <= c|0x20 && c|0x20 <= 'z' }

func (l *lexer) scan() token {
	for {
		l.take(len(l.rest) - len(strings.TrimLeft(l.rest, Spaces)))
		if !strings.HasPrefix(l.rest, "--") {
			break
		}
		l.take(2)
		if _, isLong := l.longBracket("comment"); !isLong {
			l.take(l.span(0, func(c byte) bool { return c != '\n' }))
		}
	}
	t := l.token()
	t.line = l.line
	return t
}

func (l *lexer) token() token {
	if l.rest == "" {
		return token{kind: tokenEnd, text: tokenEnd}
	}
	switch c := l.rest[0]; {
	case isDigit(c) || c == '.' && l.has(1, "0123456789"):
		return l.number()
	case isWordByte(c):
		word := l.take(l.span(0, isWordByte))
		if slices.Contains(keywords, word) {
			return token{kind: word, text: word}
		}
		return token{kind: tokenName, text: word}
	case c == '"' || c == '\'':
		return l.quoted()
	case c == '[' && l.has(1, "[="):
		return l.longString()
	case c < ' ' || c == 0x7f:
		return token{kind: l.take(1), text: fmt.Sprintf("char(%d)", c)}
	}
	size := 1
	if i := slices.IndexFunc(longOperators, func(op string) bool { return strings.HasPrefix(l.rest, op) }); i >= 0 {
		size = len(longOperators[i])
	}
	op := l.take(size)
	return token{kind: op, text: op}
}

// number takes all that could belong to a number, so that "1x" is an error and not two tokens.
func (l *lexer) number() token {
	end := l.span(0, func(c byte) bool { return isDigit(c) || c == '.' })
	if l.has(end, "eE") && l.has(end+1, "+-") {
		end += 2
	}
	text := l.take(l.span(end, isWordByte))
	f, ok := ParseNumber(text)
	if !ok {
		l.fail("malformed number", text)
	}
	return token{kind: tokenNumber, text: text, value: Number(f)}
}

func (l *lexer) quoted() token {
	quote := l.take(1)
	text := []byte(quote)
	for {
		text = append(text, l.take(l.span(0, func(c byte) bool { return c != quote[0] && c != '\\' && c != '\n' }))...)
		switch {
		case l.rest == "" || l.rest == `\`:
			l.fail("unfinished string", tokenEnd)
		case l.rest[0] == '\n':
			l.fail("unfinished string", string(text))
		case l.take(1) == quote:
			whole := string(text) + quote
			return token{kind: tokenString, text: whole, value: Constant(whole[1 : len(whole)-1])}
		}
		code := l.escape()
		if code > 0xff {
			l.fail("escape sequence too large", string(text))
		}
		text = append(text, byte(code))
	}
}

// escape reads what follows a backslash.
func (l *lexer) escape() (code int) {
	if !isDigit(l.rest[0]) {
		c := l.take(1)[0]
		if i := strings.IndexByte("abfnrtv", c); i >= 0 {
			c = "\a\b\f\n\r\t\v"[i]
		}
		return int(c)
	}
	for i := 0; i < 3 && l.rest != "" && isDigit(l.rest[0]); i++ {
		code = code*10 + int(l.take(1)[0]-'0')
	}
	return code
}

func (l *lexer) longString() token {
	source := l.rest
	content, ok := l.longBracket("string")
	if !ok {
		l.fail("invalid long string delimiter", l.rest[:l.afterLevel()])
	}
	return token{kind: tokenString, text: source[:len(source)-len(l.rest)], value: Constant(content)}
}

// afterLevel returns the index after an opening bracket and its equals signs.
func (l *lexer) afterLevel() int { return l.span(1, func(c byte) bool { return c == '=' }) }

// longBracket reads the likes of [==[content]==], if that is what comes next.
func (l *lexer) longBracket(what string) (content string, ok bool) {
	if !l.has(0, "[") || !l.has(l.afterLevel(), "[") {
		return "", false
	}
	opener := l.take(l.afterLevel() + 1)
	content, _, closed := strings.Cut(l.rest, strings.ReplaceAll(opener, "[", "]"))
	if l.take(len(content)); !closed {
		l.fail("unfinished long "+what, tokenEnd)
	}
	l.take(len(opener))
	return strings.TrimPrefix(content, "\n"), true
}
