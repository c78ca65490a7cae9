package lualib

import (
	"fmt"
	"math"

	"github.com/thaw/thaw/internal/script/lua"
)

var jsonEscapes = func() (escapes [256]string) {
	for c := range 0x80 {
		if c < ' ' || c == 0x7f {
			escapes[c] = fmt.Sprintf(`\u%04x`, c)
		}
	}
	for i := range len(escapedBytes) {
		escapes[escapedBytes[i]] = `\` + escapeLetters[i:i+1]
	}
	return escapes
}()

// JSON's short escapes, and what each stands for.
const (
	escapeLetters = `"\/btnfr`
	escapedBytes  = "\"\\/\b\t\n\f\r"
)

type jsonEncoder struct {
	*jsonSettings
	thread *lua.Thread
}

func (j *jsonSettings) encode(t *lua.Thread) {
	checkOneArgument(t)
	t.Push(t.Bytes(jsonEncoder{j, t}.value(t.Scratch(), t.Arg(1), 0)))
}

func (e jsonEncoder) refuse(v lua.Value, why string) {
	e.thread.Errorf("Cannot serialise %v: %s", v.Type(), why)
}

func (e jsonEncoder) value(buf []byte, v lua.Value, depth int) []byte {
	e.thread.Work(1)
	e.thread.CheckLength(len(buf))
	switch v.Type() {
	case lua.TypeString:
		return e.text(buf, v)
	case lua.TypeNumber:
		return e.number(buf, v)
	case lua.TypeBoolean:
		return append(buf, lua.Describe(v)...)
	case lua.TypeTable:
		if depth++; depth > min(e.encodeDepth, maxJSONDepth) {
			e.thread.Errorf("Cannot serialise, excessive nesting (%d)", depth)
		}
		if length := e.arrayLength(v.AsTable()); length > 0 {
			return e.array(buf, v.AsTable(), length, depth)
		}
		return e.object(buf, v.AsTable(), depth)
	case lua.TypeFunction, lua.TypeThread:
		e.refuse(v, "type not supported")
	}
	return append(buf, "null"...)
}

func (e jsonEncoder) text(buf []byte, v lua.Value) []byte {
	s, _ := v.AsString()
	buf = append(buf, '"')
	plain := 0
	for i := range len(s) {
		if escape := jsonEscapes[s[i]]; escape != "" {
			buf, plain = extend(e.thread, append(buf, s[plain:i]...), escape), i+1
		}
	}
	return append(extend(e.thread, buf, s[plain:]), '"')
}

func (e jsonEncoder) number(buf []byte, v lua.Value) []byte {
	f, _ := v.AsNumber()
	if math.IsInf(f, 0) || math.IsNaN(f) {
		switch {
		case e.encodeInvalid == switchOff:
			e.refuse(v, "must not be NaN or Inf")
		case e.encodeInvalid != switchOn:
			return append(buf, "null"...)
		case math.IsNaN(f):
			return append(buf, "nan"...)
		}
	}
	return lua.AppendGeneral(buf, f, e.precision)
}

// arrayLength returns the largest index of a table that is written as an array, or else 0.
func (e jsonEncoder) arrayLength(table *lua.Table) int {
	length, items := 0, 0
	for key := range table.All {
		f, ok := key.AsNumber()
		if !ok || f < 1 || f != math.Floor(f) || f > math.MaxInt32 {
			return 0
		}
		length, items = max(length, int(f)), items+1
	}
	if e.sparseRatio > 0 && length > items*e.sparseRatio && length > e.sparseSafe {
		if e.sparseToObject == switchOff {
			e.refuse(table.Value(), "excessively sparse array")
		}
		return 0
	}
	return length
}

func (e jsonEncoder) array(buf []byte, table *lua.Table, length, depth int) []byte {
	separator := byte('[')
	for i := range length {
		buf, separator = e.value(append(buf, separator), table.At(i+1), depth), ','
	}
	return append(buf, ']')
}

func (e jsonEncoder) object(buf []byte, table *lua.Table, depth int) []byte {
	buf = append(buf, '{')
	start := len(buf)
	for key, value := range table.All {
		if len(buf) > start {
			buf = append(buf, ',')
		}
		switch key.Type() {
		case lua.TypeString:
			buf = e.text(buf, key)
		case lua.TypeNumber:
			buf = append(e.number(append(buf, '"'), key), '"')
		default:
			e.refuse(key, "table key must be a number or string")
		}
		buf = e.value(append(buf, ':'), value, depth)
	}
	return append(buf, '}')
}
