package lualib

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/thaw/thaw/internal/script/lua"
)

func openBase(s *lua.State) {
	Functions{
		"assert": assert, "error": raise, "pcall": pcall, "xpcall": xpcall,
		"getmetatable": getMetatable, "setmetatable": setMetatable,
		"rawequal": rawEqual, "rawget": rawGet, "rawset": rawSet,
		"next": lua.Next, "pairs": pairs, "ipairs": ipairs,
		"select": selectArgs, "unpack": unpack,
		"tonumber": toNumber, "tostring": toString, "type": typeOf(),
		"load": load, "loadstring": loadString,
		"collectgarbage": collectGarbage(),
		"gcinfo":         func(t *lua.Thread) { t.Push(lua.Int(memoryUsed(t) >> 10)) },
	}.Into(s.Globals)
	s.Globals.SetField("_G", s.Globals.Value())
	s.Globals.SetField("_VERSION", lua.Constant("Lua 5.1"))
}

func assert(t *lua.Thread) {
	if !t.CheckAny(1).Truth() {
		t.Errorf("%s", lua.CString(t.OptString(2, "assertion failed!")))
	}
	t.PushAll(t.Args())
}

func raise(t *lua.Thread) {
	v, level := t.Arg(1), t.OptInt(2, 1)
	if text, ok := v.ToString(); ok && level > 0 {
		v = t.String(t.Where(level) + text)
	}
	t.Raise(v)
}

// pcall is Redis's, which hands back only the message of an error that is a table.
func pcall(t *lua.Thread) {
	t.CheckAny(1)
	mark := t.Top()
	t.Push(lua.Bool(true))
	t.PushAll(t.Args())
	err := t.Protect(mark + 1)
	if err == nil {
		return
	}
	t.SetTop(mark)
	t.Push(lua.Bool(false))
	if err.Value.AsTable() == nil {
		t.Push(err.Value)
		return
	}
	message := t.Index(err.Value, lua.Constant("err"))
	if _, ok := message.ToString(); !ok {
		t.Push(err.Value)
	}
	t.Push(message)
}

// maxHandlerRetries is how often xpcall gives a handler the error that the handler itself raised.
const maxHandlerRetries = 200

func xpcall(t *lua.Thread) {
	handler, mark := t.CheckAny(2), t.Top()
	t.Push(lua.Bool(true))
	t.Push(t.Arg(1))
	err := t.Protect(mark + 1)
	if err == nil {
		return
	}
	t.SetTop(mark)
	t.Push(lua.Bool(false))
	for i := 0; i < maxHandlerRetries && handler.Type() == lua.TypeFunction; i++ {
		t.Push(handler)
		t.Push(err.Value)
		if err = t.Protect(mark + 1); err == nil {
			t.SetTop(mark + 2)
			return
		}
	}
	t.Push(lua.Constant("error in error handling"))
}

func getMetatable(t *lua.Thread) {
	meta := t.MetatableOf(t.CheckAny(1))
	switch {
	case meta == nil:
		t.Push(lua.Nil())
	case meta.Field("__metatable").IsNil():
		t.Push(meta.Value())
	default:
		t.Push(meta.Field("__metatable"))
	}
}

func setMetatable(t *lua.Thread) {
	table, meta := t.CheckTable(1), t.Arg(2)
	if t.NumArgs() < 2 || !meta.IsNil() && meta.AsTable() == nil {
		t.ArgError(2, "nil or table expected")
	}
	if !t.Metamethod(table.Value(), "__metatable").IsNil() {
		t.Errorf("cannot change a protected metatable")
	}
	t.CheckWritable(table)
	table.SetMetatable(meta.AsTable())
	t.Push(table.Value())
}

func rawEqual(t *lua.Thread) { t.Push(lua.Bool(lua.RawEqual(t.CheckAny(1), t.CheckAny(2)))) }

func rawGet(t *lua.Thread) { t.Push(t.CheckTable(1).Get(t.CheckAny(2))) }

func rawSet(t *lua.Thread) {
	t.RawSet(t.CheckTable(1), t.CheckAny(2), t.CheckAny(3))
	t.Push(t.Arg(1))
}

func pairs(t *lua.Thread) {
	t.PushAll([]lua.Value{t.FieldIterator(), t.CheckTable(1).Value(), lua.Nil()})
}

func ipairs(t *lua.Thread) {
	t.PushAll([]lua.Value{t.ItemIterator(), t.CheckTable(1).Value(), lua.Int(0)})
}

