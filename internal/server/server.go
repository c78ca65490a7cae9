package server

import (
	"context"
	"io"
	"net"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/command"
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/metrics"
	"github.com/thaw/thaw/internal/resp"
)

// Options are what a server needs besides its settings.
type Options struct {
	Log io.Writer // takes one JSON object a line
	// ReleaseMemory, if not nil, is called when much has been freed. It must not wait.
	ReleaseMemory func()
}

// A Server is listening from the moment that it exists, and answers -LOADING until Load has returned.
type Server struct {
	*listeners
	engine   *command.Engine
	conns    *resp.Server
	endpoint *metrics.Endpoint // nil without http-address
	options  Options
	log      zerolog.Logger
	levels   levelWriter

	accepting sync.WaitGroup
	stop      sync.Once
	stopping  context.Context
	cancel    context.CancelFunc
	done      chan struct{}
	err       error // of closing; set before done
}

// New starts to listen. The server must be closed.
func New(cfg *config.Config, options Options) (*Server, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	s := &Server{options: options, done: make(chan struct{})}
	s.stopping, s.cancel = context.WithCancel(context.Background())
	s.levels.out = options.Log
	s.log = zerolog.New(&s.levels).With().Timestamp().Logger()
	s.levels.setLevel(cfg.LogLevel)
	s.listeners = newListeners(s.accept, s.log)
	s.conns = resp.NewServer(func(conn *resp.Conn) resp.Session { return s.engine.Open(conn) })

	var err error
	if s.engine, err = command.New(cfg, s, s.log); err != nil {
		s.conns.Close()
		return nil, err
	}
	s.conns.BeforeWrite = s.engine.BeforeWrite
	s.conns.OnAcceptError = func(err error) { s.log.Warn().Err(err).Msg("Cannot accept a connection") }
	if err = s.startHTTP(cfg.HTTPAddress); err == nil {
		err = s.Reconfigure(cfg)
	}
	if err != nil {
		_ = s.Close() // nothing has been written
		return nil, err
	}
	if idle := cfg.NoEffect(); len(idle) > 0 {
		s.log.Info().Strs("settings", idle).Msg("These settings tune Redis's internals and have no effect here")
	}
	return s, nil
}

func (s *Server) accept(listener net.Listener) {
	s.accepting.Go(func() {
		if err := s.conns.Serve(listener); err != nil {
			s.log.Error().Err(err).Stringer("address", listener.Addr()).Msg("No longer accepting connections")
		}
	})
}

// Load reads the data that the settings name, or else dump if that is not nil. If the server is
// shut down meanwhile, the error is [context.Canceled].
func (s *Server) Load(ctx context.Context, dump io.Reader) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.stopping, cancel)()
	if err := s.engine.Load(ctx, dump); err != nil {
		return err
	}
	var addresses []string
	for _, address := range s.Addrs() {
		addresses = append(addresses, address.String())
	}
	s.log.Info().Strs("addresses", addresses).Msg("Ready to accept connections")
	return nil
}

// Log returns the server's logger.
func (s *Server) Log() *zerolog.Logger { return &s.log }

// Config returns the settings in force.
func (s *Server) Config() *config.Config { return s.engine.Config() }

// Now returns the time as commands see it.
func (s *Server) Now() time.Time { return s.engine.Now() }

// Advance moves the time that commands see.
func (s *Server) Advance(d time.Duration) { s.engine.Advance(d) }

// Shutdown does what the SHUTDOWN command does with these arguments. After an error the server goes on.
func (s *Server) Shutdown(args ...string) error { return s.engine.Shutdown(args...) }

// Done is closed once the server has closed, whether by Close or by a shutdown.
func (s *Server) Done() <-chan struct{} { return s.done }

// Close stops the server without saving, and waits until nothing of it runs any more.
func (s *Server) Close() error {
	s.Stop()
	<-s.done
	return s.err
}

// Stop implements [command.Host].
func (s *Server) Stop() {
	s.stop.Do(func() {
		s.cancel()
		go func() {
			defer close(s.done)
			s.listeners.Close()
			s.engine.Interrupt()
			s.stopHTTP()
			s.conns.Close()
			s.accepting.Wait()
			s.err = s.engine.Close()
		}()
	})
}

// Reconfigure implements [command.Host].
func (s *Server) Reconfigure(next *config.Config, changed ...string) error {
	if err := s.Apply(next, changed...); err != nil {
		return err
	}
	s.levels.setLevel(next.LogLevel)
	s.conns.SetKeepAlive(next.TCPKeepalive)
	return nil
}

// Traffic implements [command.Host].
func (s *Server) Traffic() resp.Stats { return s.conns.Stats() }

// ReleaseMemory implements [command.Host].
func (s *Server) ReleaseMemory() {
	if s.options.ReleaseMemory != nil {
		s.options.ReleaseMemory()
	}
}
