package command

import (
	"errors"
	"slices"
	"time"
)

// An ackWait is a client that is blocked in WAIT or WAITAOF.
type ackWait struct {
	waiter *waiter
	met    func() bool
}

func waitForReplicas(c *Call) error {
	e := c.Engine
	if e.isReplica() {
		return errors.New("WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica " +
			"is configured to be writable (which is not the default) writes to replicas are just local and are not propagated.")
	}
	wanted, err := parseInt(c.Args[1])
	if err != nil {
		return err
	}
	timeout, err := c.parseMilliseconds(c.Args[2])
	if err != nil {
		return err
	}
	offset := c.lastWrite()
	count := func() int64 {
		applied, _ := e.repl.node.CountAcks(offset)
		return int64(applied)
	}
	return c.awaitAcks(timeout, func() bool { return count() >= wanted }, func(c *Call) error {
		c.Reply.Int(count())
		return nil
	})
}

func waitaof(c *Call) error {
	e := c.Engine
	wantedHere, err := parseIntIn(c.Args[1], 0, 1, nil)
	if err != nil {
		return err
	}
	wanted, err := parseCount(c.Args[2])
	if err != nil {
		return err
	}
	timeout, err := c.parseMilliseconds(c.Args[3])
	if err != nil {
		return err
	}
	if e.isReplica() {
		return errors.New("WAITAOF cannot be used with replica instances. Please also note that writes to replicas are just local and are not propagated.")
	}
	offset := c.lastWrite()
	count := func() (here, replicas int64) {
		if e.syncedOffset() >= offset {
			here = 1
		}
		_, synced := e.repl.node.CountAcks(offset)
		return here, int64(synced)
	}
	hopeless := func() bool { return wantedHere > 0 && !e.config.AppendOnly }
	met := func() bool {
		here, replicas := count()
		return here >= wantedHere && replicas >= wanted || hopeless()
	}
	return c.awaitAcks(timeout, met, func(c *Call) error {
		if hopeless() {
			return errors.New("WAITAOF cannot be used when numlocal is set but appendonly is disabled.")
		}
		here, replicas := count()
		c.Reply.Array(2)
		c.Reply.Int(here)
		c.Reply.Int(replicas)
		return nil
	})
}

// lastWrite returns where the stream stood after the client's last write. That may have been in
// a longer stream, which a full sync has replaced since.
func (c *Call) lastWrite() int64 { return min(c.Client.writeOffset, c.Engine.replicationOffset()) }

// awaitAcks answers once the condition is met or the time is up.
func (c *Call) awaitAcks(timeout time.Duration, met func() bool, answer func(*Call) error) error {
	if met() || !c.CanBlock() {
		return answer(c)
	}
	r := &c.Engine.repl
	err := c.Block(Wait{Timeout: timeout, OnTimeout: answer})
	r.ackWaits = append(r.ackWaits, ackWait{c.Client.wait, met})
	r.node.RequestAcks()
	return err
}

func (e *Engine) serveAckWaits() {
	e.repl.ackWaits = slices.DeleteFunc(e.repl.ackWaits, func(w ackWait) bool {
		c := w.waiter.client
		if c.wait == w.waiter && w.met() {
			e.unblock(c, w.waiter.OnTimeout)
		}
		return c.wait != w.waiter
	})
}
