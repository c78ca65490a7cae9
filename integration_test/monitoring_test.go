package integration_test

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

func TestInfoSections(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		headings := func(r testbed.Reply) []string {
			return slices.DeleteFunc(strings.Split(r.Text, "\r\n"), func(line string) bool {
				return !strings.HasPrefix(line, "#") || line == "# Keysizes"
			})
		}
		for _, sections := range []string{"", "default", "all", "everything", "CPU", "keyspace server cpu cpu", "default commandstats", "none"} {
			both.DoFunc("INFO "+sections, func(a, b testbed.Reply) bool {
				return a.Kind == b.Kind && slices.Equal(headings(a), headings(b))
			})
		}
		both.DoAll("CONFIG RESETSTAT\nINFO none\nINFO cluster keyspace errorstats\nSET a 1\nSELECT 9\nMSET a 1 b 2\nINFO keyspace")
	})
}

func TestInfoCounts(t *testing.T) {
	both := testbed.NewPair(t, 2, testbed.Options{Flags: []string{"--maxmemory-policy", "allkeys-lru", "--maxmemory", "1gb"}})
	both.Do("CONFIG RESETSTAT")
	compareStream(both.Another(), "SUBSCRIBE a b", "PSUBSCRIBE c", "SSUBSCRIBE d")
	compareStream(both.Another(), "CLIENT TRACKING on", "MGET x y", "WATCH x y z")
	compareStream(both, "SET a x", "GET a", "GET none", "INCR a", "LPUSH a x", "GET", "NOTHING", "CLIENT what", "CLIENT GETNAME",
		"MULTI", "INCR a", "GET a", "EXEC", "MULTI", "GET", "EXEC", "RPUSH list x", "BLPOP list 0", "BLPOP list 0.001")
	ours, theirs := both.Ours.Info("everything"), both.Theirs.Info("everything")

	fields := strings.Fields(`redis_mode arch_bits process_supervised config_file connected_clients maxclients blocked_clients
		tracking_clients pubsub_clients watching_clients total_watched_keys total_blocking_keys clients_in_timeout_table
		total_system_memory total_system_memory_human maxmemory maxmemory_human maxmemory_policy
		total_connections_received total_commands_processed rejected_connections expired_keys evicted_keys keyspace_hits keyspace_misses
		pubsub_channels pubsub_patterns pubsubshard_channels tracking_total_keys tracking_total_items total_error_replies
		role connected_slaves loading cluster_enabled db0`)
	for _, name := range slices.Concat(slices.Collect(maps.Keys(ours)), slices.Collect(maps.Keys(theirs))) {
		if strings.HasPrefix(name, "cmdstat_") || strings.HasPrefix(name, "errorstat_") || strings.HasPrefix(name, "latency_percentiles_") {
			fields = append(fields, name)
		}
	}
	sameCounts := equalApartFrom(`(usec|usec_per_call|p[\d.]+)=[\d.]+`)
	for _, name := range slices.Compact(slices.Sorted(slices.Values(fields))) {
		if !sameCounts(testbed.Reply{Kind: '+', Text: ours[name]}, testbed.Reply{Kind: '+', Text: theirs[name]}) {
			t.Errorf("%s is %q, and %q in Redis", name, ours[name], theirs[name])
		}
	}
	if ours["tcp_port"] != strconv.Itoa(both.Thaw.Port) || ours["process_id"] != strconv.Itoa(both.Thaw.Process().Pid) || len(ours["run_id"]) != 40 {
		t.Errorf("the server section is wrong: %v", ours)
	}
}

func TestErrorStatsAreBounded(t *testing.T) {
	both := testbed.NewPair(t, 2, testbed.Options{})
	both.Do("CONFIG RESETSTAT")
	for i := range 140 {
		both.Dof(`EVAL "return redis.error_reply('CODE%d x')" 0`, i)
	}
	both.DoAll("INFO errorstats\nCONFIG RESETSTAT\nGET\nINFO errorstats")
}

