package replication

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/thaw/thaw/internal/config"
)

const (
	// pendingMemory is how much of the stream, beyond the backlog, waits in memory for slow
	// replicas before it goes to disk.
	pendingMemory = 16 << 20

	// pendingMemoryWithoutDisk takes its place while no spool file can be written. It is above the
	// size of the largest value.
	pendingMemoryWithoutDisk = 1 << 30
)

// run does what is due by the clock, and passes on acknowledgements.
func (n *Node) run() {
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	for {
		select {
		case <-n.ctx.Done():
			return
		case <-ticker.C:
			n.locked(n.tick)
		case <-n.acked:
			n.locked(func() {
				n.advanceFailover(time.Now())
				n.host.Changed()
			})
		}
	}
}

func (n *Node) tick() {
	now := time.Now()
	n.advanceFailover(now)
	if n.backlog == nil {
		return
	}
	n.backlog.setKeep(n.backlogSize())
	n.startTransfers(now)
	n.dropSilent(now)
	n.spillPending()
	if n.LinkUp() {
		n.upstream.link.publish()
	}

	settings := n.host.Config()
	switch {
	case n.upstream != nil:
		n.aloneFrom = now
	case len(n.replicas) > 0:
		n.aloneFrom = now
		// A failover waits for the offset to stand still.
		if n.failover == nil && now.Sub(n.lastPing) >= settings.ReplPingReplicaPeriod {
			n.lastPing = now
			n.record(pingCommand)
		}
	case settings.ReplBacklogTTL > 0 && now.Sub(n.aloneFrom) > settings.ReplBacklogTTL:
		n.forget(nil)
		n.log.Info().Msg("Freed the replication backlog: no replica came back within repl-backlog-ttl")
	}
}

func (n *Node) dropSilent(now time.Time) {
	timeout := n.host.Config().ReplTimeout
	for _, r := range slices.Clone(n.replicas) {
		if r.silence(now) > timeout {
			n.drop(r, fmt.Errorf("no sign of life for %v (repl-timeout)", timeout))
		}
	}
}

// spillPending moves the stream that slow replicas have yet to read to disk, and drops those for
// which there is too much of it.
func (n *Node) spillPending() {
	settings, backlog := n.host.Config(), n.backlog
	if settings.ReplSpillLimit == 0 {
		n.enforceOutputLimit(settings.ClientOutputBufferLimit.Replica)
		return
	}
	inMemory := n.backlogSize() + pendingMemory
	n.dropBehind(inMemory+min(settings.ReplSpillLimit, 1<<60), errors.New("its pending stream has outgrown repl-spill-limit"))
	if n.spilling || backlog.usage().memory <= inMemory+backlogChunkSize {
		return
	}
	n.spilling = true
	n.workers.Go(func() {
		err := backlog.spill(settings.Dir, pendingMemory)
		n.locked(func() {
			n.spilling = false
			if err != nil {
				n.dropBehind(inMemory+pendingMemoryWithoutDisk, fmt.Errorf("its pending stream fits neither in memory nor on disk: %w", err))
			}
		})
	})
}

// enforceOutputLimit is Redis's rule, which stands in where nothing may spill. What the backlog
// would hold anyway never counts against a replica.
func (n *Node) enforceOutputLimit(limit config.OutputLimit) {
	now := time.Now()
	for _, r := range slices.Clone(n.replicas) {
		if r.stream == nil {
			continue
		}
		pending := r.stream.behind()
		exceeds := func(limit int64) bool { return limit > 0 && pending > max(limit, n.backlogSize()) }
		if !exceeds(limit.Soft) {
			r.withinLimit = now
		}
		if exceeds(limit.Hard) || now.Sub(r.withinLimit) > limit.SoftFor {
			n.syncs.tooSlow++
			n.drop(r, errors.New("its pending stream has outgrown client-output-buffer-limit"))
		}
	}
}

func (n *Node) dropBehind(limit int64, reason error) {
	for _, r := range slices.Clone(n.replicas) {
		if r.stream != nil && r.stream.behind() > limit {
			n.syncs.tooSlow++
			n.drop(r, reason)
		}
	}
}
