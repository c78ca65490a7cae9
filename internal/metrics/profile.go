package metrics

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
	"strconv"
	"time"
)

// These handlers stand in for net/http/pprof. Importing that package would add
// its pages to the default mux of every program that embeds a server, and its
// cmdline page would show passwords given as flags.

// maxRecording bounds a CPU profile or a trace.
const maxRecording = 10 * time.Minute

func listProfiles(w http.ResponseWriter, _ *http.Request) {
	_, _ = fmt.Fprintln(w, "profile?seconds=30\ntrace?seconds=1")
	for _, profile := range pprof.Profiles() {
		_, _ = fmt.Fprintln(w, profile.Name())
	}
}

func serveProfile(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("name")
	switch profile := pprof.Lookup(name); {
	case name == "profile":
		record(w, r, "30", pprof.StartCPUProfile, pprof.StopCPUProfile)
	case name == "trace":
		record(w, r, "1", trace.Start, trace.Stop)
	case profile == nil:
		http.NotFound(w, r)
	default:
		if r.FormValue("gc") == "1" {
			runtime.GC()
		}
		debug, _ := strconv.Atoi(r.FormValue("debug"))
		_ = profile.WriteTo(w, debug) // It fails only if the client has left.
	}
}

func record(w http.ResponseWriter, r *http.Request, defaultSeconds string, start func(io.Writer) error, stop func()) {
	length, err := time.ParseDuration(cmp.Or(r.FormValue("seconds"), defaultSeconds) + "s")
	if err != nil || length <= 0 || length > maxRecording {
		http.Error(w, fmt.Sprintf("seconds must be above 0 and at most %v", maxRecording.Seconds()), http.StatusBadRequest)
		return
	}
	if err := start(w); err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	defer stop()
	select {
	case <-time.After(length):
	case <-r.Context().Done():
	}
}
