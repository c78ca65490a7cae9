package config

import (
	"math"
	"slices"
)

// This file has Redis's settings that Thaw does not act on.

func anyText() value  { return text(new(string), "text") }
func anyWords() value { return wordList(new([]string), "word...") }
func anyBool() value  { return boolean(new(bool)) }
func anySize() value  { return size(new(int64), 0) }

func within(low, high int64) func() value {
	return func() value { return integer(new(int), low, high) }
}

func oneOf(choices ...string) func() value {
	return func() value { return choice(new(string), choices...) }
}

// tuning makes the row of a setting that is accepted and has no effect.
func tuning(name, initial string, scratch func() value, traits trait, aliases ...string) *setting {
	return &setting{name: name, aliases: aliases, initial: initial, scratch: scratch, traits: traits}
}

func tunings() []*setting {
	return slices.Concat(processTunings(), memoryTunings(), dataTunings(), clusterTunings(), foreignTunings())
}

func processTunings() []*setting {
	return []*setting{
		tuning("daemonize", "no", anyBool, immutable),
		tuning("always-show-logo", "no", anyBool, immutable),
		tuning("set-proc-title", "yes", anyBool, immutable),
		tuning("proc-title-template", "{title} {listen-addr} {server-mode}", anyText, 0),
		tuning("syslog-enabled", "no", anyBool, immutable),
		tuning("syslog-ident", "redis", anyText, immutable),
		tuning("syslog-facility", "local0", anyText, immutable),
		tuning("crash-log-enabled", "yes", anyBool, 0),
		tuning("crash-memcheck-enabled", "yes", anyBool, 0),
		tuning("ignore-warnings", "", anyText, 0),
		tuning("locale-collate", "", anyText, 0),
		tuning("oom-score-adj", "no", oneOf("no", "yes", "relative", "absolute"), 0),
		tuning("oom-score-adj-values", "0 200 800", anyWords, several),
		tuning("hz", "10", within(0, maxInt32), 0),
		tuning("dynamic-hz", "yes", anyBool, 0),
		tuning("io-threads", "1", within(1, 128), immutable),
		tuning("server-cpulist", "", anyText, immutable, "server_cpulist"),
		tuning("bio-cpulist", "", anyText, immutable, "bio_cpulist"),
		tuning("bgsave-cpulist", "", anyText, immutable, "bgsave_cpulist"),
		tuning("aof-rewrite-cpulist", "", anyText, immutable, "aof_rewrite_cpulist"),
		tuning("tcp-backlog", "511", within(0, maxInt32), immutable),
		tuning("max-new-connections-per-cycle", "10", within(1, 1000), 0),
		tuning("max-new-tls-connections-per-cycle", "1", within(1, 1000), 0),
		tuning("tls-dh-params-file", "", anyText, 0),
		tuning("tls-prefer-server-ciphers", "no", anyBool, 0),
		tuning("tls-session-cache-size", "20480", within(0, maxInt32), 0),
		tuning("tls-session-cache-timeout", "300", within(0, maxInt32), 0),
		tuning("enable-module-command", "no", oneOf("no", "yes", "local"), immutable),
		tuning("vset-force-single-threaded-execution", "no", anyBool, 0),
		tuning("prefetch-batch-max-size", "16", within(0, 128), hidden),
		tuning("use-exit-on-panic", "no", anyBool, hidden),
		tuning("watchdog-period", "0", within(0, maxInt32), hidden),
		tuning("lua-enable-deprecated-api", "no", anyBool, immutable|hidden),
	}
}

func memoryTunings() []*setting {
	return []*setting{
		tuning("activedefrag", "no", anyBool, 0),
		tuning("active-defrag-cycle-min", "1", within(1, 99), 0),
		tuning("active-defrag-cycle-max", "25", within(1, 99), 0),
		tuning("active-defrag-ignore-bytes", "104857600", anySize, 0),
		tuning("active-defrag-max-scan-fields", "1000", within(1, maxInt64), 0),
		tuning("active-defrag-threshold-lower", "10", within(0, 1000), 0),
		tuning("active-defrag-threshold-upper", "100", within(0, 1000), 0),
		tuning("active-expire-effort", "1", within(1, 10), 0),
		tuning("activerehashing", "yes", anyBool, 0),
		tuning("disable-thp", "yes", anyBool, immutable),
		tuning("jemalloc-bg-thread", "yes", anyBool, 0),
		tuning("lazyfree-lazy-eviction", "no", anyBool, 0),
		tuning("lazyfree-lazy-expire", "no", anyBool, 0),
		tuning("lazyfree-lazy-server-del", "no", anyBool, 0),
		tuning("lazyfree-lazy-user-del", "no", anyBool, 0),
		tuning("lazyfree-lazy-user-flush", "no", anyBool, 0),
		tuning("list-compress-depth", "0", within(0, maxInt32), 0),
		tuning("maxmemory-eviction-tenacity", "10", within(0, 100), 0),
		tuning("lazyexpire-nested-arbitrary-keys", "yes", anyBool, hidden),
	}
}

