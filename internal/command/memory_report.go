package command

import (
	"fmt"
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/metrics"
	"github.com/thaw/thaw/internal/store"
)

var memorySubcommands = []Spec{
	{Name: "usage", Arity: -3, Flags: ReadOnly, Keys: keyAt(2, RO), Run: memoryUsage},
	{Name: "stats", Arity: 2, Run: memoryStats},
	{Name: "doctor", Arity: 2, Run: memoryDoctor},
	{Name: "malloc-stats", Arity: 2, Run: memoryMallocStats},
	{Name: "purge", Arity: 2, Run: memoryPurge},
	helpCommand,
}

// memoryReport is where memory has gone, in bytes.
type memoryReport struct {
	data store.Memory
	heap metrics.Heap

	used, peak, startup, dataset, resident int64
	clients, replicas, backlog             int64 // none of which counts as used
	keys                                   int64
}

func (e *Engine) reportMemory() memoryReport {
	r := memoryReport{data: e.store.Memory(), heap: metrics.ReadHeap(), used: e.usedMemory(), resident: metrics.ResidentMemory()}
	e.memory.peak = max(e.memory.peak, r.used)
	r.peak, r.startup, r.dataset = e.memory.peak, r.used-r.data.Used(), r.data.Records+r.data.Objects
	r.backlog, r.replicas = e.replicationMemory()
	for _, c := range e.clients {
		if c.kind() != replicaClient {
			r.clients += c.memoryUsed()
		}
	}
	for _, db := range e.databases() {
		r.keys += int64(db.Len())
	}
	return r
}

func quotient(a, b int64) float64 { return float64(a) / float64(max(b, 1)) }

func (e *Engine) memoryInfo(w *infoWriter) {
	r := e.reportMemory()
	w.size("used_memory", r.used)
	w.size("used_memory_rss", r.resident)
	w.size("used_memory_peak", r.peak)
	w.field("used_memory_peak_perc", fmt.Sprintf("%.2f%%", 100*quotient(r.used, r.peak)))
	w.field("used_memory_overhead", r.used-r.dataset)
	w.field("used_memory_startup", r.startup)
	w.field("used_memory_dataset", r.dataset)
	w.field("used_memory_dataset_perc", fmt.Sprintf("%.2f%%", 100*quotient(r.dataset, r.used-r.startup)))
	w.field("used_memory_cold", r.data.Records)
	w.field("used_memory_thawed", r.data.Objects)
	w.field("used_memory_index", r.data.Index)
	w.field("mem_dead_records", r.data.Dead)
	w.field("allocator_allocated", r.heap.Allocated)
	w.field("allocator_active", r.heap.Active)
	w.field("allocator_resident", r.heap.Resident)
	w.size("total_system_memory", metrics.SystemMemory())
	e.scriptInfo(w)
	w.size("maxmemory", e.config.MaxMemory)
	w.field("maxmemory_policy", e.config.MaxMemoryPolicy)
	for _, step := range r.layers() {
		w.field(step.infoName+"_ratio", quotient(step.outer, step.inner))
		w.field(step.infoName+"_bytes", step.outer-step.inner)
	}
	w.field("mem_not_counted_for_evict", 0) // Buffers are left out of used_memory already.
	w.field("mem_replication_backlog", r.backlog)
	w.field("mem_total_replication_buffers", r.backlog+r.replicas)
	w.field("mem_clients_slaves", r.replicas)
	w.field("mem_clients_normal", r.clients)
	w.field("mem_cluster_links", 0)
	w.field("mem_allocator", "go")
	w.field("active_defrag_running", false)
	w.field("lazyfree_pending_objects", 0)
}

// memoryLayer is a measure of memory beside a smaller one that it contains.
type memoryLayer struct {
	infoName, ratioName, bytesName string // in INFO, and in MEMORY STATS
	outer, inner                   int64
}

