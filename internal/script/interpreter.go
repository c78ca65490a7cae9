package script

import (
	"time"

	"github.com/thaw/thaw/internal/script/lua"
	"github.com/thaw/thaw/internal/script/lualib"
)

// An interpreter is a Lua state with Redis's globals, and the run that is under way in it.
type interpreter struct {
	*lua.State
	*environment
	names struct{ keys, argv, ok, err, counted lua.Value } // made once, since they are used at every turn

	host     Host // nil between runs, and while a library loads
	protocol int  // of the replies that the script gets

	loading  *Library
	deadline time.Time // for loading

	args   [][]byte // of the command being called
	buffer []byte   // behind args
}

// countedField marks an error that INFO has counted already, so that it is not counted again as the script's reply.
const countedField = "ignore_error_stats_update"

// newInterpreter starts an interpreter whose redis table has some functions beyond the usual ones.
func newInterpreter(shared *environment, extra lualib.Functions) *interpreter {
	in := &interpreter{State: lua.NewState(shared.memoryLimit), environment: shared}
	in.names.keys, in.names.argv = lua.Constant("KEYS"), lua.Constant("ARGV")
	in.names.ok, in.names.err, in.names.counted = lua.Constant("ok"), lua.Constant("err"), lua.Constant(countedField)
	in.Poll = in.poll
	lualib.Open(in.State, shared.random)
	in.Globals.SetField("redis", extra.Into(in.fullAPI()).Value())
	in.seal(in.Globals)
	in.StringMeta.Freeze()
	return in
}

// seal makes a table of globals read-only, and makes it an error to read one that is missing.
func (in *interpreter) seal(globals *lua.Table) {
	globals.SetMetatable(lualib.Functions{"__index": missingGlobal}.Into(in.NewTable(0, 1)))
	globals.Freeze()
}

func missingGlobal(t *lua.Thread) {
	if t.NumArgs() != 2 {
		t.Errorf("Wrong number of arguments to luaProtectedTableError")
	}
	name, ok := t.Arg(2).ToString()
	if !ok {
		t.Errorf("Second argument to luaProtectedTableError must be a string or number")
	}
	t.Errorf("Script attempted to access nonexistent global variable '%s'", lua.CString(name))
}

func (in *interpreter) poll() lua.Value {
	switch {
	case in.loading != nil && time.Now().After(in.deadline):
		return in.errorTable("ERR FUNCTION LOAD timeout").Value()
	case in.host != nil && in.host.Poll():
		return in.errorTable("ERR Script killed by user with SCRIPT KILL...").Value()
	}
	return lua.Nil()
}

// finish ends a run.
func (in *interpreter) finish() {
	const worthKeeping = 64 << 10
	if in.host = nil; cap(in.buffer) > worthKeeping {
		in.args, in.buffer = nil, nil
	}
}

// list returns a table of strings.
func (in *interpreter) list(items [][]byte) lua.Value {
	table := in.NewList(len(items))
	for i, item := range items {
		table.SetAt(i+1, in.Bytes(item))
	}
	return table.Value()
}

// wrap returns a table with one field.
func (in *interpreter) wrap(name, value lua.Value) *lua.Table {
	table := in.NewTable(0, 1)
	table.Set(name, value)
	return table
}

func (in *interpreter) errorTable(text string) *lua.Table {
	return in.wrap(in.names.err, in.String(text))
}

// memory returns what the interpreter's values take. It may be nil.
func (in *interpreter) memory() int64 {
	if in == nil {
		return 0
	}
	return int64(in.MemoryUsed())
}
