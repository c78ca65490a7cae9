package thaw

import (
	"context"
	"errors"
	"io"
	"os"
	"sync"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/server"
)

// An Option changes how a server starts.
type Option func(*options) error

type options struct {
	config *config.Config
	dump   io.Reader
	log    io.Writer
}

// FromFile loads the dump at path, which is never written to. Several are merged.
func FromFile(path string) Option {
	return func(o *options) error {
		o.config.Load = append(o.config.Load, path)
		return nil
	}
}

// FromReader loads the dump that r gives, to its end. It cannot be combined with
// another, nor with [FromFile].
func FromReader(r io.Reader) Option {
	return func(o *options) error {
		if o.dump != nil {
			return errors.New("a server starts from one reader, not from several")
		}
		o.dump = r
		return nil
	}
}

// WithSetting gives a setting the value that it would have in redis.conf, such as "maxmemory" and
// "100mb". With "dir", the server loads and saves the dump there, as the server command does.
func WithSetting(name, value string) Option {
	return func(o *options) error { return o.config.Set(name, value) }
}

// WithLog writes the server's log to w, one JSON object a line.
func WithLog(w io.Writer) Option {
	return func(o *options) error {
		o.log = w
		return nil
	}
}

// A Server is a running server. Its methods may be called from any goroutine.
type Server struct {
	addr      string
	temporary string // the directory to remove

	mu    sync.Mutex
	inner *server.Server // nil once closed, so that a Server that is kept keeps no memory
}

// Start starts a server and returns when it is ready. ctx limits the loading, not the server's life.
func Start(ctx context.Context, with ...Option) (_ *Server, err error) {
	o := options{config: config.Default(), log: io.Discard}
	cfg := o.config
	cfg.Port, cfg.Bind, cfg.Save, cfg.Dir = config.AnyPort, []string{"127.0.0.1"}, nil, ""
	for _, option := range with {
		if err := option(&o); err != nil {
			return nil, err
		}
	}
	if o.dump != nil && len(cfg.Load) > 0 {
		return nil, errors.New("a server starts from files or from a reader, not from both")
	}
	if cfg.LogFile != "" || cfg.PIDFile != "" {
		return nil, errors.New("logfile and pidfile belong to the server command; for a log, use WithLog")
	}

	s := &Server{}
	if cfg.Dir == "" {
		if s.temporary, err = os.MkdirTemp("", "thaw-"); err != nil {
			return nil, err
		}
		cfg.Dir = s.temporary
	}
	if s.inner, err = server.New(cfg, server.Options{Log: o.log}); err != nil {
		return nil, errors.Join(err, os.RemoveAll(s.temporary))
	}
	s.addr = s.inner.Addrs()[0].String()
	if err := s.inner.Load(ctx, o.dump); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Addr returns the host and port that the server began to listen on, or its socket's path if it has no port.
func (s *Server) Addr() string { return s.addr }

// Now returns the time as the server's commands see it, or the zero time after Close.
func (s *Server) Now() (now time.Time) {
	s.whileOpen(func() { now = s.inner.Now() })
	return now
}

// Advance moves the server's clock, which goes on running from there. Keys whose time has then
// passed are gone when it returns. The timeouts of blocked commands keep to real time.
func (s *Server) Advance(d time.Duration) { s.whileOpen(func() { s.inner.Advance(d) }) }

// Close stops the server, closes its connections and frees its data. It first saves as SIGTERM
// would, so only if there are save rules and changes; if that fails it stops all the same, and
// returns the error. Closing again does nothing.
func (s *Server) Close() (err error) {
	s.whileOpen(func() {
		err = errors.Join(s.inner.Shutdown("now"), s.inner.Close(), os.RemoveAll(s.temporary))
		s.inner = nil
	})
	return err
}

func (s *Server) whileOpen(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.inner != nil {
		f()
	}
}
