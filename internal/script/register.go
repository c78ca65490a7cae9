package script

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/script/lua"
	"github.com/thaw/thaw/internal/script/lualib"
)

func (l *Libraries) startInterpreter() {
	in := newInterpreter(l.environment, nil)
	api := lualib.Functions{"register_function": in.registerFunction}.Into(in.basicAPI())
	in.seal(api)
	l.interpreter, l.loadGlobals = in, in.wrap(lua.Constant("redis"), api.Value())
	in.seal(l.loadGlobals)
}

// compile runs a library's code, which registers its functions.
func (l *Libraries) compile(library *Library, timeout time.Duration) error {
	if l.interpreter == nil {
		l.startInterpreter()
	}
	in := l.interpreter
	main, err := in.Load(luaSource(library.Code), "@user_function")
	if err != nil {
		return fmt.Errorf("Error compiling function: %w", err)
	}
	globals := in.Globals
	in.Globals, in.loading, in.deadline = l.loadGlobals, library, time.Now().Add(timeout)
	defer func() { in.Globals, in.loading = globals, nil }()
	if err := in.Run(func(t *lua.Thread) { t.Apply(main) }); err != nil {
		return fmt.Errorf("Error registering functions: %s", errorText(err))
	}
	if len(library.Functions) == 0 {
		return errors.New("No functions registered")
	}
	return nil
}

func (in *interpreter) registerFunction(t *lua.Thread) {
	if in.loading == nil {
		in.raise(t, "redis.register_function can only be called on FUNCTION LOAD command")
	}
	f := &Program{interpreter: in, library: in.loading}
	var problem string
	switch t.NumArgs() {
	case 1:
		problem = f.setNamed(t.Arg(1).AsTable())
	case 2:
		problem = f.setPositional(t.Arg(1), t.Arg(2))
	default:
		problem = "wrong number of arguments to redis.register_function"
	}
	t.Work(len(in.loading.Functions))
	switch {
	case problem != "":
		in.raise(t, problem)
	case !isName(f.Name):
		in.raise(t, badName)
	case slices.ContainsFunc(in.loading.Functions, func(other *Program) bool { return other.Name == f.Name }):
		in.raise(t, "Function already exists in the library")
	}
	in.loading.Functions = append(in.loading.Functions, f)
}

// setPositional takes the two arguments of register_function, and returns what is wrong with them.
func (p *Program) setPositional(name, callback lua.Value) (problem string) {
	var ok bool
	if p.Name, ok = name.ToString(); !ok {
		return "first argument to redis.register_function must be a string"
	}
	if p.callback = callback; callback.Type() != lua.TypeFunction {
		return "second argument to redis.register_function must be a function"
	}
	return ""
}

// setNamed is setPositional for a table of arguments.
func (p *Program) setNamed(arguments *lua.Table) (problem string) {
	if arguments == nil {
		return "calling redis.register_function with a single argument is only applicable to Lua table (representing named arguments)."
	}
	named := false
	for k, value := range arguments.All {
		key, ok := k.ToString()
		if !ok {
			return "named argument key given to redis.register_function is not a string"
		}
		switch strings.ToLower(key) {
		case "function_name":
			if p.Name, named = value.ToString(); !named {
				return "function_name argument given to redis.register_function must be a string"
			}
		case "description":
			if p.Description, p.Described = value.ToString(); !p.Described {
				return "description argument given to redis.register_function must be a string"
			}
		case "callback":
			if p.callback = value; value.Type() != lua.TypeFunction {
				return "callback argument given to redis.register_function must be a function"
			}
		case "flags":
			if problem := p.setFlags(value.AsTable()); problem != "" {
				return problem
			}
		default:
			return "unknown argument given to redis.register_function"
		}
	}
	switch {
	case !named:
		return "redis.register_function must get a function name argument"
	case p.callback.IsNil():
		return "redis.register_function must get a callback argument"
	}
	return ""
}

func (p *Program) setFlags(names *lua.Table) (problem string) {
	if names == nil {
		return "flags argument to redis.register_function must be a table representing function flags"
	}
	for i := 1; !names.At(i).IsNil(); i++ {
		if name, _ := names.At(i).AsString(); !p.Flags.add(strings.ToLower(name)) {
			return "unknown flag given"
		}
	}
	return ""
}
