package command

import (
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/metrics"
	"github.com/thaw/thaw/internal/version"
)

func (e *Engine) serverInfo(w *infoWriter) {
	const secondsPerDay = 24 * 60 * 60
	commit, dirty := strings.CutSuffix(version.Commit(), "-dirty")
	executable, _ := os.Executable() // It is left empty where the system cannot say.
	polling, supervisor := "netpoll", "no"
	if runtime.GOOS == "linux" {
		polling = "epoll"
	}
	if e.config.Supervised != "no" && os.Getenv("NOTIFY_SOCKET") != "" {
		supervisor = "systemd"
	}
	w.field("redis_version", version.Redis)
	w.field("thaw_version", version.Release)
	w.field("redis_git_sha1", commit)
	w.field("redis_git_dirty", dirty)
	w.field("redis_build_id", commit)
	w.field("redis_mode", "standalone")
	w.field("os", metrics.OS())
	w.field("arch_bits", strconv.IntSize)
	w.field("multiplexing_api", polling)
	w.field("go_version", runtime.Version())
	w.field("process_id", os.Getpid())
	w.field("process_supervised", supervisor)
	w.field("run_id", e.stats.runID)
	w.field("tcp_port", e.servedPort())
	w.field("server_time_usec", e.clock.now().UnixMicro())
	w.field("uptime_in_seconds", e.secondsSince(0))
	w.field("uptime_in_days", e.secondsSince(0)/secondsPerDay)
	w.field("hz", int(time.Second/tickInterval))
	w.field("configured_hz", int(time.Second/tickInterval))
	w.field("lru_clock", e.clock.now().Unix()%(1<<24))
	w.field("executable", executable)
	w.field("config_file", e.config.File)
	w.field("io_threads_active", false)
}

func (e *Engine) servedPort() int {
	if port := e.host.Port(); port != 0 {
		return port
	}
	return e.config.TLSPort
}

// countClients returns how many clients pass a filter.
func (e *Engine) countClients(passes clientFilter) (n int) {
	for _, c := range e.clients {
		if passes(c) {
			n++
		}
	}
	return n
}

func (e *Engine) clientsInfo(w *infoWriter) {
	recent, onNoKey := e.stats.recentBuffers[0], 0
	recent.include(e.stats.recentBuffers[1])
	for _, queue := range e.blocked.queues {
		for element := queue.waiters.Front(); element != nil; element = element.Next() {
			if element.Value.(*waiter).AnyChange {
				onNoKey++
				break
			}
		}
	}
	w.field("connected_clients", e.countClients(func(c *Client) bool { return c.kind() != replicaClient }))
	w.field("cluster_connections", 0)
	w.field("maxclients", e.limits.clients)
	w.field("client_recent_max_input_buffer", recent.input)
	w.field("client_recent_max_output_buffer", recent.output)
	w.field("blocked_clients", e.blocked.clients+e.countClients(func(c *Client) bool { return c.postponed }))
	w.field("tracking_clients", e.pubsub.tracking.clients)
	w.field("pubsub_clients", e.countClients(func(c *Client) bool { return c.pubsub.count > 0 }))
	w.field("watching_clients", e.countClients(func(c *Client) bool { return len(c.watching.keys) > 0 }))
	w.field("clients_in_timeout_table", e.countClients(func(c *Client) bool { return c.wait != nil && c.wait.timer != nil }))
	w.field("total_watched_keys", len(e.watched))
	w.field("total_blocking_keys", len(e.blocked.queues))
	w.field("total_blocking_keys_on_nokey", onNoKey)
}

func (e *Engine) threadsInfo(w *infoWriter) {
	traffic := e.traffic()
	w.field("io_thread_0", fmt.Sprintf("clients=%d,reads=%d,writes=%d", len(e.clients), traffic.Reads, traffic.Writes))
}

