package command

import (
	"errors"

	"github.com/thaw/thaw/internal/script"
)

const (
	scriptRunning = NoScript | Stale | SkipMonitor | NoMandatoryKeys

	errNoScript replyError = "NOSCRIPT No matching script. Please use EVAL."
)

var scriptCommands = []Spec{
	{Name: "eval", Arity: -3, Flags: scriptRunning | MayReplicate, Keys: countedKeys(2, RW|Access|Update), Run: eval},
	{Name: "evalsha", Arity: -3, Flags: scriptRunning | MayReplicate, Keys: countedKeys(2, RW|Access|Update), Run: evalSHA},
	{Name: "eval_ro", Arity: -3, Flags: scriptRunning | ReadOnly, Keys: countedKeys(2, RO|Access), Run: eval},
	{Name: "evalsha_ro", Arity: -3, Flags: scriptRunning | ReadOnly, Keys: countedKeys(2, RO|Access), Run: evalSHA},
	{Name: "script", Arity: -2, Subcommands: []Spec{
		{Name: "load", Arity: 3, Flags: NoScript | Stale, Run: scriptLoad},
		{Name: "exists", Arity: -3, Flags: NoScript, Run: scriptExists},
		{Name: "flush", Arity: -2, Flags: NoScript, Run: scriptFlush},
		{Name: "kill", Arity: 2, Flags: NoScript | AllowBusy, Run: func(c *Call) error { return killProgram(c, errBusyScript) }},
		{Name: "debug", Arity: 3, Flags: NoScript, Run: scriptDebug},
		helpCommand,
	}},
}

type scriptState struct {
	*script.Engine
	run scriptRun
}

func eval(c *Call) error {
	c.showMonitors()
	keys, args, err := splitScriptArgs(c.Args, errNotInteger)
	if err != nil {
		return err
	}
	program, err := c.Engine.scripts.Scripts.Load(c.Args[1], c.Client.replays)
	if err != nil {
		return err
	}
	return c.runProgram(program, keys, args, errBusyScript)
}

func evalSHA(c *Call) error {
	c.showMonitors()
	if !script.IsSHA(c.Args[1]) {
		return errNoScript
	}
	keys, args, err := splitScriptArgs(c.Args, errNotInteger)
	if err != nil {
		return err
	}
	program := c.Engine.scripts.Scripts.Use(c.Args[1])
	if program == nil {
		return errNoScript
	}
	return c.runProgram(program, keys, args, errBusyScript)
}

// splitScriptArgs parts what follows the number of keys into keys and other arguments.
func splitScriptArgs(all [][]byte, notInteger error) (keys, args [][]byte, err error) {
	rest := all[3:]
	switch n, err := parseInt(all[2]); {
	case err != nil:
		return nil, nil, notInteger
	case n > int64(len(rest)):
		return nil, nil, errors.New("Number of keys can't be greater than number of args")
	case n < 0:
		return nil, nil, errors.New("Number of keys can't be negative")
	default:
		return rest[:n], rest[n:], nil
	}
}

func scriptLoad(c *Call) error {
	program, err := c.Engine.scripts.Scripts.Load(c.Args[2], true)
	if err == nil {
		c.Reply.BulkString(program.Name)
	}
	return err
}

func scriptExists(c *Call) error {
	c.Reply.Array(len(c.Args) - 2)
	for _, name := range c.Args[2:] {
		var found int64
		if c.Engine.scripts.Scripts.Peek(name) != nil {
			found = 1
		}
		c.Reply.Int(found)
	}
	return nil
}

func scriptFlush(c *Call) error {
	if !isFlushMode(c.Args[2:]) {
		return errors.New("SCRIPT FLUSH only support SYNC|ASYNC option")
	}
	c.Engine.scripts.Scripts.Flush()
	c.Reply.OK()
	return nil
}

func scriptDebug(c *Call) error {
	switch mode := c.Args[2]; {
	case is(mode, "yes") || is(mode, "sync"):
		return errors.New("this server has no Lua debugger; debug the script on Redis, or use redis.log")
	case !is(mode, "no"):
		return errors.New("Use SCRIPT DEBUG YES/SYNC/NO")
	}
	c.Reply.OK()
	return nil
}

// scriptFlags returns the flags by which a command of the scripting category is admitted.
func (e *Engine) scriptFlags(spec *Spec, args [][]byte) Flags {
	declared := e.declaredFlags(spec, args)
	if declared&script.Undeclared != 0 {
		return spec.Flags
	}
	flags := spec.Flags &^ (Stale | MayReplicate)
	if declared&script.NoWrites == 0 {
		flags |= Write
	}
	if declared&(script.NoWrites|script.AllowOOM) == 0 {
		flags |= DenyOOM
	}
	if declared&script.AllowStale != 0 {
		flags |= Stale
	}
	return flags
}

// declaredFlags returns the flags of the program that a command would run, if there is one.
func (e *Engine) declaredFlags(spec *Spec, args [][]byte) script.Flags {
	var program *script.Program
	switch spec.Name {
	case "eval", "eval_ro":
		if flags, err := script.FlagsOf(args[1]); err == nil {
			return flags
		}
	case "evalsha", "evalsha_ro":
		program = e.scripts.Scripts.Peek(args[1])
	case "fcall", "fcall_ro":
		program = e.scripts.Libraries.Function(args[1])
	}
	if program == nil {
		return script.Undeclared
	}
	return program.Flags
}

// installScripts replaces the function libraries by a dump's, and adds its scripts to the cache.
func (e *Engine) installScripts(libraries, scripts [][]byte) {
	e.scripts.Libraries.Flush()
	for _, code := range libraries {
		e.adoptLibrary(code, script.Append)
	}
	for _, code := range scripts {
		if _, err := e.scripts.Scripts.Load(code, true); err != nil {
			e.log.Warn().Err(err).Msg("A cached script of the dump does not compile; EVALSHA will not find it")
		}
	}
}

// scriptInfo writes the fields about scripts in INFO's memory section.
func (e *Engine) scriptInfo(w *infoWriter) {
	scriptValues, scriptSource := e.scripts.Scripts.Memory()
	libraryValues, librarySource := e.scripts.Libraries.Memory()
	libraries, functions := e.scripts.Libraries.Count()
	w.size("used_memory_lua", scriptValues)
	w.field("used_memory_vm_eval", scriptValues)
	w.field("used_memory_scripts_eval", scriptSource)
	w.field("number_of_cached_scripts", e.scripts.Scripts.Len())
	w.field("number_of_functions", functions)
	w.field("number_of_libraries", libraries)
	w.field("used_memory_vm_functions", libraryValues)
	w.size("used_memory_vm_total", scriptValues+libraryValues)
	w.field("used_memory_functions", librarySource)
	w.size("used_memory_scripts", scriptSource+librarySource)
}
