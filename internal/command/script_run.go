package command

import (
	"errors"
	"time"

	"github.com/thaw/thaw/internal/script"
)

const (
	errBusyScript   replyError = "BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE."
	errBusyFunction replyError = "BUSY Redis is busy running a script. You can only call FUNCTION KILL or SHUTDOWN NOSAVE."
)

// yieldInterval is how often a script that has run for too long lets other clients in.
const yieldInterval = 2 * time.Millisecond

// A scriptRun is the run of a script or function that is under way. It is that program's [script.Host].
type scriptRun struct {
	client  *Client // through which it runs commands; kept between runs
	caller  *Call   // nil between runs
	program *script.Program
	busy    replyError // what other clients are told; it also tells a script from a function

	beganAt            time.Time
	began, yielded     time.Duration
	readOnly, allowOOM bool
	wrote, killed      bool
}

// runProgram runs a script or function, and writes its reply.
func (c *Call) runProgram(program *script.Program, keys, args [][]byte, busy replyError) error {
	e, r := c.Engine, &c.Engine.scripts.run
	if err := c.admitProgram(program.Flags); err != nil {
		return err
	}
	client := r.client
	if client == nil {
		client = e.newClient()
		client.noBlocking = true
	}
	client.db, client.access, client.muted, client.replays = c.Client.db, c.Client.access, c.Client.muted, c.Client.replays
	*r = scriptRun{
		client: client, caller: c, program: program, busy: busy, began: e.clock.elapsed, beganAt: e.clock.now(),
		readOnly: c.spec.is(ReadOnly) || program.Flags&script.NoWrites != 0,
		allowOOM: program.Flags&script.AllowOOM != 0,
	}
	defer r.end()
	if program.Run(r, keys, args, c.Reply) {
		e.stats.byCommand[c.spec.id].failed++
	}
	return nil
}

func (r *scriptRun) end() {
	r.client.out.Reset()
	r.client.engine.endBusy()
	*r = scriptRun{client: r.client}
}

// admitProgram checks a program's flags just before it runs. Most of that has been done for the
// command already, but in a transaction the server may have changed since.
func (c *Call) admitProgram(flags script.Flags) error {
	e := c.Engine
	if c.Client.replays {
		return nil
	}
	if err := e.refuseStale(); err != nil && flags&script.AllowStale == 0 {
		return err
	}
	if flags&(script.Undeclared|script.NoWrites) != 0 {
		return nil
	}
	if err := e.refuseScriptWrite(); err != nil {
		return err
	}
	if c.spec.is(ReadOnly) {
		return errors.New("Can not execute a script with write flag using *_ro command.")
	}
	if flags&script.AllowOOM == 0 && e.outOfMemory() {
		return replyError("OOM allow-oom flag is not set on the script, can not run it when used memory > 'maxmemory'")
	}
	return nil
}

func (e *Engine) refuseScriptWrite() error {
	if err := e.diskError(); err != nil {
		return err
	}
	return e.refuseWrite()
}

// outOfMemory reports whether there was no room when the client's command was admitted.
func (e *Engine) outOfMemory() bool { return e.config.MaxMemory > 0 && e.memory.full }

// Call implements [script.Host].
func (r *scriptRun) Call(args [][]byte, protocol int) []byte {
	c := r.client
	e := c.engine
	c.out.Reset()
	c.out.SetProtocol(protocol)
	spec, err := e.resolve(args)
	switch {
	case spec == nil:
		err = errors.New("Unknown Redis command called from script")
	case err != nil:
		err = errors.New("Wrong number of args calling Redis command from script")
	default:
		err = r.admit(spec, args)
	}
	if err == nil {
		r.wrote = r.wrote || spec.is(Write)
		_ = e.execute(&c.call, c, spec, args, nil) // the error is in the reply
		return c.out.Bytes()
	}
	if spec != nil {
		e.countRejected(spec)
	}
	c.fail(err)
	return c.out.Bytes()
}

// admit returns why the script may not run a command, or nil. Once it has written, it is not
// stopped for the server's state, since that would leave its work half done.
func (r *scriptRun) admit(spec *Spec, args [][]byte) error {
	e, caller := r.client.engine, r.caller.Client
	switch {
	case spec.is(NoScript):
		return errors.New("This Redis command is not allowed from script")
	case caller.replays:
		return nil
	case !spec.is(Stale) && e.refuseStale() != nil:
		return errors.New("Can not execute the command on a stale replica")
	}
	if err := e.authorizeScript(caller, spec, args); err != nil {
		return err
	}
	if r.readOnly && spec.is(Write|MayReplicate) {
		return errors.New("Write commands are not allowed from read-only scripts.")
	}
	if err := e.persistence.mappingError; err != nil && spec.is(Write|ReadOnly) {
		return err
	}
	if spec.is(Write) && !r.wrote {
		if err := e.refuseScriptWrite(); err != nil {
			return err
		}
	}
	if spec.is(DenyOOM) && !r.wrote && !r.allowOOM && e.outOfMemory() {
		return errOOM
	}
	return nil
}

// MayCall implements [script.Host].
func (r *scriptRun) MayCall(args [][]byte) (allowed, known bool) {
	spec, err := resolve(r.client.engine.commands, args)
	if spec == nil {
		return false, false
	}
	if err != nil { // the rules are applied to whole commands only
		args = append(args, make([][]byte, max(spec.Arity, -spec.Arity))...)[:max(spec.Arity, -spec.Arity)]
	}
	return r.caller.Client.mayRun(spec, args), true
}

// SendWrites implements [script.Host].
func (r *scriptRun) SendWrites(aof, replicas bool) {
	r.client.muted = r.caller.Client.muted
	if !aof {
		r.client.muted |= toAOF
	}
	if !replicas {
		r.client.muted |= toReplicas
	}
}

// CountError implements [script.Host].
func (r *scriptRun) CountError(text string) { r.client.engine.countError(text) }

// Poll implements [script.Host].
func (r *scriptRun) Poll() (killed bool) {
	e := r.client.engine
	now, threshold := e.clock.tick(), e.config.BusyReplyThreshold
	if threshold > 0 && now-r.began >= threshold && now-r.yielded >= yieldInterval {
		if r.yielded == 0 {
			e.log.Warn().Str("script", r.program.Name).Dur("ms", now-r.began).Msg("Slow script detected; other clients get BUSY until it ends or is killed")
		}
		e.yield(r.busy)
		r.yielded = e.clock.tick()
	}
	if e.stopping || e.closed.Err() != nil {
		// Half of a script, or of the transaction around it, must reach no replica and no file.
		e.effects, r.caller.Client.muted = effects{}, toAll
		return true
	}
	return r.killed
}

// killProgram is SCRIPT KILL and FUNCTION KILL, each of which ends only its own kind.
func killProgram(c *Call, kind replyError) error {
	switch r := &c.Engine.scripts.run; {
	case r.caller == nil:
		return replyError("NOTBUSY No scripts in execution right now.")
	case r.caller.Client.replays:
		return replyError("UNKILLABLE The busy script was sent by a master instance in the context of replication and cannot be killed.")
	case r.wrote:
		return replyError("UNKILLABLE Sorry the script already executed write commands against the dataset. " +
			"You can either wait the script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.")
	case r.busy != kind:
		return r.busy
	default:
		c.Engine.log.Warn().Str("script", r.program.Name).Msg("Killing a script at a client's request")
		r.killed = true
		c.Reply.OK()
		return nil
	}
}
