package integration_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// monitoredServer starts a server with a key of each type.
func monitoredServer(t *testing.T, flags ...string) *testbed.Server {
	server := testbed.Start(t, testbed.Thaw, flags...)
	untilFence(server.Client(t), "SET small 1 EX 1000", "SETRANGE large 9999 x", "RPUSH list a b c", "SADD set a b",
		"ZADD ranking 1 a", "HSET hash a 1", "XADD stream * a 1", "GET none", "INCR list")
	return server
}

func requireTexts(t *testing.T, output string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(output, text) {
			t.Fatalf("%q is missing from:\n%s", text, output)
		}
	}
}

// toolCommand prepares an outside program that ends with the test at the latest.
func toolCommand(t *testing.T, name string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), testbed.Patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, testbed.NeedTool(t, name), args...)
	testbed.DieWithParent(cmd)
	return cmd
}

// fetchPage waits until a page is served with a status, and returns it.
func fetchPage(t *testing.T, url string, status int) string {
	t.Helper()
	var body []byte
	testbed.Eventually(t, url, func() bool {
		response, err := http.Get(url)
		if err != nil {
			return false
		}
		defer response.Body.Close()
		body, err = io.ReadAll(response.Body)
		return err == nil && response.StatusCode == status
	})
	return string(body)
}

func TestRedisCLIModes(t *testing.T) {
	t.Parallel()
	port := strconv.Itoa(monitoredServer(t).Port)
	for mode, want := range map[string][]string{
		"--bigkeys":           {"Sampled 7 keys", "large", "has 10000 bytes", "has 3 items"},
		"--memkeys":           {"Sampled 7 keys", "large", "1 streams with"},
		"--scan --pattern l*": {"large\n", "list\n"},
		"-3 HGETALL hash":     {"a 1\n"},
	} {
		output, err := toolCommand(t, "redis-cli", append([]string{"-p", port}, strings.Fields(mode)...)...).CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", mode, err, output)
		}
		requireTexts(t, string(output), want...)
	}

	var low, high, samples int
	var mean float64
	output, _ := toolCommand(t, "redis-cli", "-p", port, "--latency", "--raw", "-i", "0.2").CombinedOutput()
	if _, err := fmt.Sscan(string(output), &low, &high, &mean, &samples); err != nil || samples == 0 {
		t.Errorf("--latency printed %q", output)
	}

	// --stat never ends, and prints only when its buffer is full.
	stat := toolCommand(t, "redis-cli", "-p", port, "--stat", "-i", "0.001")
	pipe, _ := stat.StdoutPipe()
	if err := stat.Start(); err != nil {
		t.Fatal(err)
	}
	output, _ = io.ReadAll(io.LimitReader(pipe, 1000))
	_ = stat.Process.Kill()
	_ = stat.Wait()
	requireTexts(t, string(output), "requests", "\n7 ", "(+1)")
}

func TestRedisBenchmarkRunsCleanly(t *testing.T) {
	server := testbed.Start(t, testbed.Thaw)
	server.Client(t).Must("CONFIG RESETSTAT")
	output, err := toolCommand(t, "redis-benchmark", "-p", strconv.Itoa(server.Port), "-n", "200", "-c", "4", "-P", "4", "--csv").CombinedOutput()
	if err != nil || strings.Contains(string(output), "WARNING") {
		t.Fatalf("%v\n%s", err, output)
	}
	requireTexts(t, string(output), "PING_INLINE", "LRANGE_600", "MSET")
	if errors := server.Client(t).Info("errorstats"); len(errors) > 0 {
		t.Errorf("the benchmark met errors: %v", errors)
	}
}

// The exporter and the server's own endpoint agree on these series.
var monitoredSeries = []string{
	"\nredis_up 1\n", `redis_db_keys{db="db0"} 7`, `redis_db_keys_expiring{db="db0"} 1`, `redis_commands_total{cmd="rpush"} 1`,
	`redis_errors_total{err="WRONGTYPE"} 1`, "\nredis_keyspace_misses_total 1\n", "\nredis_memory_used_bytes ", "\nredis_connected_clients ",
}

func TestPrometheusExporter(t *testing.T) {
	server, address := monitoredServer(t), "127.0.0.1:"+freePort(t)
	exporter := toolCommand(t, "prometheus-redis-exporter", "-redis.addr", server.Addr, "-web.listen-address", address, "-export-client-list", "-check-keys", "list")
	if err := exporter.Start(); err != nil {
		t.Fatal(err)
	}
	defer exporter.Wait()         //nolint:errcheck // It is killed.
	defer exporter.Process.Kill() //nolint:errcheck // It may have ended.
	page := fetchPage(t, "http://"+address+"/metrics", http.StatusOK)
	requireTexts(t, page, monitoredSeries...)
	requireTexts(t, page, `redis_exporter_last_scrape_error{err=""} 0`, `redis_key_size{db="db0",key="list"} 3`, "redis_slowlog_length ", "redis_config_maxclients 10000")
}

func TestHTTPAddress(t *testing.T) {
	address := "127.0.0.1:" + freePort(t)
	monitoredServer(t, "--http-address", address)
	requireTexts(t, fetchPage(t, "http://"+address+"/readyz", http.StatusOK), "ok")
	requireTexts(t, fetchPage(t, "http://"+address+"/metrics", http.StatusOK), monitoredSeries...)
	requireTexts(t, fetchPage(t, "http://"+address+"/debug/pprof/goroutine?debug=1", http.StatusOK), "goroutine profile")
}

func TestReplicaWithoutItsPrimaryIsNotReady(t *testing.T) {
	address, primary := "127.0.0.1:"+freePort(t), testbed.Start(t, testbed.Thaw)
	testbed.StartReplica(t, testbed.Thaw, primary, "--http-address", address, "--replica-serve-stale-data", "no")
	fetchPage(t, "http://"+address+"/readyz", http.StatusOK)
	primary.Kill()
	requireTexts(t, fetchPage(t, "http://"+address+"/readyz", http.StatusServiceUnavailable), "MASTERDOWN")
	requireTexts(t, fetchPage(t, "http://"+address+"/metrics", http.StatusOK), "\nredis_master_link_up 0\n")
	fetchPage(t, "http://"+address+"/healthz", http.StatusOK)
}
