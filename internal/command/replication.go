package command

import (
	"bytes"
	"errors"
	"math"
	"time"

	"github.com/thaw/thaw/internal/config"
)

var replicationCommands = []Spec{
	{Name: "replconf", Arity: -1, Flags: Admin | NoScript | Loading | Stale | AllowBusy, Run: replconf},
	{Name: "psync", Arity: -3, Flags: Admin | NoScript | NoAsyncLoading | NoMulti, Run: psync},
	{Name: "sync", Arity: 1, Flags: Admin | NoScript | NoAsyncLoading | NoMulti, Run: legacySync},
	{Name: "replicaof", Arity: 3, Flags: Admin | NoScript | Stale | NoAsyncLoading, Run: replicaof},
	{Name: "slaveof", Arity: 3, Flags: Admin | NoScript | Stale | NoAsyncLoading, Run: replicaof},
	{Name: "failover", Arity: -1, Flags: Admin | NoScript | Stale, Run: failover},
	{Name: "role", Arity: 1, Flags: NoScript | Loading | Stale | Fast, Category: catAdmin | catDangerous, Run: role},
	{Name: "wait", Arity: 3, Flags: Blocking, Category: catConnection, Run: waitForReplicas},
	{Name: "waitaof", Arity: 4, Flags: Blocking, Category: catConnection, Run: waitaof},
}

const errReplayed replyError = "ERR only a client may send this command"

func replicaof(c *Call) error {
	e, node := c.Engine, c.Engine.repl.node
	switch {
	case c.Client.replays:
		return errReplayed
	case node.FailingOver():
		return errors.New("REPLICAOF not allowed while failing over.")
	}
	if is(c.Args[1], "no") && is(c.Args[2], "one") {
		e.sendEffects(true) // what a transaction has done so far belongs to the old role
		node.Promote()
		c.Reply.OK()
		return nil
	}
	port, err := parseIntIn(c.Args[2], 0, math.MaxUint16, replyError("ERR Invalid master port"))
	if err != nil {
		return err
	}
	if !isHostName(c.Args[1]) {
		return errors.New("Invalid master host")
	}
	e.sendEffects(true)
	if node.Follow(config.Address{Host: string(c.Args[1]), Port: int(port)}) {
		c.Reply.OK()
	} else {
		c.Reply.Status("OK Already connected to specified master")
	}
	return nil
}

// isHostName refuses what would break a line of INFO, which Sentinel acts on.
func isHostName(name []byte) bool {
	return len(name) > 0 && !bytes.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == ',' })
}

func failover(c *Call) error {
	node, args := c.Engine.repl.node, c.Args[1:]
	if len(args) == 1 && is(args[0], "abort") {
		if !node.FailingOver() {
			return errors.New("No failover in progress.")
		}
		node.AbortFailover("FAILOVER ABORT")
		c.Reply.OK()
		return nil
	}

	var heir config.Address
	var timeout time.Duration
	var named, force bool
	for len(args) > 0 {
		switch {
		case is(args[0], "timeout") && len(args) > 1 && timeout == 0:
			ms, err := parseInt(args[1])
			if err != nil {
				return err
			}
			if ms <= 0 {
				return errors.New("FAILOVER timeout must be greater than 0")
			}
			timeout, args = time.Duration(min(ms, math.MaxInt64/int64(time.Millisecond)))*time.Millisecond, args[2:]
		case is(args[0], "to") && len(args) > 2 && !named:
			port, err := parseInt(args[2])
			if err != nil {
				return err
			}
			heir, named, args = config.Address{Host: string(args[1]), Port: int(port)}, true, args[3:]
		case is(args[0], "force") && !force:
			force, args = true, args[1:]
		default:
			return errSyntax
		}
	}
	if err := node.Failover(heir, timeout, force); err != nil {
		return replyError(err.Error())
	}
	c.Reply.OK()
	return nil
}

// refuseWrite returns NOREPLICAS or READONLY if a client may not write now.
func (e *Engine) refuseWrite() error {
	switch {
	case e.isReplica():
		if e.config.ReplicaReadOnly {
			return replyError("READONLY You can't write against a read only replica.")
		}
	case e.needsGoodReplicas() && e.repl.node.GoodReplicas() < e.config.MinReplicasToWrite:
		return replyError("NOREPLICAS Not enough good replicas to write.")
	}
	return nil
}

func (e *Engine) needsGoodReplicas() bool {
	return e.config.MinReplicasToWrite > 0 && e.config.MinReplicasMaxLag > 0
}

// refuseStale returns MASTERDOWN if a command without the Stale flag may not run now.
func (e *Engine) refuseStale() error {
	if e.isReplica() && !e.config.ReplicaServeStaleData && !e.repl.node.LinkUp() {
		return replyError("MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.")
	}
	return nil
}
