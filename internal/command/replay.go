package command

import (
	"fmt"
	"strings"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

// newReplayer returns a client for commands that were accepted once already: a primary's, or a file's.
func (e *Engine) newReplayer() *Client {
	c := e.newClient()
	c.replays, c.noBlocking = true, true
	c.grantAll()
	return c
}

// replay runs one command, or a whole transaction from MULTI to EXEC, for a replayer. It stops at
// the first command that fails. Commands are known by their new names and their original ones.
func (e *Engine) replay(c *Client, unit []resp.Command) error {
	e.clock.tick()
	e.begin()
	e.store.SetExpiryMode(store.KeepExpired)
	e.store.SetTouch(true)
	e.current, c.active = c, e.clock.elapsed
	defer func() {
		e.current = nil
		e.sendEffects(true)
		e.afterReply(c, 0)
		c.out.Reset()
		e.begin()
		e.settle(false)
	}()
	for i, command := range unit {
		args := command.Args
		if len(unit) > 1 && (i == 0 || i == len(unit)-1) {
			continue
		}
		spec, err := resolve(e.table.byName, args)
		if spec == nil {
			spec, err = resolve(e.commands, args)
		}
		if c.lastSpec = spec; err == nil {
			if err = e.execute(&c.call, c, spec, args, command.Raw); err != nil && scriptFailed(spec, err) {
				err = nil
			}
		}
		if err != nil {
			return fmt.Errorf("the command %q failed: %s", clip(args[0], 64), errorText(err))
		}
	}
	return nil
}

// scriptFailed reports an error that a script raised itself. Redis before 7 passes on scripts
// as they came, even one that fails after it has written.
func scriptFailed(spec *Spec, err error) bool {
	return strings.HasPrefix(spec.Name, "eval") && !strings.HasPrefix(errorText(err), "NOSCRIPT")
}

// replayStored is replay for commands from a file, which may change data but not the server.
func (e *Engine) replayStored(c *Client, unit []resp.Command) error {
	for _, command := range unit {
		if spec, _ := resolve(e.table.byName, command.Args); spec != nil && (spec.is(Admin) || spec.Name == "migrate") {
			return fmt.Errorf("the command %q has no place in a file", spec.Name)
		}
	}
	return e.replay(c, unit)
}
