package script

import (
	"bytes"

	"github.com/thaw/thaw/internal/script/lua"
)

// replyReader turns a command's reply into Lua values. The reply is the server's own, and so is well formed.
type replyReader struct {
	*interpreter
	thread *lua.Thread
	rest   []byte
}

func (r *replyReader) value() lua.Value {
	end := bytes.IndexByte(r.rest, '\r')
	if end < 0 {
		return lua.Bool(false)
	}
	kind, line := r.rest[0], r.rest[1:end]
	r.rest = r.rest[end+2:]
	switch kind {
	case '+':
		return r.wrap(r.names.ok, r.Bytes(line)).Value()
	case '-':
		table := r.errorTable(withCode(string(line)))
		table.Set(r.names.counted, lua.Bool(true))
		return table.Value()
	case '_':
		return lua.Nil()
	case '#':
		return lua.Bool(line[0] == 't')
	case ',':
		f, _ := lua.ParseNumber(string(line))
		return r.typed("double", lua.Number(f))
	case '(':
		return r.typed("big_number", r.Bytes(line))
	case ':':
		return lua.Number(float64(parseInteger(line)))
	}
	if line[0] == '-' {
		return lua.Bool(false) // RESP2's null
	}
	return r.sized(kind, int(parseInteger(line)))
}

// sized reads a value whose header has given its length.
func (r *replyReader) sized(kind byte, n int) lua.Value {
	switch kind {
	case '$':
		return r.Bytes(r.take(n))
	case '=':
		format, text, _ := bytes.Cut(r.take(n), []byte(":"))
		table := r.NewTable(0, 0)
		table.SetField("string", r.Bytes(text))
		table.SetField("format", r.Bytes(format))
		return r.typed("verbatim_string", table.Value())
	case '%':
		table := r.NewTable(0, 0)
		for range n {
			r.thread.RawSet(table, r.value(), r.value())
		}
		return r.typed("map", table.Value())
	case '~':
		table := r.NewTable(0, 0)
		for range n {
			r.thread.RawSet(table, r.value(), lua.Bool(true))
		}
		return r.typed("set", table.Value())
	}
	var table *lua.Table
	if r.protocol == 2 {
		table = r.NewList(n)
	} else {
		table = r.NewTable(0, 0) // with nils in it, its length depends on how it grew
	}
	r.thread.Push(table.Value()) // where the memory limit sees it
	for i := range n {
		table.SetAt(i+1, r.value())
	}
	return r.thread.Pop()
}

func (r *replyReader) take(n int) []byte {
	data := r.rest[:n]
	r.rest = r.rest[n+2:]
	return data
}

// typed returns one of the tables that stand for RESP3's types.
func (r *replyReader) typed(name string, value lua.Value) lua.Value {
	return r.wrap(r.String(name), value).Value()
}

func parseInteger(digits []byte) (n int64) {
	if digits[0] == '-' {
		return -parseInteger(digits[1:])
	}
	for _, digit := range digits {
		n = n*10 + int64(digit-'0')
	}
	return n
}