func (e *Engine) statsInfo(w *infoWriter) {
	s, keys, traffic, tracking := &e.stats, e.store.Stats(), e.traffic(), &e.pubsub.tracking
	w.field("total_connections_received", s.connections)
	w.field("total_commands_processed", s.commands)
	w.field("instantaneous_ops_per_sec", int64(s.commandRate.PerSecond()))
	w.field("total_net_input_bytes", traffic.Received)
	w.field("total_net_output_bytes", traffic.Sent)
	w.field("instantaneous_input_kbps", s.inputRate.PerSecond()/1024)
	w.field("instantaneous_output_kbps", s.outputRate.PerSecond()/1024)
	w.field("rejected_connections", s.rejectedConnections)
	e.replicationStats(w)
	w.field("expired_subkeys", keys.ExpiredFields)
	w.field("expired_keys", keys.ExpiredKeys)
	w.field("evicted_keys", e.memory.evictedKeys)
	w.field("evicted_clients", s.evictedClients)
	w.field("evicted_scripts", e.scripts.Scripts.Evicted)
	w.field("keyspace_hits", keys.Hits)
	w.field("keyspace_misses", keys.Misses)
	w.field("pubsub_channels", e.pubsub.topics[plainChannels].Len())
	w.field("pubsub_patterns", e.pubsub.topics[patterns].Len())
	w.field("pubsubshard_channels", e.pubsub.topics[shardChannels].Len())
	w.field("latest_fork_usec", 0) // Nothing forks or keeps sockets, but dashboards expect these three.
	w.field("total_forks", 0)
	w.field("migrate_cached_sockets", 0)
	w.field("tracking_total_keys", tracking.readers.Keys())
	w.field("tracking_total_items", tracking.readers.Items())
	w.field("tracking_total_prefixes", tracking.prefixes.Len())
	w.field("total_error_replies", s.errors)
	w.field("total_reads_processed", traffic.Reads)
	w.field("total_writes_processed", traffic.Writes)
	w.field("client_query_buffer_limit_disconnections", s.inputDisconnections)
	w.field("client_output_buffer_limit_disconnections", s.outputDisconnections+e.repl.node.Status().TooSlow)
	e.accessInfo(w)
}

func (*Engine) cpuInfo(w *infoWriter) {
	user, system := metrics.CPUTime()
	w.field("used_cpu_sys", fmt.Sprintf("%.6f", system.Seconds()))
	w.field("used_cpu_user", fmt.Sprintf("%.6f", user.Seconds()))
	w.field("used_cpu_sys_children", "0.000000")
	w.field("used_cpu_user_children", "0.000000")
}

func microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

func (e *Engine) commandStatsInfo(w *infoWriter) {
	for id, s := range e.stats.byCommand {
		if s.calls+s.rejected > 0 {
			w.field("cmdstat_"+e.table.all[id].Name, fmt.Sprintf("calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
				s.calls, s.time.Microseconds(), microseconds(s.time)/float64(max(s.calls, 1)), s.rejected, s.failed))
		}
	}
}

func (e *Engine) errorStatsInfo(w *infoWriter) {
	safe := strings.NewReplacer("#", "_", ":", "_", "\r", "_", "\n", "_")
	for _, code := range slices.Sorted(maps.Keys(e.stats.byError)) {
		w.field("errorstat_"+safe.Replace(code), fmt.Sprint("count=", e.stats.byError[code]))
	}
}

func (e *Engine) latencyStatsInfo(w *infoWriter) {
	for id, s := range e.stats.byCommand {
		if s.latency == nil || !e.config.LatencyTracking {
			continue
		}
		var figures []string
		for _, p := range e.config.LatencyTrackingInfoPercentiles {
			figures = append(figures, fmt.Sprintf("p%s=%.3f", strconv.FormatFloat(p, 'f', -1, 64), microseconds(s.latency.Percentile(p))))
		}
		w.field("latency_percentiles_usec_"+e.table.all[id].Name, strings.Join(figures, ","))
	}
}

func (e *Engine) keyspaceInfo(w *infoWriter) {
	for _, db := range e.databases() {
		if census := db.Census(); census.Keys > 0 {
			w.field(fmt.Sprint("db", db.Number()), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=%d,subexpiry=%d",
				census.Keys, census.Expiring, census.AverageTTL, census.Subexpiring))
		}
	}
}
