package command

import (
	"errors"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/metrics"
	"github.com/thaw/thaw/internal/resp"
)

const (
	// reservedFiles is how many descriptors clients may not take, so that a full server can still save.
	reservedFiles = 32
	// idleClientSize is about what a connection takes with no buffer, and entrySize what a watched
	// key, a subscription or a prefix takes beyond its name.
	idleClientSize, entrySize = 1 << 10, 100
	// leastClientMemory keeps maxmemory-clients from locking everybody out.
	leastClientMemory = 128 << 10
)

// clientUsage is how a client stands with the limits.
type clientUsage struct {
	exempt     bool          // from maxmemory-clients
	overflowed bool          // pushes to it were dropped, so it must be cut off
	overSince  time.Duration // when it went beyond the soft limit; 0 if it is within
	counted    int64         // its share of clientLimits.memoryUsed
	traffic    int64         // bytes moved, as of the last tick
}

// clientLimits is what follows from the settings for all clients together.
type clientLimits struct {
	clients    int   // maxclients, or fewer if descriptors are short
	memory     int64 // maxmemory-clients in bytes; 0 for no limit
	memoryUsed int64 // by the clients that may be evicted, while there is a limit
}

// configureClients follows a change of settings. At the start, previous is nil.
func (e *Engine) configureClients(previous *config.Config) {
	cfg, limits := e.config, &e.limits
	if previous == nil || previous.MaxClients != cfg.MaxClients {
		if limits.clients = min(cfg.MaxClients, max(metrics.OpenFileLimit()-reservedFiles, 1)); limits.clients < cfg.MaxClients {
			e.log.Warn().Int("maxclients", cfg.MaxClients).Int("allowed", limits.clients).
				Msg("The limit on open files allows fewer clients than maxclients; raise it with ulimit -n")
		}
	}
	if limits.memory = cfg.MaxMemoryClients.Of(cfg.MaxMemory); limits.memory > 0 {
		limits.memory = max(limits.memory, leastClientMemory)
	}
	for _, c := range e.clients {
		c.applyLimits()
	}
	e.configureStats()
	e.trimTracking()
}

// admitConnection counts a new connection, and returns why it is turned away, or nil.
func (e *Engine) admitConnection(c *Client) error {
	err := e.checkProtectedMode(c)
	if len(e.clients) >= e.limits.clients {
		err = errors.New("max number of clients reached")
	}
	if err != nil {
		e.stats.rejectedConnections++
	} else {
		e.stats.connections++
	}
	return err
}

// applyLimits tells the connection how much it may send. It follows a change of authentication too.
func (c *Client) applyLimits() {
	if cfg := c.engine.config; c.conn != nil {
		c.conn.SetLimits(resp.Limits{Bulk: cfg.ProtoMaxBulkLen, QueryBuffer: cfg.ClientQueryBufferLimit, Unauthenticated: c.needsAuth()})
	}
}

// Fail implements [resp.Session]. It is called without the lock.
func (c *Client) Fail(err error) {
	c.engine.mu.Lock()
	defer c.engine.Unlock()
	if c.closing {
		return
	}
	if errors.Is(err, resp.ErrQueryBuffer) {
		c.cutOff("client-query-buffer-limit", &c.engine.stats.inputDisconnections)
		return
	}
	c.engine.log.Debug().Str("client", c.address()).Err(err).Msg("Closing a connection")
	c.fail(err)
	c.closeAfterReply()
}

// cutOff closes a connection that has gone beyond a limit, and counts that.
func (c *Client) cutOff(setting string, counter *int64) {
	*counter++
	c.engine.log.Warn().Str("limit", setting).Str("client", c.describe()).Msg("Closed a connection that went beyond a limit")
	c.kill()
}

// boundTransaction counts queued commands as input that has yet to run.
func (c *Client) boundTransaction() {
	if e := c.engine; c.conn != nil && c.transaction.size > e.config.ClientQueryBufferLimit {
		c.cutOff("client-query-buffer-limit", &e.stats.inputDisconnections)
	}
}

func (c *Client) outputLimit() *config.OutputLimit {
	limits := &c.engine.config.ClientOutputBufferLimit
	if c.pubsub.count > 0 {
		return &limits.PubSub
	}
	return &limits.Normal
}

// boundPushes keeps one long command, such as a script that publishes, from piling up messages
// without end. The client cannot be released here, in the middle of a walk over subscribers.
func (c *Client) boundPushes(w *resp.Writer) {
	if hard := c.outputLimit().Hard; hard > 0 && int64(w.Len()) >= hard {
		c.connection.usage.overflowed = true
		w.Reset()
		c.conn.Close()
	}
}

