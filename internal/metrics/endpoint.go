package metrics

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Source is the server that an Endpoint shows. Its methods are called from many
// goroutines.
type Source interface {
	// Ready returns nil if the server answers commands on its data, and
	// otherwise the reason why not.
	Ready() error
	// Info returns the text of INFO ALL, or the reason why it cannot now.
	Info() (string, error)
}

// Endpoint serves /metrics, /readyz, /healthz and /debug/pprof/ over HTTP. It
// has a registry and a mux of its own, so a process can have many.
type Endpoint struct {
	server   *http.Server
	listener net.Listener
	cancel   context.CancelFunc
	active   sync.WaitGroup // the accept loop, and the connections
}

// Listen starts an endpoint on a TCP address.
func Listen(address string, source Source) (*Endpoint, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("http-address: %w", err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	e := &Endpoint{listener: listener, cancel: cancel}
	e.server = &http.Server{
		Handler:           newMux(source),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ConnState:         e.count,
	}
	// Serve retries what can be retried, and otherwise ends only when closed.
	e.active.Go(func() { _ = e.server.Serve(listener) })
	return e, nil
}

func (e *Endpoint) count(_ net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		e.active.Add(1)
	case http.StateClosed, http.StateHijacked:
		e.active.Done()
	}
}

// Addr returns the address that the endpoint listens on.
func (e *Endpoint) Addr() net.Addr { return e.listener.Addr() }

// Close stops the endpoint, and waits for the requests under way to give up.
func (e *Endpoint) Close() {
	e.cancel()
	_ = e.server.Close()
	e.active.Wait()
}

func newMux(source Source) *http.ServeMux {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		infoCollector{source},
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}))
	mux.Handle("GET /healthz", probe(func() error { return nil }))
	mux.Handle("GET /readyz", probe(source.Ready))
	mux.HandleFunc("GET /debug/pprof/{$}", listProfiles)
	mux.HandleFunc("GET /debug/pprof/{name}", serveProfile)
	return mux
}

func probe(check func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if err := check(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		_, _ = fmt.Fprintln(w, "ok")
	}
}
