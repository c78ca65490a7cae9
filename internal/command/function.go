package command

import (
	"errors"
	"fmt"
	"slices"

	"github.com/thaw/thaw/internal/glob"
	"github.com/thaw/thaw/internal/script"
)

var functionCommands = []Spec{
	{Name: "fcall", Arity: -3, Flags: scriptRunning | MayReplicate, Keys: countedKeys(2, RW|Access|Update), Run: fcall},
	{Name: "fcall_ro", Arity: -3, Flags: scriptRunning | ReadOnly, Keys: countedKeys(2, RO|Access), Run: fcall},
	{Name: "function", Arity: -2, Subcommands: []Spec{
		{Name: "load", Arity: -3, Flags: Write | DenyOOM | NoScript, Run: functionLoad},
		{Name: "restore", Arity: -3, Flags: Write | DenyOOM | NoScript, Run: functionRestore},
		{Name: "delete", Arity: 3, Flags: Write | NoScript, Run: functionDelete},
		{Name: "flush", Arity: -2, Flags: Write | NoScript, Run: functionFlush},
		{Name: "list", Arity: -2, Flags: NoScript, Run: functionList},
		{Name: "dump", Arity: 2, Flags: NoScript, Run: functionDump},
		{Name: "stats", Arity: 2, Flags: NoScript | AllowBusy, Run: functionStats},
		{Name: "kill", Arity: 2, Flags: NoScript | AllowBusy, Run: func(c *Call) error { return killProgram(c, errBusyFunction) }},
		helpCommand,
	}},
}

func fcall(c *Call) error {
	c.showMonitors()
	program := c.Engine.scripts.Libraries.Function(c.Args[1])
	if program == nil {
		return errors.New("Function not found")
	}
	keys, args, err := splitScriptArgs(c.Args, replyError("ERR Bad number of keys provided"))
	if err != nil {
		return err
	}
	return c.runProgram(program, keys, args, errBusyFunction)
}

func functionLoad(c *Call) (err error) {
	options, code := c.Args[2:len(c.Args)-1], c.Args[len(c.Args)-1]
	for _, option := range options {
		if !is(option, "replace") {
			return fmt.Errorf("Unknown option given: %s", option)
		}
	}
	var name string
	if c.Client.replays {
		name = c.Engine.adoptLibrary(code, script.Replace)
	} else if name, err = c.Engine.scripts.Libraries.Load(code, len(options) > 0); err != nil {
		return err
	}
	c.Dirtied(1)
	c.Reply.BulkString(name)
	return nil
}

// adoptLibrary adds a library from a file or a primary, and returns its name.
func (e *Engine) adoptLibrary(code []byte, policy script.Policy) string {
	name, err := e.scripts.Libraries.Adopt(code, policy)
	if err != nil {
		e.log.Warn().Str("library", name).Err(err).
			Msg("A function library cannot be loaded. It has no functions here, but is kept and saved; FUNCTION DELETE removes it")
	}
	return name
}

func functionRestore(c *Call) error {
	policy := script.Append
	switch {
	case len(c.Args) > 4:
		return errSubcommand(c.Args)
	case len(c.Args) == 3 || is(c.Args[3], "append"):
	case is(c.Args[3], "replace"):
		policy = script.Replace
	case is(c.Args[3], "flush"):
		policy = script.Flush
	default:
		return errors.New("Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.")
	}
	sources, err := script.ParseDump(c.Args[2])
	if err == nil {
		err = c.Engine.scripts.Libraries.Restore(sources, policy)
	}
	return c.librariesChanged(err)
}

func functionDelete(c *Call) error {
	if !c.Engine.scripts.Libraries.Delete(string(c.Args[2])) {
		return errors.New("Library not found")
	}
	return c.librariesChanged(nil)
}

func functionFlush(c *Call) error {
	if len(c.Args) > 3 {
		return errSubcommand(c.Args)
	}
	if !isFlushMode(c.Args[2:]) {
		return errors.New("FUNCTION FLUSH only supports SYNC|ASYNC option")
	}
	c.Engine.scripts.Libraries.Flush()
	return c.librariesChanged(nil)
}

// librariesChanged ends a command that has changed the libraries, unless it has failed.
func (c *Call) librariesChanged(err error) error {
	if err == nil {
		c.Dirtied(1)
		c.Reply.OK()
	}
	return err
}

// libraries returns the source of each function library, for a dump. The slices never change.
func (e *Engine) libraries() (sources [][]byte) {
	for _, library := range e.scripts.Libraries.All() {
		sources = append(sources, library.Code)
	}
	return sources
}

func functionDump(c *Call) error {
	c.Reply.Bulk(script.Dump(c.Engine.libraries()))
	return nil
}

func functionList(c *Call) error {
	var withCode, filtered bool
	libraries := c.Engine.scripts.Libraries.All()
	for i := 2; i < len(c.Args); i++ {
		switch option := c.Args[i]; {
		case !withCode && is(option, "withcode"):
			withCode = true
		case filtered || !is(option, "libraryname"):
			return fmt.Errorf("Unknown argument %s", option)
		case i+1 == len(c.Args):
			return errors.New("library name argument was not given")
		default:
			i, filtered = i+1, true
			libraries = slices.DeleteFunc(libraries, func(l *script.Library) bool { return !glob.Match(c.Args[i], []byte(l.Name), true) })
		}
	}
	c.Reply.Array(len(libraries))
	for _, library := range libraries {
		var functions []any
		for _, f := range library.Functions {
			var description any
			if f.Described {
				description = f.Description
			}
			functions = append(functions, replyRecord{"name", f.Name, "description", description, "flags", replyFlags(f.Flags.Names())})
		}
		record := replyRecord{"library_name", library.Name, "engine", library.Engine, "functions", functions}
		if withCode {
			record = append(record, "library_code", string(library.Code))
		}
		writeValue(c.Reply, record)
	}
	return nil
}

func functionStats(c *Call) error {
	e := c.Engine
	var running any
	if r := &e.scripts.run; r.busy == errBusyScript {
		return r.busy
	} else if r.caller != nil {
		var command []string
		for _, arg := range r.caller.Args {
			command = append(command, string(arg))
		}
		running = replyRecord{"name", r.program.Name, "command", command, "duration_ms", (e.clock.elapsed - r.began).Milliseconds()}
	}
	libraries, functions := e.scripts.Libraries.Count()
	lua := replyRecord{"libraries_count", libraries, "functions_count", functions}
	writeRecord(c.Reply, "running_script", running, "engines", replyRecord{"LUA", lua})
	return nil
}
