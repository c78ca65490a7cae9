package command

import (
	"errors"
	"math"
	"time"
)

var shutdownCommands = []Spec{
	{Name: "shutdown", Arity: -1, Flags: Admin | NoScript | Loading | Stale | NoMulti | AllowBusy, Run: shutdown},
}

const errShutdownFailed replyError = "ERR Errors trying to SHUTDOWN. Check logs."

type shutdownOptions struct {
	save, noSave, now, force, abort bool
}

// shutdownState is a shutdown that waits for replicas to catch up.
type shutdownState struct {
	pending  bool
	options  shutdownOptions
	deadline time.Time
	outcomes []func(error) // to tell those who asked
}

func parseShutdown(args [][]byte) (shutdownOptions, error) {
	var o shutdownOptions
	words := map[string]*bool{"save": &o.save, "nosave": &o.noSave, "now": &o.now, "force": &o.force, "abort": &o.abort}
	for _, arg := range args {
		option := words[string(appendLower(nil, arg))]
		if option == nil {
			return o, errSyntax
		}
		*option = true
	}
	if o.save && o.noSave || o.abort && o != (shutdownOptions{abort: true}) {
		return o, errSyntax
	}
	return o, nil
}

func shutdown(c *Call) error {
	e, client := c.Engine, c.Client
	options, err := parseShutdown(c.Args[1:])
	switch {
	case err != nil:
		return err
	case options.abort && !e.shutdown.pending:
		return replyError("ERR No shutdown in progress.")
	case options.abort:
		e.log.Info().Msg("The shutdown has been called off")
		e.endShutdown(errors.New("the shutdown was called off"))
		c.Reply.OK()
		return nil
	case e.busy != nil && !options.noSave:
		return e.busy
	case !c.CanBlock() || !e.mustAwaitReplicas(options):
		if e.finishShutdown(options) != nil {
			return errShutdownFailed
		}
		return nil
	}
	e.awaitReplicas(options, func(err error) {
		if err != nil && client.wait != nil {
			e.unblock(client, func(*Call) error { return errShutdownFailed })
		}
	})
	return c.Block(Wait{Firm: true})
}

// Shutdown does what the SHUTDOWN command does with these arguments. After an error the server
// goes on, since stopping would lose data. It is called without the lock.
func (e *Engine) Shutdown(args ...string) error {
	words := make([][]byte, 0, len(args))
	for _, arg := range args {
		if arg != "default" {
			words = append(words, []byte(arg))
		}
	}
	options, err := parseShutdown(words)
	if err != nil {
		return err
	}
	outcome := make(chan error, 1)
	e.mu.Lock()
	switch {
	case e.stopping:
		outcome <- nil
	case e.busy != nil && e.savesOnShutdown(options):
		outcome <- errors.New("a script is running, and the data would be saved with half of its changes; use SCRIPT KILL or SHUTDOWN NOSAVE")
	case e.mustAwaitReplicas(options):
		e.awaitReplicas(options, func(err error) { outcome <- err })
	default:
		outcome <- e.finishShutdown(options)
	}
	e.Unlock()
	select {
	case err := <-outcome:
		return err
	case <-e.closed.Done():
		return nil
	}
}

func (e *Engine) mustAwaitReplicas(options shutdownOptions) bool {
	return !options.now && e.config.ShutdownTimeout > 0 && e.busy == nil && !e.loading && !e.replicasCaughtUp()
}

func (e *Engine) awaitReplicas(options shutdownOptions, outcome func(error)) {
	s := &e.shutdown
	if !s.pending {
		e.log.Info().Msg("Waiting for replicas to catch up before shutting down")
		s.pending, s.deadline = true, time.Now().Add(e.config.ShutdownTimeout)
		e.pause(pausedForShutdown, pauseWrites, math.MaxInt64)
	}
	s.options, s.outcomes = options, append(s.outcomes, outcome)
}

func (e *Engine) tendShutdown() {
	switch s := &e.shutdown; {
	case !s.pending:
	case e.replicasCaughtUp():
		_ = e.finishShutdown(s.options) // those who asked are told
	case time.Now().After(s.deadline):
		e.log.Warn().Msg("Shutting down although a replica has not caught up")
		_ = e.finishShutdown(s.options)
	}
}

// savesOnShutdown never replaces a dump unasked with data that no client has changed.
func (e *Engine) savesOnShutdown(options shutdownOptions) bool {
	p := &e.persistence
	wanted := p.unsaved() > 0 || p.job != nil || p.scheduled
	return !e.loading && (options.save || !options.noSave && wanted && e.savesByItself())
}

// finishShutdown makes the data safe and then stops the server.
func (e *Engine) finishShutdown(options shutdownOptions) error {
	if e.busy == nil {
		e.clock.read()
	}
	err := e.syncAOF()
	if e.savesOnShutdown(options) {
		err = errors.Join(err, e.saveNow())
	}
	if err != nil && !options.force {
		e.log.Error().Err(err).Msg("Not shutting down, since data would be lost. Remove the cause, or use SHUTDOWN NOSAVE FORCE")
		e.endShutdown(err)
		return err
	}
	e.stopping = true
	e.endShutdown(nil)
	e.host.Stop()
	return nil
}

func (e *Engine) endShutdown(err error) {
	outcomes := e.shutdown.outcomes
	e.shutdown = shutdownState{}
	e.unpause(pausedForShutdown)
	for _, tell := range outcomes {
		tell(err)
	}
}
