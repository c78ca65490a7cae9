package command

import (
	"errors"
	"fmt"
	"time"
)

var debugCommands = []Spec{
	{Name: "debug", Arity: -2, Flags: Admin | NoScript | Loading | Stale | Protected, Run: debugCommand},
}

var debugHelp = []string{
	"DEBUG <subcommand> [<arg> [value] [opt] ...]. Subcommands are:",
	"DIGEST",
	"    Return a hash of all the data, which is all zeros if there is none.",
	"DIGEST-VALUE <key> [<key> ...]",
	"    Return a hash of each key's value.",
	"LOADAOF",
	"    Load the append-only file in place of the data.",
	"POPULATE <count> [<prefix> [<size>]]",
	"    Create the strings <prefix>:0 and up, except those that exist. Replicas do not get them.",
	"PROTOCOL <type>",
	"    Send a sample reply: string, integer, double, bignum, null, array, set, map, attrib, push,",
	"    verbatim, true or false.",
	"RELOAD [NOSAVE]",
	"    Save the dump, unless NOSAVE is given, and load it in place of the data.",
	"SET-ACTIVE-EXPIRE <0|1>",
	"    Stop or resume the removal of expired keys that nobody asks for.",
	"SLEEP <seconds>",
	"    Hold up the whole server. The time may have a fraction.",
	"HELP",
	"    Print this help.",
}

func debugCommand(c *Call) error {
	e, args := c.Engine, c.Args[2:]
	switch name := c.Args[1]; {
	case is(name, "help") && len(args) == 0:
		c.Reply.Array(len(debugHelp))
		for _, line := range debugHelp {
			c.Reply.Status(line)
		}
		return nil
	case is(name, "digest") && len(args) == 0:
		return debugDigest(c)
	case is(name, "digest-value"):
		return debugDigestValues(c, args)
	case is(name, "loadaof") && len(args) == 0:
		if err := e.reloadAOF(); err != nil {
			return err
		}
	case is(name, "populate") && len(args) >= 1 && len(args) <= 3:
		return debugPopulate(c, args)
	case is(name, "protocol") && len(args) == 1:
		return debugProtocol(c, args[0])
	case is(name, "reload"):
		if err := e.reload(args); err != nil {
			return err
		}
	case is(name, "set-active-expire") && len(args) == 1:
		on, _ := parseInt(args[0])
		e.upkeep.noSweep = on == 0
	case is(name, "sleep") && len(args) == 1:
		duration, _ := parseFloat(args[0]) // as in Redis, what is no number is no time
		select {
		case <-time.After(time.Duration(min(duration, 1e9) * float64(time.Second))):
		case <-e.closed.Done():
		}
	default:
		return errSubcommand(c.Args)
	}
	c.Reply.OK()
	return nil
}

func (e *Engine) reload(options [][]byte) error {
	saveFirst := true
	for _, option := range options {
		if !is(option, "nosave") {
			return errors.New("DEBUG RELOAD only supports the NOSAVE option.")
		}
		saveFirst = false
	}
	if e.loading {
		return errLoading
	}
	if saveFirst {
		if err := e.saveNow(); err != nil {
			return err
		}
	}
	load := e.prepareLoad()
	load.Config, load.KeepExpired = e.config.Clone(), e.isReplica()
	load.Config.LoadExpiry, load.Config.LoadDamaged, load.Config.ModuleData = "honor", "refuse", "keep" // those were for the file at start-up
	data, err := load.Files(e.closed, e.dumpPath())
	if err != nil {
		return fmt.Errorf("Error trying to load the RDB dump: %w", err)
	}
	err = e.install(data)
	for _, key := range data.Expired {
		e.addEffect(key.DB, toAll, "DEL", key.Name)
	}
	if !saveFirst || data.Altered {
		e.resetReplication()
		e.restartAOF()
	}
	return err
}