func TestSlowLog(t *testing.T) {
	sameEntries := equalApartFrom(`:\d+ :\d+ \[|127\.0\.0\.1:\d+`)
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			SLOWLOG GET x
			SLOWLOG GET -2
			SLOWLOG GET 1 2
			CLIENT SETNAME me
			CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 12
			SLOWLOG RESET
			AUTH default secret
			CONFIG SET masterauth secret
			ACL SETUSER someone >secret
			MULTI
			INCR n
			EXEC
			EVAL "redis.call('incr', 'n')" 0
			GET`)
		both.Call("SET", "long", strings.Repeat("x", 200))
		both.Call("RPUSH", "list", strings.Split(strings.Repeat("x", 40), ""))
		both.DoShape("HELLO 2 AUTH nobody secret")
		for _, count := range []string{"-1", "", "2", "0", "100"} {
			both.DoFunc("SLOWLOG GET "+count, sameEntries)
		}
		both.DoAll("SLOWLOG LEN\nCONFIG SET slowlog-log-slower-than -1\nSLOWLOG RESET\nPING\nSLOWLOG LEN")
	}, "--slowlog-log-slower-than", "-1")
}

func TestMonitor(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		monitor := both.Another()
		monitor.Do("MONITOR")
		both.DoAll(`
			SET "a \"b\"\\" "\x00\xff\n\r\t\a\b"
			SELECT 2
			GET
			AUTH default secret
			HELLO 2 AUTH nobody secret
			CONFIG GET maxclients
			MULTI
			INCR n
			EXEC
			EVAL "return redis.call('incr', 'n')" 0
			BLPOP none 0.001
			ECHO last`)
		sameLines := equalApartFrom(`\d{10}\.\d{6} |127\.0\.0\.1:\d+`)
		for last := false; !last; {
			ours, theirs := monitor.Ours.Read(), monitor.Theirs.Read()
			if !sameLines(ours, theirs) {
				t.Fatalf("\n  Thaw:  %s\n  Redis: %s", ours, theirs)
			}
			last = strings.Contains(ours.Text, "last")
		}
		monitor.Do("GET a")
		both.DoAll("MULTI\nMONITOR\nEXEC")
	})
}

func TestLatency(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			LATENCY LATEST
			LATENCY HISTORY command
			LATENCY GRAPH command
			LATENCY RESET
			LATENCY HISTOGRAM get none`)
		both.DoShape("LATENCY DOCTOR")
		both.DoAll("CONFIG SET latency-monitor-threshold 50\nDEBUG SLEEP 0.06\nCONFIG SET latency-monitor-threshold 100000")
		for _, c := range []*testbed.Client{both.Ours, both.Theirs} {
			latest := c.Do("LATENCY LATEST").Elems
			i := slices.IndexFunc(latest, func(event testbed.Reply) bool { return event.Elems[0].Text == "command" })
			if i < 0 || len(latest[i].Elems) != 4 || latest[i].Elems[3].Int() < 60 || len(c.Do("LATENCY HISTORY command").Elems) == 0 {
				t.Errorf("the sleep is missing from %s", latest)
			}
		}
		both.DoShape("LATENCY GRAPH command")
		both.DoShape("LATENCY DOCTOR")
		both.DoAll("LATENCY RESET none command\nLATENCY HISTORY command\nSET a 1\nCLIENT GETNAME")
		both.DoFunc("LATENCY HISTOGRAM SET", equalApartFrom(`:\d+ :1]`))
		both.DoFunc("LATENCY HISTOGRAM client", equalApartFrom(`:\d+ :1]`))
	}, "--enable-debug-command", "yes")
}

func TestMemory(t *testing.T) {
	testbed.Compare(t, func(both *testbed.Pair) {
		both.DoAll(`
			MEMORY USAGE none
			MEMORY USAGE none SAMPLES
			MEMORY USAGE none SAMPLES x
			MEMORY USAGE none SAMPLES -1
			MEMORY USAGE none SAMPLES 0
			MEMORY USAGE none what 1
			MEMORY PURGE`)
		both.DoShape("MEMORY DOCTOR")
		both.DoShape("MEMORY MALLOC-STATS")

		const size = 4 << 20
		c := both.Ours
		before := infoNumber(t, c, "used_memory")
		both.Dof("SETRANGE big %d x", size)
		stats := c.Do("MEMORY STATS")
		for what, got := range map[string]int64{
			"MEMORY USAGE":  c.Do("MEMORY USAGE big").Int(),
			"used_memory":   infoNumber(t, c, "used_memory") - before + size/8,
			"dataset.bytes": stats.Field("dataset.bytes").Int() + size/8,
		} {
			if got < size || got > 3*size {
				t.Errorf("%s gives %d for a value of %d bytes", what, got, size)
			}
		}
		theirs := both.Theirs.Do("MEMORY STATS")
		for pair := range slices.Chunk(stats.Elems, 2) {
			if name := pair[0].Text; !testbed.SameShape(pair[1], theirs.Field(name)) {
				t.Errorf("%s is %s, and in Redis %s", name, pair[1], theirs.Field(name))
			}
		}
	})
}