func selectArgs(t *lua.Thread) {
	n := t.NumArgs()
	if s, ok := t.Arg(1).AsString(); ok && strings.HasPrefix(s, "#") {
		t.Push(lua.Int(n - 1))
		return
	}
	i := t.CheckInt(1)
	if i < 0 {
		i += n
	}
	if i < 1 {
		t.ArgError(1, "index out of range")
	}
	t.PushAll(t.Args()[min(i, n):])
}

func unpack(t *lua.Thread) {
	table := t.CheckTable(1)
	first, last := t.OptInt(2, 1), t.OptInt(3, table.Len())
	if !t.HasRoom(last - first + 1) {
		t.Errorf("too many results to unpack")
	}
	for i := first; i <= last; i++ {
		t.Push(table.At(i))
	}
}

func toNumber(t *lua.Thread) {
	var f float64
	var ok bool
	if base := t.OptInt(2, 10); base == 10 {
		f, ok = t.CheckAny(1).ToNumber()
	} else {
		text := t.CheckString(1)
		if base < 2 || base > 36 {
			t.ArgError(2, "base out of range")
		}
		f, ok = parseUnsigned(text, base)
	}
	if ok {
		t.Push(lua.Number(f))
	} else {
		t.Push(lua.Nil())
	}
}

// parseUnsigned reads what C's strtoul takes, between spaces.
func parseUnsigned(text string, base int) (float64, bool) {
	text, negative := strings.CutPrefix(strings.Trim(lua.CString(text), lua.Spaces), "-")
	if !negative {
		text = strings.TrimPrefix(text, "+")
	}
	if base == 16 && len(text) > 2 && strings.EqualFold(text[:2], "0x") {
		text = text[2:]
	}
	n, err := strconv.ParseUint(text, base, 64)
	if errors.Is(err, strconv.ErrRange) {
		return math.MaxUint64, true
	}
	if negative {
		n = -n
	}
	return float64(n), err == nil
}

func toString(t *lua.Thread) {
	v := t.CheckAny(1)
	if handler := t.Metamethod(v, "__tostring"); !handler.IsNil() {
		t.Push(t.Apply(handler, v))
	} else if f, ok := v.AsNumber(); ok {
		var buf [32]byte
		t.Push(t.Bytes(lua.AppendNumber(buf[:0], f)))
	} else if v.Type() == lua.TypeString {
		t.Push(v)
	} else {
		t.Push(t.String(lua.Describe(v)))
	}
}

func typeOf() lua.Native {
	var names [lua.TypeUserdata + 1]lua.Value
	for kind := range names {
		names[kind] = lua.Constant(lua.Type(kind).String())
	}
	return func(t *lua.Thread) { t.Push(names[t.CheckAny(1).Type()]) }
}

func loadString(t *lua.Thread) {
	code := t.CheckString(1)
	pushChunk(t, code, t.OptString(2, code))
}

func load(t *lua.Thread) {
	source, reader := t.OptString(2, "=(load)"), t.Check(1, lua.TypeFunction)
	var code []byte
	for mark := t.Top(); ; {
		t.Push(reader)
		if err := t.Protect(mark); err != nil {
			t.PushAll([]lua.Value{lua.Nil(), err.Value})
			return
		}
		t.SetTop(mark + 1)
		v := t.Pop()
		piece, ok := v.ToString()
		if !ok && !v.IsNil() {
			t.PushAll([]lua.Value{lua.Nil(), t.String(t.Where(1) + "reader function must return a string")})
			return
		}
		if piece == "" {
			pushChunk(t, string(code), source)
			return
		}
		code = extend(t, code, piece)
	}
}

func pushChunk(t *lua.Thread, code, source string) {
	fn, err := t.Load(code, lua.CString(source))
	t.Push(fn)
	if err != nil {
		t.Push(t.String(err.Error()))
	}
}

// memoryUsed counts as work, since it visits every value.
func memoryUsed(t *lua.Thread) int {
	used := t.MemoryUsed()
	t.Work(used >> 6)
	return used
}

// collectGarbage reports on memory, but leaves collecting to Go's own schedule:
// a script must not be able to make the whole server collect in a loop.
func collectGarbage() lua.Native {
	options := []string{"collect", "stop", "restart", "count", "step", "setpause", "setstepmul"}
	tuning := map[string]int{"setpause": 200, "setstepmul": 200}
	return func(t *lua.Thread) {
		option := options[0]
		if !t.Arg(1).IsNil() {
			option = options[checkOption(t, 1, options...)]
		}
		value := t.OptInt(2, 0)
		switch option {
		case "count":
			t.Push(lua.Number(float64(memoryUsed(t)) / 1024))
		case "step":
			t.Push(lua.Bool(true))
		case "setpause", "setstepmul":
			t.Push(lua.Int(tuning[option]))
			tuning[option] = value
		default:
			t.Push(lua.Int(0))
		}
	}
}
