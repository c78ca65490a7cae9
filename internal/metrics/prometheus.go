package metrics

import (
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
)

// The metrics are read off INFO, so the two cannot disagree. They have the names
// that redis_exporter gives the same fields, so that dashboards and alerts made
// for Redis carry over. Names that end in _total are counters.

// metric is the name of a series, without the prefix, and its description.
type metric struct{ name, help string }

// plainMetrics is keyed by INFO field.
var plainMetrics = map[string]metric{
	"uptime_in_seconds":           {"uptime_in_seconds", "Time since the server started."},
	"connected_clients":           {"connected_clients", "Open connections, without replicas."},
	"blocked_clients":             {"blocked_clients", "Clients waiting in a blocking command."},
	"tracking_clients":            {"tracking_clients", "Clients with client-side caching on."},
	"maxclients":                  {"max_clients", "The limit on connections."},
	"used_memory":                 {"memory_used_bytes", "Memory that holds data and buffers."},
	"used_memory_rss":             {"memory_used_rss_bytes", "Resident memory of the process."},
	"used_memory_peak":            {"memory_used_peak_bytes", "The most that used memory has been."},
	"used_memory_dataset":         {"memory_used_dataset_bytes", "Memory that holds keys and values."},
	"maxmemory":                   {"memory_max_bytes", "The limit on used memory, or 0."},
	"total_system_memory":         {"total_system_memory_bytes", "Physical memory of the machine."},
	"mem_fragmentation_ratio":     {"mem_fragmentation_ratio", "Resident memory divided by used memory."},
	"loading":                     {"loading_dump_file", "1 while data is being loaded."},
	"rdb_changes_since_last_save": {"rdb_changes_since_last_save", "Changes that the dump lacks."},
	"rdb_bgsave_in_progress":      {"rdb_bgsave_in_progress", "1 during a background save."},
	"rdb_last_save_time":          {"rdb_last_save_timestamp_seconds", "When the dump was last saved."},
	"rdb_last_bgsave_status":      {"rdb_last_bgsave_status", "0 if the last background save failed."},
	"rdb_last_bgsave_time_sec":    {"rdb_last_bgsave_duration_sec", "How long the last background save took."},
	"aof_enabled":                 {"aof_enabled", "1 if the append-only file is on."},
	"aof_rewrite_in_progress":     {"aof_rewrite_in_progress", "1 during a rewrite of the append-only file."},
	"aof_last_write_status":       {"aof_last_write_status", "0 if the last write to the append-only file failed."},
	"aof_last_bgrewrite_status":   {"aof_last_bgrewrite_status", "0 if the last rewrite of the append-only file failed."},
	"aof_current_size":            {"aof_current_size_bytes", "Size of the append-only file."},
	"total_connections_received":  {"connections_received_total", "Connections accepted."},
	"rejected_connections":        {"rejected_connections_total", "Connections turned away."},
	"total_commands_processed":    {"commands_processed_total", "Commands run."},
	"total_net_input_bytes":       {"net_input_bytes_total", "Bytes received."},
	"total_net_output_bytes":      {"net_output_bytes_total", "Bytes sent."},
	"expired_keys":                {"expired_keys_total", "Keys removed because they expired."},
	"evicted_keys":                {"evicted_keys_total", "Keys removed to stay within maxmemory."},
	"keyspace_hits":               {"keyspace_hits_total", "Reads that found their key."},
	"keyspace_misses":             {"keyspace_misses_total", "Reads that did not find their key."},
	"pubsub_channels":             {"pubsub_channels", "Channels with a subscriber."},
	"pubsub_patterns":             {"pubsub_patterns", "Patterns with a subscriber."},
	"sync_full":                   {"replica_resyncs_full", "Full synchronizations served."},
	"sync_partial_ok":             {"replica_partial_resync_accepted", "Partial resynchronizations served."},
	"sync_partial_err":            {"replica_partial_resync_denied", "Partial resynchronizations refused."},
	"connected_slaves":            {"connected_slaves", "Replicas attached."},
	"master_repl_offset":          {"master_repl_offset", "Position in the replication stream."},
	"master_link_status":          {"master_link_up", "1 if this replica is connected to its primary."},
	"master_last_io_seconds_ago":  {"master_last_io_seconds_ago", "Time since the primary last sent anything."},
	"used_cpu_sys":                {"cpu_sys_seconds_total", "Processor time in the kernel."},
	"used_cpu_user":               {"cpu_user_seconds_total", "Processor time outside the kernel."},
}

// A family is a kind of INFO line that names something and lists its figures:
//
//	cmdstat_get:calls=2,usec=9
type family struct {
	prefix, label string
	figures       map[string]metric
}

var families = []family{
	{"cmdstat_", "cmd", map[string]metric{
		"calls":          {"commands_total", "Calls of each command."},
		"usec":           {"commands_duration_seconds_total", "Time spent in each command."},
		"rejected_calls": {"commands_rejected_calls_total", "Calls refused before they ran."},
		"failed_calls":   {"commands_failed_calls_total", "Calls that ran and replied with an error."},
	}},
	{"errorstat_", "err", map[string]metric{
		"count": {"errors_total", "Error replies, by code."},
	}},
	{"", "db", map[string]metric{
		"keys":    {"db_keys", "Keys in each database."},
		"expires": {"db_keys_expiring", "Keys with an expiry in each database."},
	}},
}

var wordValues = map[string]string{"ok": "1", "up": "1", "err": "0", "down": "0"}

type infoCollector struct{ source Source }

// Describe sends nothing, which tells the registry that the series vary.
func (infoCollector) Describe(chan<- *prometheus.Desc) {}

func (c infoCollector) Collect(out chan<- prometheus.Metric) {
	info, err := c.source.Info()
	up := metric{"up", "1 if the server answered this scrape."}
	if err != nil {
		up.emit(out, 0, nil)
		return
	}
	up.emit(out, 1, nil)

	instance := prometheus.Labels{}
	for line := range strings.SplitSeq(info, "\r\n") {
		field, text, _ := strings.Cut(line, ":")
		if m, plain := plainMetrics[field]; plain {
			if value, ok := number(text); ok {
				m.emit(out, value, nil)
			}
			continue
		}
		switch field {
		case "redis_version", "thaw_version", "role", "maxmemory_policy":
			instance[field] = text
		default:
			collectFamily(out, field, text)
		}
	}
	metric{"instance_info", "Facts about the server, as labels."}.emit(out, 1, instance)
}

func collectFamily(out chan<- prometheus.Metric, field, text string) {
	for _, f := range families {
		subject, found := strings.CutPrefix(field, f.prefix)
		if !found {
			continue
		}
		for figure := range strings.SplitSeq(text, ",") {
			name, text, _ := strings.Cut(figure, "=")
			m, known := f.figures[name]
			if value, ok := number(text); ok && known {
				if name == "usec" {
					value /= 1e6
				}
				m.emit(out, value, prometheus.Labels{f.label: subject})
			}
		}
		return
	}
}

func number(text string) (float64, bool) {
	if digit, isWord := wordValues[text]; isWord {
		text = digit
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}

// emit skips a series that Prometheus cannot hold: a script can make up an error
// code that is not UTF-8.
func (m metric) emit(out chan<- prometheus.Metric, value float64, labels prometheus.Labels) {
	kind := prometheus.GaugeValue
	if strings.HasSuffix(m.name, "_total") {
		kind = prometheus.CounterValue
	}
	if series, err := prometheus.NewConstMetric(prometheus.NewDesc("redis_"+m.name, m.help, nil, labels), kind, value); err == nil {
		out <- series
	}
}
