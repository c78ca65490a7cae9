package command

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

var latencySubcommands = []Spec{
	{Name: "latest", Arity: 2, Flags: otherClients, Run: latencyLatest},
	{Name: "history", Arity: 3, Flags: otherClients, Run: latencyHistory},
	{Name: "graph", Arity: 3, Flags: otherClients, Run: latencyGraph},
	{Name: "doctor", Arity: 2, Flags: otherClients, Run: latencyDoctor},
	{Name: "reset", Arity: -2, Flags: otherClients, Run: latencyReset},
	{Name: "histogram", Arity: -2, Flags: otherClients, Run: latencyHistogram},
	helpCommand,
}

var latencyAdvice = map[string]string{
	"command":        "SLOWLOG GET names the commands. Prefer those that work on a part of a large value, such as the SCAN family.",
	"fast-command":   "These commands do little work, so the process was probably kept from running. Look for swapping and for a shortage of CPU.",
	"expire-cycle":   "Many keys or fields expired at once. Spread their expiry times.",
	"eviction-cycle": "Much had to be evicted at once. Raise maxmemory, or write smaller values.",
}

// noteLatency tells the latency monitor how long an event, such as "expire-cycle", took.
func (e *Engine) noteLatency(event string, took time.Duration) {
	if threshold := e.config.LatencyMonitorThreshold; threshold > 0 && took >= threshold {
		e.stats.spikes.Add(event, e.clock.now(), took)
	}
}

func latencyLatest(c *Call) error {
	spikes := &c.Engine.stats.spikes
	events := spikes.Events()
	c.Reply.Array(len(events))
	for _, event := range events {
		series := spikes.Series(event)
		last := series.Spikes[len(series.Spikes)-1]
		writeTuple(c.Reply, event, last.Unix, last.Millis, series.Worst)
	}
	return nil
}

func latencyHistory(c *Call) error {
	var history []any
	if series := c.Engine.stats.spikes.Series(string(c.Args[2])); series != nil {
		for _, spike := range series.Spikes {
			history = append(history, []any{spike.Unix, spike.Millis})
		}
	}
	writeValue(c.Reply, history)
	return nil
}

func latencyGraph(c *Call) error {
	event := string(c.Args[2])
	series := c.Engine.stats.spikes.Series(event)
	if series == nil {
		return errorf("ERR No samples available for event '%s'", event)
	}
	c.Reply.Verbatim("txt", series.Graph(event, c.Engine.clock.now()))
	return nil
}

func latencyDoctor(c *Call) error {
	spikes, threshold := &c.Engine.stats.spikes, c.Config().LatencyMonitorThreshold
	var report strings.Builder
	for _, event := range spikes.Events() {
		series := spikes.Series(event)
		_, mean, _ := series.Range()
		fmt.Fprintf(&report, "%s: %d latency spikes, of %d ms on average. The worst ever took %d ms.\n", event, len(series.Spikes), mean, series.Worst)
		if advice, found := latencyAdvice[event]; found {
			fmt.Fprintf(&report, "  %s\n", advice)
		}
	}
	switch {
	case threshold == 0:
		report.WriteString("Latency monitoring is disabled. Turn it on with CONFIG SET latency-monitor-threshold <milliseconds>.\n")
	case report.Len() == 0:
		fmt.Fprintf(&report, "No latency spike of %v or more has been recorded.\n", threshold)
	}
	c.Reply.Verbatim("txt", report.String())
	return nil
}

func latencyReset(c *Call) error {
	spikes := &c.Engine.stats.spikes
	var forgotten int64
	for _, event := range spikes.Events() {
		if len(c.Args) == 2 || slices.ContainsFunc(c.Args[2:], func(arg []byte) bool { return string(arg) == event }) {
			spikes.Forget(event)
			forgotten++
		}
	}
	c.Reply.Int(forgotten)
	return nil
}

func latencyHistogram(c *Call) error {
	e := c.Engine
	specs := e.table.all
	if len(c.Args) > 2 {
		specs = nil
		for _, name := range c.Args[2:] {
			if spec := e.findCommand(name); spec != nil && !slices.Contains(specs, spec) {
				specs = append(append(specs, spec), spec.subcommands()...)
			}
		}
	}
	var all replyRecord
	for _, spec := range specs {
		histogram := e.stats.byCommand[spec.id].latency
		if histogram == nil {
			continue
		}
		var steps replyRecord
		var before int64
		for bound, count := range histogram.Cumulative() {
			if count > before {
				steps, before = append(steps, bound.Microseconds(), count), count
			}
		}
		all = append(all, spec.Name, replyRecord{"calls", histogram.Count(), "histogram_usec", steps})
	}
	writeValue(c.Reply, all)
	return nil
}
