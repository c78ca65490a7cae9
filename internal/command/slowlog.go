package command

import (
	"errors"
	"math"
	"time"

	"github.com/thaw/thaw/internal/metrics"
)

var slowLogSubcommands = []Spec{
	{Name: "get", Arity: -2, Flags: Admin | anyTime, Run: slowLogGet},
	{Name: "len", Arity: 2, Flags: Admin | anyTime, Run: slowLogLen},
	{Name: "reset", Arity: 2, Flags: Admin | anyTime, Run: slowLogReset},
	helpCommand,
}

// noteSlowCommand gives a command to the latency monitor and the slow log, if it took long enough for them.
func (e *Engine) noteSlowCommand(call *Call, took time.Duration) {
	if call.spec.is(Fast) {
		e.noteLatency("fast-command", took)
	} else {
		e.noteLatency("command", took)
	}
	if threshold := e.config.SlowlogLogSlowerThan; threshold < 0 || took < threshold || call.spec.is(SkipSlowlog) {
		return
	}
	client := call.Client
	entry := metrics.SlowEntry{At: e.clock.now(), Took: took, Address: client.address(), Name: client.connection.name}
	e.stats.slowLog.Add(entry, call.withoutSecrets(), e.config.SlowlogMaxLen)
}

func slowLogGet(c *Call) error {
	count := int64(10)
	if len(c.Args) > 3 {
		return errSubcommand(c.Args)
	}
	if len(c.Args) == 3 {
		var err error
		if count, err = parseIntIn(c.Args[2], -1, math.MaxInt64, errors.New("count should be greater than or equal to -1")); err != nil {
			return err
		}
	}
	log := &c.Engine.stats.slowLog
	if count < 0 || count > int64(log.Len()) {
		count = int64(log.Len())
	}
	c.Reply.Array(int(count))
	for _, entry := range log.Latest(int(count)) {
		writeTuple(c.Reply, entry.ID, entry.At.Unix(), entry.Took.Microseconds(), entry.Args, entry.Address, entry.Name)
	}
	return nil
}

func slowLogLen(c *Call) error {
	c.Reply.Int(int64(c.Engine.stats.slowLog.Len()))
	return nil
}

func slowLogReset(c *Call) error {
	c.Engine.stats.slowLog.Reset()
	c.Reply.OK()
	return nil
}
