package lualib

import (
	"maps"
	"slices"

	"github.com/thaw/thaw/internal/script/lua"
)

// Functions are the functions of a library, by name.
type Functions map[string]lua.Native

// Into adds the functions to a table, always in the same order, and returns the table.
func (f Functions) Into(table *lua.Table) *lua.Table {
	for _, name := range slices.Sorted(maps.Keys(f)) {
		table.SetField(name, lua.Func(f[name]))
	}
	return table
}

// Open puts every library into the globals of s. Interpreters may share a random generator.
func Open(s *lua.State, random *Random) {
	openBase(s)
	for _, library := range []struct {
		name  string
		table *lua.Table
	}{
		{"string", openString(s)},
		{"table", tableFunctions.Into(s.NewTable(0, 0))},
		{"math", openMath(s, random)},
		{"coroutine", coroutineFunctions.Into(s.NewTable(0, 0))},
		{"os", Functions{"clock": osClock}.Into(s.NewTable(0, 0))},
		{"cjson", openJSON(s)},
		{"cmsgpack", openMessagePack(s)},
		{"struct", structFunctions.Into(s.NewTable(0, 0))},
		{"bit", bitFunctions.Into(s.NewTable(0, 0))},
	} {
		s.Globals.SetField(library.name, library.table.Value())
	}
}

// needRoom raises an error unless n more values fit on the stack.
func needRoom(t *lua.Thread, n int, why string) {
	if !t.HasRoom(n) {
		t.Errorf("stack overflow (%s)", why)
	}
}

// checkOption returns the index in options of argument n.
func checkOption(t *lua.Thread, n int, options ...string) int {
	name := t.CheckString(n)
	i := slices.Index(options, name)
	if i < 0 {
		t.ArgError(n, "invalid option '"+name+"'")
	}
	return i
}

// extend appends text to a string under construction, within the limit on its length.
func extend(t *lua.Thread, buf []byte, text string) []byte {
	t.CheckLength(len(buf) + len(text))
	return append(buf, text...)
}

// toUnsigned converts f as x86-64 converts a double to an unsigned long.
func toUnsigned(f float64) uint64 {
	if f >= 1<<63 {
		return uint64(lua.Truncate(f-1<<63)) ^ 1<<63
	}
	return uint64(lua.Truncate(f))
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// byteAt returns s[i], or the zero that ends a C string.
func byteAt(s string, i int) byte {
	if i < len(s) {
		return s[i]
	}
	return 0
}
