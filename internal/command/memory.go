package command

import (
	"strings"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
)

// memoryState keeps the data within maxmemory, and dead bytes few.
type memoryState struct {
	policy store.Eviction
	evicts bool

	// full says that the data was beyond maxmemory, with nothing to evict, when the current command began.
	full        bool
	evictedKeys int64
	peak        int64 // of usedMemory

	released    bool  // much has just been freed, which the system should have back
	changes     int64 // by clients, at the last tick
	compactedAt int64 // and at the last step of compaction
	idle        bool  // no client has changed anything since the last tick
}

func (e *Engine) configureMemory() {
	c, m := e.config, &e.memory
	scope, order, _ := strings.Cut(c.MaxMemoryPolicy, "-")
	m.evicts, m.full = order != "", false
	m.policy = store.Eviction{ExpiringOnly: scope == "volatile", Samples: c.MaxMemorySamples, Order: store.LeastUsed}
	switch order {
	case "random":
		m.policy.Order = store.AtRandom
	case "ttl":
		m.policy.Order = store.SoonestExpiry
	}
	e.store.SetAging(store.Aging{ByFrequency: order == "lfu", LogFactor: c.LFULogFactor, DecayMinutes: int(c.LFUDecayTime / time.Minute)})
}

// evictsByFrequency reports whether keys keep a frequency rather than an idle time.
func (e *Engine) evictsByFrequency() bool { return strings.HasSuffix(e.config.MaxMemoryPolicy, "lfu") }

// usedMemory returns what counts against maxmemory.
func (e *Engine) usedMemory() int64 {
	// What an empty server needs. As in Redis, a smaller maxmemory leaves no room at all.
	const overhead = 1 << 20
	return overhead + e.store.Memory().Used()
}

// makeRoom evicts keys until the data fits in maxmemory, and reports whether it does or soon will.
func (e *Engine) makeRoom() bool {
	fits, _ := e.evict()
	e.memory.full = !fits
	return fits
}

// evict works for a bounded time. more says that it stopped with keys left to evict.
func (e *Engine) evict() (fits, more bool) {
	const budget, keysPerLook = time.Millisecond, 16
	limit := e.config.MaxMemory
	if limit == 0 || e.usedMemory() <= limit || e.isReplica() && e.config.ReplicaIgnoreMaxMemory {
		return true, false
	}
	if e.pauses.any != pauseNone || e.loading {
		return true, false
	}
	if !e.memory.evicts || e.persistence.mappingError != nil {
		return false, false
	}
	defer e.survive("eviction")
	began := e.clock.elapsed
	for n := 1; e.usedMemory() > limit; n++ {
		db, key, ok := e.store.Evict(e.memory.policy)
		if !ok {
			return false, false
		}
		e.memory.evictedKeys++
		e.keyChanged(db, key)
		e.notify(db, key, config.EventEvicted, "evicted")
		e.addEffect(db, toAll, "DEL", key)
		e.sendEffects(false)
		if n%keysPerLook == 0 && e.clock.tick()-began > budget {
			e.noteLatency("eviction-cycle", e.clock.elapsed-began)
			return true, true
		}
	}
	return true, false
}

func (e *Engine) tendMemory() {
	m := &e.memory
	m.peak = max(m.peak, e.usedMemory())
	m.idle, m.changes = m.changes == e.persistence.changes, e.persistence.changes
	if m.released {
		m.released = false
		e.host.ReleaseMemory()
	}
}

// reclaim does a step of evicting or compacting, and reports whether there is more to do.
func (e *Engine) reclaim() bool {
	if _, more := e.evict(); more {
		return true
	}
	return e.compact()
}

// compactAfterWrites follows a batch. Fast writers leave dead bytes sooner than the next tick
// would come, so they take a share of the work themselves.
func (e *Engine) compactAfterWrites() {
	const changesPerStep = 32
	if m := &e.memory; e.persistence.changes-m.compactedAt >= changesPerStep && e.busy == nil && e.persistence.mappingError == nil {
		defer e.survive("compaction")
		m.compactedAt, m.idle = e.persistence.changes, false
		e.compact()
	}
}

func (e *Engine) compact() (more bool) {
	// Each dead byte that is tolerated saves copying, which matters only while clients are writing.
	tolerance := 1.0 / 4
	if e.memory.idle {
		tolerance = 1.0 / 32
	} else if e.config.MaxMemory > 0 {
		tolerance = 1.0 / 8
	}
	return e.store.Compact(tolerance)
}
