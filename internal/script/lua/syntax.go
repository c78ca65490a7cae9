package lua

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/yuin/gopher-lua/ast"
	"github.com/yuin/gopher-lua/parse"
)

func syntaxError(ch *chunk, line int, message string) *Error {
	at := &site{chunk: ch, line: line}
	return newError(Constant(at.prefix()+message), at)
}

// parseChunk parses code, and words a syntax error as C Lua would.
func parseChunk(code string, ch *chunk) ([]ast.Stmt, error) {
	body, err := parse.Parse(strings.NewReader(code), ch.name)
	var failure *parse.Error
	if !errors.As(err, &failure) {
		return body, err
	}
	code = strings.NewReplacer("\r\n", "\n", "\n\r", "\n", "\r", "\n").Replace(code)
	line, near := failure.Pos.Line, failure.Token
	if line == parse.EOF {
		line, near = strings.Count(code, "\n")+1, "<eof>"
	}
	problem := "unexpected symbol"
	switch failure.Message {
	case "unterminated string":
		problem = "unfinished string"
	case "unterminated multiline string":
		problem = "unfinished long string"
	case "invalid multiline comment":
		problem = "unfinished long comment"
	case "invalid multiline string":
		problem = "invalid long string delimiter"
	case "illegal hexadecimal number":
		problem = "malformed number"
	case "parse error": // an expression where a statement should be
		problem = "'=' expected"
	case "syntax error":
		problem = expectation(code, failure.Pos, line)
	default:
		if strings.HasPrefix(failure.Message, "ambiguous") {
			problem = failure.Message
		}
	}
	return nil, syntaxError(ch, line, problem+" near '"+near+"'")
}

// maxExplained bounds the code for which a syntax error is worth several more parses.
const maxExplained = 1 << 20

// expectation says what should have stood in place of the token that ends at
// stop. The parser does not tell, so it is asked which tokens it would take there.
func expectation(code string, stop ast.Position, line int) string {
	if len(code) > maxExplained {
		return "syntax error"
	}
	tokens := tokensBefore(code, stop)
	var before strings.Builder
	for _, token := range tokens {
		switch token.Type {
		case parse.TString:
			before.WriteString(`"" `)
		case '.':
			before.WriteString(". ")
		default:
			before.WriteString(token.Str + " ")
		}
	}
	takes := func(next string) bool {
		_, err := parse.Parse(strings.NewReader(before.String()+next+"\n"), "")
		var failure *parse.Error
		return !errors.As(err, &failure) || failure.Pos.Line == parse.EOF
	}
	switch {
	case takes("nil"):
		return "unexpected symbol"
	case takes("in") && takes("="):
		return "'=' or 'in' expected"
	case takes("x") && !takes("do") && !takes("end") && !takes("until") && !takes(";"):
		if takes("...") {
			return "<name> or '...' expected"
		}
		return "'<name>' expected"
	case takes("do") && takes(";") && startsNoStatement(code, stop):
		return "unexpected symbol"
	}
	for _, next := range []string{"then", ")", "}", "]", "end", "until", "in"} {
		if takes(next) {
			return "'" + next + "' expected" + opening(tokens, next, line)
		}
	}
	if _, err := parse.Parse(strings.NewReader(before.String()), ""); err == nil {
		return "'<eof>' expected"
	}
	for _, next := range []string{"do", "=", ","} {
		if takes(next) {
			return "'" + next + "' expected"
		}
	}
	if takes("{") {
		return "function arguments expected"
	}
	return "'(' expected"
}

// scan yields the tokens of code, up to the first that is malformed.
func scan(code string) func(func(ast.Token, ast.Position) bool) {
	return func(yield func(ast.Token, ast.Position) bool) {
		scanner := parse.NewScanner(strings.NewReader(code), "")
		for {
			token, err := scanner.Scan(&parse.Lexer{})
			if err != nil || token.Type == parse.EOF || !yield(token, scanner.Pos) {
				return
			}
		}
	}
}

func samePlace(a, b ast.Position) bool { return a.Line == b.Line && a.Column == b.Column }

func tokensBefore(code string, stop ast.Position) []ast.Token {
	var tokens []ast.Token
	for token, end := range scan(code) {
		if samePlace(end, stop) {
			break
		}
		tokens = append(tokens, token)
	}
	return tokens
}

// startsNoStatement reports whether the token that ends at stop is anything but the end of a block.
func startsNoStatement(code string, stop ast.Position) bool {
	for token, end := range scan(code) {
		if samePlace(end, stop) {
			return !slices.Contains([]int{parse.TEnd, parse.TElse, parse.TElseIf, parse.TUntil}, token.Type)
		}
	}
	return false
}

// opening names what a missing token would have closed, if that is on another line.
func opening(tokens []ast.Token, closer string, line int) string {
	var open []ast.Token
	awaitsDo := map[int]bool{} // by index in open: a "for" or "while" whose own "do" is still to come
	for _, token := range tokens {
		switch last := len(open) - 1; token.Type {
		case parse.TDo:
			if awaitsDo[last] {
				delete(awaitsDo, last)
			} else {
				open = append(open, token)
			}
		case parse.TFor, parse.TWhile:
			open, awaitsDo[last+1] = append(open, token), true
		case parse.TIf, parse.TFunction, parse.TRepeat, '(', '{', '[':
			open = append(open, token)
		case parse.TEnd, parse.TUntil, ')', '}', ']':
			open = open[:max(last, 0)]
		}
	}
	if len(open) == 0 || open[len(open)-1].Pos.Line == line || slices.Contains([]string{"then", "in", "]"}, closer) {
		return ""
	}
	opener := open[len(open)-1]
	return fmt.Sprintf(" (to close '%s' at line %d)", opener.Str, opener.Pos.Line)
}
