package command

import (
	"crypto/rand"
	"encoding/hex"
	"math"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/metrics"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

const (
	// maxErrorCodes bounds INFO errorstats, since a script can make up any code.
	maxErrorCodes = 128
	// recentTicks is how long a client's large buffer stays in INFO: between one and two such spans.
	recentTicks = 40
)

// statsState is what the engine records of its own work.
type statsState struct {
	counters

	runID   string
	slowLog metrics.SlowLog
	spikes  metrics.Spikes
	// notable is the least that a command takes to reach either of those.
	notable time.Duration

	ticks           int
	recentBuffers   [2]bufferSizes // the largest of this span and of the one before
	nextHTTPWarning time.Duration
}

// counters are what CONFIG RESETSTAT clears.
type counters struct {
	byCommand []commandStats // by Spec.id
	commands  int64

	byError       map[string]int64
	errors        int64
	tooManyErrors bool

	connections, rejectedConnections, evictedClients int64
	inputDisconnections, outputDisconnections        int64

	trafficBefore                      resp.Stats
	commandRate, inputRate, outputRate metrics.Rate
}

type commandStats struct {
	calls, rejected, failed int64
	time                    time.Duration
	latency                 *metrics.Histogram // nil until it is needed
}

type bufferSizes struct{ input, output int64 }

func (b *bufferSizes) include(other bufferSizes) {
	b.input, b.output = max(b.input, other.input), max(b.output, other.output)
}

func (e *Engine) initStats() {
	var id [20]byte
	_, _ = rand.Read(id[:]) // It never fails.
	e.stats.runID = hex.EncodeToString(id[:])
	e.stats.counters = newCounters(e.table)
	e.configureClients(nil)
}

func newCounters(t *table) counters {
	return counters{byCommand: make([]commandStats, len(t.all)), byError: map[string]int64{}}
}

func (e *Engine) configureStats() {
	e.stats.notable = math.MaxInt64
	if slow := e.config.SlowlogLogSlowerThan; slow >= 0 {
		e.stats.notable = slow
	}
	if spike := e.config.LatencyMonitorThreshold; spike > 0 {
		e.stats.notable = min(e.stats.notable, spike)
	}
}

// resetStats is CONFIG RESETSTAT.
func (e *Engine) resetStats() {
	e.stats.counters = newCounters(e.table)
	e.stats.trafficBefore = e.host.Traffic()
	*e.store.Stats() = store.Stats{}
	e.memory.evictedKeys = 0
	e.scripts.Scripts.Evicted = 0
	e.repl.node.ResetCounts()
}

// record follows every run of a handler, inside transactions and scripts too, and those that only
// block: for statistics, the slow log, MONITOR and tracking.
func (e *Engine) record(call *Call, took time.Duration, err error) {
	c := call.Client
	if c.replays && e.loading {
		return
	}
	state := &c.connection
	if len(e.pubsub.monitors) > 0 && !call.spec.is(SkipMonitor|Admin) && !state.waited {
		call.showMonitors()
	}
	if c.wait != nil {
		took += state.timeBefore
		if state.waited, state.timeBefore = call.blocks(), 0; state.waited {
			state.timeBefore = took
			return
		}
	}
	s := &e.stats.byCommand[call.spec.id]
	s.calls++
	s.time += took
	if err != nil {
		s.failed++
	}
	if c.conn == nil && e.current != nil {
		state = &e.current.connection // A script's commands count for its caller.
	}
	state.commands++
	e.stats.commands++
	if e.config.LatencyTracking {
		if s.latency == nil {
			s.latency = new(metrics.Histogram)
		}
		s.latency.Add(took)
	}
	if took >= e.stats.notable {
		e.noteSlowCommand(call, took)
	}
	if e.pubsub.tracking.clients > 0 {
		e.trackReads(call)
	}
}

// countRejected counts a command that was refused before it ran.
func (e *Engine) countRejected(spec *Spec) { e.stats.byCommand[spec.id].rejected++ }

// countError counts an error reply.
func (e *Engine) countError(text string) {
	const longestCode = 31
	s := &e.stats
	if s.errors++; s.tooManyErrors {
		return
	}
	code, _, found := strings.Cut(text[:min(len(text), longestCode)], " ")
	switch {
	case !found:
		code = "ERR"
	case s.byError[code] == 0 && len(s.byError) == maxErrorCodes:
		e.log.Warn().Msg("Stopped counting errors by code, since there are too many codes; CONFIG RESETSTAT starts again")
		s.byError, s.tooManyErrors, code = map[string]int64{}, true, "ERRORSTATS_DISABLED"
	}
	s.byError[strings.Clone(code)]++
}

// traffic returns what the connections have moved since the counters were reset.
func (e *Engine) traffic() resp.Stats {
	now, before := e.host.Traffic(), e.stats.trafficBefore
	return resp.Stats{
		Received: now.Received - before.Received, Sent: now.Sent - before.Sent,
		Reads: now.Reads - before.Reads, Writes: now.Writes - before.Writes,
	}
}

// sampleStats runs at each tick, with the largest buffers that any client has.
func (e *Engine) sampleStats(largest bufferSizes) {
	s, now, traffic := &e.stats, time.Now(), e.traffic()
	s.commandRate.Sample(now, s.commands)
	s.inputRate.Sample(now, traffic.Received)
	s.outputRate.Sample(now, traffic.Sent)
	if s.ticks++; s.ticks%recentTicks == 0 {
		s.recentBuffers = [2]bufferSizes{{}, s.recentBuffers[0]}
	}
	s.recentBuffers[0].include(largest)
}
