package lualib

import (
	"fmt"
	"math"

	"github.com/thaw/thaw/internal/script/lua"
)

// jsonSettings are those of one instance of cjson. A switch holds an index in its options.
type jsonSettings struct {
	sparseToObject, sparseRatio, sparseSafe int
	encodeDepth, decodeDepth                int
	precision                               int
	keepBuffer                              int // has no effect on results
	encodeInvalid, decodeInvalid            int // of numbers that JSON lacks
}

const (
	switchOff = iota
	switchOn
)

// maxJSONDepth bounds nesting whatever the settings say, as the size of C Lua's stack does.
const maxJSONDepth = lua.MaxResults

func openJSON(s *lua.State) *lua.Table {
	j := &jsonSettings{
		sparseRatio: 2, sparseSafe: 10, encodeDepth: 1000, decodeDepth: 1000,
		precision: 14, keepBuffer: switchOn, decodeInvalid: switchOn,
	}
	library := Functions{
		"encode": j.encode,
		"decode": j.decode,
		"new":    func(t *lua.Thread) { t.Push(openJSON(t.State).Value()) },

		"encode_max_depth":        settings(integerSetting(&j.encodeDepth, 1, math.MaxInt32)),
		"decode_max_depth":        settings(integerSetting(&j.decodeDepth, 1, math.MaxInt32)),
		"encode_number_precision": settings(integerSetting(&j.precision, 1, 14)),
		"encode_keep_buffer":      settings(switchSetting(&j.keepBuffer, "off", "on")),
		"encode_invalid_numbers":  settings(switchSetting(&j.encodeInvalid, "off", "on", "null")),
		"decode_invalid_numbers":  settings(switchSetting(&j.decodeInvalid, "off", "on")),
		"encode_sparse_array": settings(switchSetting(&j.sparseToObject, "off", "on"),
			integerSetting(&j.sparseRatio, 0, math.MaxInt32), integerSetting(&j.sparseSafe, 0, math.MaxInt32)),
	}.Into(s.NewTable(0, 0))
	library.SetField("null", lua.Null())
	library.SetField("_NAME", lua.Constant("cjson"))
	library.SetField("_VERSION", lua.Constant("2.1.0"))
	return library
}

// setting changes a setting to argument n, unless that is nil, and returns its value.
type setting func(t *lua.Thread, n int) lua.Value

func settings(list ...setting) lua.Native {
	return func(t *lua.Thread) {
		if t.NumArgs() > len(list) {
			t.ArgError(len(list)+1, "found too many arguments")
		}
		for i, set := range list {
			t.Push(set(t, i+1))
		}
	}
}

func integerSetting(value *int, low, high int) setting {
	return func(t *lua.Thread, n int) lua.Value {
		wanted := t.OptInt(n, *value)
		if wanted < low || wanted > high {
			t.ArgError(1, fmt.Sprintf("expected integer between %d and %d", low, high))
		}
		*value = wanted
		return lua.Int(wanted)
	}
}

func switchSetting(value *int, options ...string) setting {
	return func(t *lua.Thread, n int) lua.Value {
		switch arg := t.Arg(n); {
		case arg.IsNil():
		case !arg.Truth():
			*value = switchOff
		case arg.Type() == lua.TypeBoolean:
			*value = switchOn
		default:
			*value = checkOption(t, n, options...)
		}
		if *value > switchOn {
			return lua.Constant(options[*value])
		}
		return lua.Bool(*value == switchOn)
	}
}

func checkOneArgument(t *lua.Thread) {
	if t.NumArgs() != 1 {
		t.ArgError(1, "expected 1 argument")
	}
}