func (r *memoryReport) layers() []memoryLayer {
	return []memoryLayer{
		{"allocator_frag", "allocator-fragmentation.ratio", "allocator-fragmentation.bytes", r.heap.Active, r.heap.Allocated},
		{"allocator_rss", "allocator-rss.ratio", "allocator-rss.bytes", r.heap.Resident, r.heap.Active},
		{"rss_overhead", "rss-overhead.ratio", "rss-overhead.bytes", r.resident, r.heap.Resident},
		{"mem_fragmentation", "fragmentation", "fragmentation.bytes", r.resident, r.used},
	}
}

// memoryUsage checks SAMPLES and has no use for it, since the store keeps every value's size.
func memoryUsage(c *Call) error {
	for option := range slices.Chunk(c.Args[3:], 2) {
		if len(option) < 2 || !is(option[0], "samples") {
			return errSyntax
		}
		if samples, err := parseInt(option[1]); err != nil {
			return err
		} else if samples < 0 {
			return errSyntax
		}
	}
	if size, found := c.DB.Size(c.Args[2]); found {
		c.Reply.Int(size)
	} else {
		c.Reply.Null()
	}
	return nil
}

func memoryStats(c *Call) error {
	r := c.Engine.reportMemory()
	var perKey int64
	if r.keys > 0 {
		perKey = (r.used - r.startup) / r.keys
	}
	stats := replyRecord{
		"peak.allocated", r.peak, "total.allocated", r.used, "startup.allocated", r.startup,
		"replication.backlog", r.backlog, "clients.slaves", r.replicas, "clients.normal", r.clients, "cluster.links", 0,
		"overhead.db.hashtable.lut", r.data.Index, "overhead.total", r.used - r.dataset,
		"keys.count", r.keys, "keys.bytes-per-key", perKey,
		"dataset.bytes", r.dataset, "dataset.percentage", 100 * quotient(r.dataset, r.used-r.startup),
		"peak.percentage", 100 * quotient(r.used, r.peak),
		"allocator.allocated", r.heap.Allocated, "allocator.active", r.heap.Active, "allocator.resident", r.heap.Resident,
	}
	for _, step := range r.layers() {
		stats = append(stats, step.ratioName, quotient(step.outer, step.inner), step.bytesName, step.outer-step.inner)
	}
	writeValue(c.Reply, stats)
	return nil
}

func memoryDoctor(c *Call) error {
	const worthMention = 32 << 20
	r := c.Engine.reportMemory()
	var report strings.Builder
	note := func(size, allowed int64, advice string) {
		if size > max(allowed, worthMention) {
			fmt.Fprintf(&report, "* %s %s\n", humanSize(size), advice)
		}
	}
	note(r.data.Dead, r.used/3, "is held by overwritten and deleted records. It is reclaimed faster once writes pause.")
	note(r.heap.Resident-r.used-r.data.Dead-r.clients-r.replicas-r.backlog, r.used/2,
		"is garbage, is kept for a snapshot, or is free but not yet given back to the system. MEMORY PURGE gives back what it can.")
	note(r.clients, 0, "is in clients' buffers. CLIENT LIST shows whose; client-output-buffer-limit and maxmemory-clients bound them.")
	note(r.replicas, 0, "is waiting to be sent to replicas. INFO replication shows which are behind.")
	if report.Len() == 0 {
		fmt.Fprintf(&report, "No memory problem found: %s is used, and %s is resident.\n", humanSize(r.used), humanSize(r.resident))
	}
	c.Reply.Verbatim("txt", report.String())
	return nil
}

func memoryMallocStats(c *Call) error {
	heap := metrics.ReadHeap()
	c.Reply.Verbatim("txt", fmt.Sprintf("Go heap, in bytes\nallocated: %d\nactive: %d\nresident: %d\ncollections: %d\n",
		heap.Allocated, heap.Active, heap.Resident, heap.Cycles))
	return nil
}

func memoryPurge(c *Call) error {
	c.Engine.host.ReleaseMemory()
	c.Reply.OK()
	return nil
}