// unauthenticatedOutput keeps a stranger who never reads from filling the memory with refusals.
const unauthenticatedOutput = 64 << 10

// checkOutput cuts off a client whose unsent replies are beyond its limit. Replication bounds its own links.
func (c *Client) checkOutput() {
	e, limit := c.engine, c.outputLimit()
	switch {
	case limit.Hard|limit.Soft != 0 && c.connection.link == nil && c.beyond(limit):
		c.cutOff("client-output-buffer-limit", &e.stats.outputDisconnections)
	case c.needsAuth() && c.unsentBytes() > unauthenticatedOutput:
		c.cutOff("output before authentication", &e.stats.outputDisconnections)
	case e.limits.memory > 0:
		e.measureClient(c)
		e.evictClients()
	}
}

func (c *Client) beyond(limit *config.OutputLimit) bool {
	usage, unsent, now := &c.connection.usage, c.unsentBytes(), c.engine.clock.elapsed
	switch {
	case usage.overflowed || limit.Hard > 0 && unsent >= limit.Hard:
		return true
	case limit.Soft == 0 || unsent < limit.Soft:
		usage.overSince = 0
		return false
	case usage.overSince == 0:
		usage.overSince = now
	}
	return now-usage.overSince > limit.SoftFor
}

func (c *Client) unreadBytes() int64 {
	if c.conn == nil {
		return 0
	}
	return c.conn.Buffered()
}

func (c *Client) unsentBytes() int64 {
	switch l := c.connection.link; {
	case l != nil && l.pending != nil:
		return l.pending()
	case c.conn == nil:
		return 0
	}
	return c.conn.Pending()
}

// memoryUsed estimates what the server holds for a client.
func (c *Client) memoryUsed() int64 {
	state := &c.connection
	size := idleClientSize + c.unreadBytes() + c.unsentBytes() + c.pubsub.bytes +
		int64(c.out.Len()+len(state.name)+len(state.libName)+len(state.libVersion))
	if t := c.transaction; t != nil {
		size += t.size + int64(len(t.queue))*entrySize
	}
	for _, watched := range c.watching.keys {
		size += int64(len(watched.key)) + entrySize
	}
	return size
}

// measureClient brings a client's share of maxmemory-clients up to date.
func (e *Engine) measureClient(c *Client) {
	if c.connection.usage.exempt || c.connection.link != nil || e.clients[c.id] != c {
		e.countUsage(c, 0)
	} else {
		e.countUsage(c, c.memoryUsed())
	}
}

func (e *Engine) countUsage(c *Client, size int64) {
	e.limits.memoryUsed += size - c.connection.usage.counted
	c.connection.usage.counted = size
}

// evictClients closes the largest clients until the rest fit in maxmemory-clients.
func (e *Engine) evictClients() {
	for e.limits.memoryUsed > e.limits.memory && e.busy == nil {
		var largest *Client
		for _, c := range e.clients {
			if e.measureClient(c); largest == nil || c.connection.usage.counted > largest.connection.usage.counted {
				largest = c
			}
		}
		if e.limits.memoryUsed > e.limits.memory {
			largest.cutOff("maxmemory-clients", &e.stats.evictedClients)
		}
	}
}

// tendClients runs ten times a second, for timeouts and samples.
func (e *Engine) tendClients() {
	var largest bufferSizes
	for _, c := range e.clients {
		if c.conn == nil || c.connection.link != nil {
			continue
		}
		largest.include(bufferSizes{c.unreadBytes(), c.unsentBytes()})
		if c.hasTimedOut() {
			e.log.Debug().Str("client", c.address()).Msg("Closing an idle connection")
			c.kill()
		} else {
			c.checkOutput()
		}
	}
	e.sampleStats(largest)
	e.trimTracking()
}

// hasTimedOut counts a slow upload or download as activity, and a client that waits for the server as never idle.
func (c *Client) hasTimedOut() bool {
	e, usage := c.engine, &c.connection.usage
	if received, sent := c.conn.Traffic(); received+sent != usage.traffic {
		usage.traffic, c.active = received+sent, e.clock.elapsed
	}
	waits := c.wait != nil || c.postponed || c.pubsub.count > 0 || c.connection.monitor
	return e.config.Timeout > 0 && !waits && e.clock.elapsed-c.active > e.config.Timeout
}
