package lua

import (
	"fmt"
	"strconv"
)

// Error is a raised Lua error.
type Error struct {
	// Value is what was raised, usually a string.
	Value Value
	// Source and Line give the place in Lua code: "@user_script" and 3. They
	// are "=[C]" and -1 if a Go function that failed was called by another.
	Source string
	Line   int

	fatal bool // pcall does not catch it
}

func (e *Error) Error() string { return Describe(e.Value) }

func newError(v Value, at *site) *Error {
	if at == nil {
		return &Error{Value: v, Source: "=[C]", Line: -1}
	}
	return &Error{Value: v, Source: at.chunk.source, Line: at.line}
}

// site is a place in the source at which something can fail.
type site struct {
	chunk    *chunk
	line     int
	operands [2]variable
}

// variable names an operand in an error message. The zero variable is an expression with no name.
type variable struct {
	kind string // "local", "global", "upvalue", "field" or "method"
	name string
}

// prefix returns the "chunk:line: " with which messages begin.
func (at *site) prefix() string {
	if at == nil {
		return ""
	}
	return at.chunk.name + ":" + strconv.Itoa(at.line) + ": "
}

// caller returns where a call in progress was made: the running one at level 1, its caller at level 2.
func (t *Thread) caller(level int) *site {
	if level < 1 || level > len(t.sites) {
		return nil
	}
	return t.sites[len(t.sites)-level]
}

// Where returns the position that error puts before a message, for the given level.
func (t *Thread) Where(level int) string { return t.caller(level).prefix() }

// Raise raises v from a Go function.
func (t *Thread) Raise(v Value) { panic(newError(v, t.caller(1))) }

// Fail raises a message from a Go function, as it is.
func (t *Thread) Fail(message string) { t.Raise(Constant(message)) }

// Errorf raises a message from a Go function, after the position of its caller.
func (t *Thread) Errorf(format string, args ...any) {
	t.Fail(t.Where(1) + fmt.Sprintf(format, args...))
}

// fail raises a message for an operation in Lua code, or in a Go function if at is nil.
func (t *Thread) fail(at *site, message string) {
	if at == nil {
		t.Fail(message)
	}
	panic(newError(Constant(at.prefix()+message), at))
}

// noOperand is for a value that is none of a site's operands.
const noOperand = -1

func (t *Thread) failType(at *site, action string, v Value, operand int) {
	if at != nil && operand != noOperand && at.operands[operand].kind != "" {
		named := at.operands[operand]
		t.fail(at, fmt.Sprintf("attempt to %s %s '%s' (a %v value)", action, named.kind, named.name, v.Type()))
	}
	t.fail(at, fmt.Sprintf("attempt to %s a %v value", action, v.Type()))
}
