package lualib

import "github.com/thaw/thaw/internal/script/lua"

var coroutineFunctions = Functions{
	"create":  func(t *lua.Thread) { t.Push(newCoroutine(t).Value()) },
	"status":  func(t *lua.Thread) { t.Push(lua.Constant(checkCoroutine(t).Status())) },
	"yield":   func(t *lua.Thread) { t.Yield(t.Args()) },
	"resume":  resume,
	"wrap":    wrap,
	"running": running,
}

func newCoroutine(t *lua.Thread) *lua.Thread {
	if !t.Arg(1).IsLuaFunction() {
		t.ArgError(1, "Lua function expected")
	}
	return t.NewCoroutine(t.Arg(1))
}

func checkCoroutine(t *lua.Thread) *lua.Thread {
	co := t.Arg(1).AsThread()
	if co == nil {
		t.ArgError(1, "coroutine expected")
	}
	return co
}

func resume(t *lua.Thread) {
	co, mark := checkCoroutine(t), t.Top()
	t.Push(lua.Bool(true))
	if err := t.Resume(co, t.Args()[1:]); err != nil {
		t.SetTop(mark)
		t.PushAll([]lua.Value{lua.Bool(false), err.Value})
	}
}

func wrap(t *lua.Thread) {
	co := newCoroutine(t)
	t.Push(lua.Func(func(t *lua.Thread) {
		err := t.Resume(co, t.Args())
		if err == nil {
			return
		}
		if message, ok := err.Value.ToString(); ok {
			t.Raise(t.String(t.Where(1) + message))
		}
		t.Raise(err.Value)
	}, co.Value()))
}

func running(t *lua.Thread) {
	if t.IsMain() {
		t.Push(lua.Nil())
	} else {
		t.Push(t.Value())
	}
}