func dataTunings() []*setting {
	return []*setting{
		tuning("aof-rewrite-incremental-fsync", "yes", anyBool, 0),
		tuning("aof-use-rdb-preamble", "yes", anyBool, 0),
		tuning("no-appendfsync-on-rewrite", "no", anyBool, 0),
		tuning("rdb-del-sync-files", "no", anyBool, 0),
		tuning("rdb-save-incremental-fsync", "yes", anyBool, 0),
		tuning("sanitize-dump-payload", "no", oneOf("no", "yes", "clients"), 0),
		tuning("propagation-error-behavior", "ignore", oneOf("ignore", "panic", "panic-on-replicas"), 0),
		tuning("repl-disable-tcp-nodelay", "no", anyBool, 0),
		tuning("repl-diskless-load", "disabled", oneOf("disabled", "on-empty-db", "swapdb"), 0),
		tuning("replica-full-sync-buffer-limit", "0", anySize, 0),
		tuning("replica-ignore-disk-write-errors", "no", anyBool, 0),
		tuning("replica-lazy-flush", "no", anyBool, 0, "slave-lazy-flush"),
		tuning("repl-rdb-channel", "yes", anyBool, hidden),
		tuning("aof-disable-auto-gc", "no", anyBool, hidden),
		tuning("key-load-delay", "0", within(math.MinInt32, maxInt32), hidden),
		tuning("rdb-key-save-delay", "0", within(math.MinInt32, maxInt32), hidden),
		tuning("loading-process-events-interval-bytes", "524288", anySize, hidden),
	}
}

// clusterTunings do nothing in Redis either, unless cluster-enabled is on.
func clusterTunings() []*setting {
	return []*setting{
		tuning("cluster-allow-pubsubshard-when-down", "yes", anyBool, 0),
		tuning("cluster-allow-reads-when-down", "no", anyBool, 0),
		tuning("cluster-allow-replica-migration", "yes", anyBool, 0),
		tuning("cluster-announce-bus-port", "0", within(0, maxPort), 0),
		tuning("cluster-announce-hostname", "", anyText, 0),
		tuning("cluster-announce-human-nodename", "", anyText, 0),
		tuning("cluster-announce-ip", "", anyText, 0),
		tuning("cluster-announce-port", "0", within(0, maxPort), 0),
		tuning("cluster-announce-tls-port", "0", within(0, maxPort), 0),
		tuning("cluster-compatibility-sample-ratio", "0", within(0, 100), 0),
		tuning("cluster-config-file", "nodes.conf", anyText, immutable),
		tuning("cluster-link-sendbuf-limit", "0", anySize, 0),
		tuning("cluster-migration-barrier", "1", within(0, maxInt32), 0),
		tuning("cluster-node-timeout", "15000", within(0, maxInt64), 0),
		tuning("cluster-ping-interval", "0", within(0, maxInt64), hidden),
		tuning("cluster-port", "0", within(0, maxPort), immutable),
		tuning("cluster-preferred-endpoint-type", "ip", oneOf("ip", "hostname", "unknown-endpoint"), 0),
		tuning("cluster-replica-no-failover", "no", anyBool, 0, "cluster-slave-no-failover"),
		tuning("cluster-replica-validity-factor", "10", within(0, maxInt32), 0, "cluster-slave-validity-factor"),
		tuning("cluster-require-full-coverage", "yes", anyBool, 0),
		tuning("cluster-slot-stats-enabled", "no", anyBool, 0),
		tuning("tls-cluster", "no", anyBool, 0),
	}
}

// foreignTunings are found in the files of older Redis releases and of Valkey.
func foreignTunings() (all []*setting) {
	for _, name := range []string{
		"list-max-ziplist-entries", "list-max-ziplist-value", "hash-max-zipmap-entries", "hash-max-zipmap-value",
		"lua-replicate-commands", "io-threads-do-reads", "gopher-enabled", "glueoutputbuf",
		"vm-enabled", "vm-swap-file", "vm-max-memory", "vm-page-size", "vm-pages", "vm-max-threads",
		"dual-channel-replication-enabled", "extended-redis-compatibility", "events-per-io-thread",
		"active-defrag-cycle-us", "availability-zone", "rdb-version-check",
	} {
		all = append(all, tuning(name, "", anyText, directive))
	}
	return all
}

// refusals are the settings whose neglect would put data or access at risk.
func refusals() []*setting {
	const fixedCiphers = "Thaw offers a fixed list of strong ciphers; use tls-protocols to narrow it"
	return []*setting{
		{name: "cluster-enabled", initial: "no", scratch: anyBool, traits: immutable,
			refusal: "Thaw has no cluster mode; to serve a cluster's data from one server, give its dumps to --load"},
		{name: "loadmodule", scratch: anyWords, traits: directive | several,
			refusal: "Thaw cannot run modules; without this line it still keeps their keys whole"},
		{name: "sentinel", scratch: anyWords, traits: directive | several | secret,
			refusal: "Thaw is not a Sentinel; redis-sentinel can monitor it"},
		{name: "tls-ciphers", scratch: anyText, refusal: fixedCiphers},
		{name: "tls-ciphersuites", scratch: anyText, refusal: fixedCiphers},
		{name: "socket-mark-id", initial: "0", scratch: within(0, math.MaxUint32), traits: immutable,
			refusal: "Thaw does not mark its sockets, so firewall rules on the mark would not apply"},
		{name: "hide-user-data-from-log", initial: "no", scratch: anyBool,
			refusal: "Thaw's log names a key when it is damaged or cannot be saved"},
	}
}
