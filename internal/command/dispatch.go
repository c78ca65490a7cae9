package command

import (
	"fmt"
	"runtime/debug"

	"github.com/thaw/thaw/internal/resp"
)

// replyBatchSize is how many bytes of replies end a batch early, so that they can be written.
const replyBatchSize = 256 << 10

// Run implements [resp.Session]. It is called without the lock.
func (c *Client) Run(batch []resp.Command) (done int, wait bool) {
	e := c.engine
	e.mu.Lock()
	defer e.Unlock()
	e.clock.read()
	if e.persistence.mapped() {
		defer e.watchMapping()()
	}
	if len(batch) > 1 && e.busy == nil {
		e.prefetchKeys(c.db, batch)
	}
	c.active, c.postponed = e.clock.elapsed, false
	for ; done < len(batch) && c.out.Len() < replyBatchSize; done++ {
		if c.wait != nil || c.closing || e.stopping || !e.dispatch(c, &batch[done]) {
			wait = true
			break
		}
	}
	c.flushSoon()
	e.compactAfterWrites()
	return done, wait || c.wait != nil
}

// dispatch deals with one command from a connection, or reports that the command must wait.
func (e *Engine) dispatch(c *Client, command *resp.Command) (done bool) {
	if e.loading && e.loadIsBrief() {
		e.postpone(c)
		return false
	}
	busy := e.busy != nil
	if !busy {
		e.begin()
	}
	spec, err := e.resolve(command.Args)
	if c.lastSpec = spec; err == nil {
		err = e.admit(c, spec, command.Args)
	}
	start := c.out.Len()
	switch {
	case err != nil:
		e.reject(c, spec, command.Args, err)
	case !busy && e.mustWait(c, spec, command.Args):
		e.postpone(c)
		return false
	case c.transaction != nil && !spec.is(Immediate):
		flags, _ := e.flagsOf(c, spec, command.Args)
		c.transaction.add(spec, flags, command.Args)
		c.out.Status("QUEUED")
	default:
		if e.run(c, spec, command.Args, command.Raw); e.stopping {
			c.out.Truncate(start) // a shutdown has cut it short, and kept none of its writes
		}
	}
	e.afterReply(c, start)
	if len(e.blocked.ready) > 0 && !busy {
		// Keys may have expired during a long transaction or script. A pause that it began
		// does not hold back the clients that it woke, so their writes must still delete those.
		e.store.Begin(e.clock.unixMilli())
		e.serveBlocked()
	}
	return true
}

// run runs a client's own command, as opposed to one inside a transaction or script, and sends its effects.
func (e *Engine) run(c *Client, spec *Spec, args [][]byte, raw []byte) {
	outer := e.current
	e.current = c
	if e.busy != nil {
		_ = e.execute(&c.call, c, spec, args, raw)
		e.current = outer
		return
	}
	e.store.SetTouch(!c.noTouch || spec.Name == "touch")
	_ = e.execute(&c.call, c, spec, args, raw)
	if e.sendEffects(!spec.is(Unbatched)) {
		c.writeOffset, c.logged = e.replicationOffset(), e.aof.fed()
	}
	e.current = outer
}

// execute runs a handler, with no check on whether it may, and writes its reply or error to the
// client. It also returns the error. call is the memory to use, which must not be in use.
func (e *Engine) execute(call *Call, c *Client, spec *Spec, args [][]byte, raw []byte) error {
	// A literal would be built on the stack and then copied, which stalls the processor.
	call.Engine, call.Client, call.DB, call.Args, call.Reply = e, c, c.db, args, &c.out
	call.spec, call.raw, call.changed, call.rewritten = spec, raw, false, false
	began, start := e.clock.elapsed, c.out.Len()
	err := call.guard(spec.Run)
	if call.changed && !call.rewritten {
		call.propagateAsItCame(toAll)
	}
	if err != nil {
		c.out.Truncate(start)
		c.fail(err)
	}
	e.record(call, e.clock.tick()-began, err)
	call.spec, call.Args, call.raw = nil, nil, nil
	return err
}

// guard runs a handler, and turns a panic into an error for that command alone.
func (c *Call) guard(run func(*Call) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = c.Engine.recovered(c.spec.Name, cause)
		}
	}()
	return run(c)
}

// recovered logs a panic, and returns what the client is told.
func (e *Engine) recovered(doing string, cause any) error {
	if err := e.checkMapping(); err != nil {
		return err
	}
	e.log.Error().Str("in", doing).Str("cause", fmt.Sprint(cause)).Bytes("stack", debug.Stack()).Msg("Internal error; please report it")
	return fmt.Errorf("internal error in '%s'; the log has the details", doing)
}

// reject answers a command that may not run. spec is nil if it is unknown.
func (e *Engine) reject(c *Client, spec *Spec, args [][]byte, err error) {
	if spec == nil && e.isHTTP(c, args) {
		return
	}
	if spec != nil {
		e.countRejected(spec)
	}
	if spec != nil && spec.Name == "exec" {
		err = c.abortTransaction(err)
	} else if c.transaction != nil {
		c.transaction.spoiled = true
	}
	c.fail(err)
}
