package metrics

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

type fixedSource struct {
	info string
	err  error
}

func (s fixedSource) Ready() error          { return s.err }
func (s fixedSource) Info() (string, error) { return s.info, s.err }

func expectPage(t *testing.T, source Source, path string, status int, wants ...string) {
	t.Helper()
	e, err := Listen("127.0.0.1:0", source)
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	response, err := http.Get("http://" + e.Addr().String() + path)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	if response.StatusCode != status {
		t.Errorf("%s: status %d, want %d", path, response.StatusCode, status)
	}
	for _, want := range wants {
		if !strings.Contains(string(body), want) {
			t.Errorf("%s lacks %q", path, want)
		}
	}
}

func TestMetricsComeFromInfo(t *testing.T) {
	info := "# Stats\r\nrole:slave\r\nexpired_keys:4\r\nmaster_link_status:down\r\ndb3:keys=7,expires=1\r\n" +
		"cmdstat_client|id:calls=2,usec=1500000\r\nerrorstat_\xff:count=1\r\nerrorstat_ERR:count=5\r\n"
	expectPage(t, fixedSource{info: info}, "/metrics", http.StatusOK,
		"\nredis_up 1\n", "redis_expired_keys_total counter\nredis_expired_keys_total 4\n", "\nredis_master_link_up 0\n",
		`redis_db_keys{db="db3"} 7`, `redis_commands_duration_seconds_total{cmd="client|id"} 1.5`,
		`redis_errors_total{err="ERR"} 5`, `redis_instance_info{role="slave"} 1`, "go_goroutines")
}

func TestProbes(t *testing.T) {
	loading := fixedSource{err: errors.New("loading")}
	expectPage(t, fixedSource{}, "/readyz", http.StatusOK)
	expectPage(t, loading, "/readyz", http.StatusServiceUnavailable, "loading")
	expectPage(t, loading, "/healthz", http.StatusOK)
	expectPage(t, loading, "/metrics", http.StatusOK, "\nredis_up 0\n")
}

func TestProfiles(t *testing.T) {
	const gzipMagic = "\x1f\x8b"
	expectPage(t, fixedSource{}, "/debug/pprof/", http.StatusOK, "heap")
	expectPage(t, fixedSource{}, "/debug/pprof/goroutine?debug=1", http.StatusOK, "TestProfiles")
	expectPage(t, fixedSource{}, "/debug/pprof/profile?seconds=0.01", http.StatusOK, gzipMagic)
	expectPage(t, fixedSource{}, "/debug/pprof/profile?seconds=-1", http.StatusBadRequest)
	expectPage(t, fixedSource{}, "/debug/pprof/cmdline", http.StatusNotFound)
	if _, pattern := http.DefaultServeMux.Handler(httptest.NewRequest(http.MethodGet, "/debug/pprof/", nil)); pattern != "" {
		t.Errorf("the default mux has %s", pattern)
	}
}
