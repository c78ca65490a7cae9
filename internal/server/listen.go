package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/config"
)

// An endpoint is one place to listen, as the settings give it.
type endpoint struct {
	network string // tcp4, tcp6 or unix
	host    string // or the socket's path
	port    int
	secure  bool
	// optional is set for an address that the machine may lack.
	optional bool
}

// endpoints lists where the settings say to listen.
func endpoints(cfg *config.Config) (all []endpoint) {
	for i, port := range []int{cfg.Port, cfg.TLSPort} {
		for _, address := range cfg.Bind {
			e := endpoint{network: "tcp4", port: port, secure: i == 1}
			e.host, e.optional = strings.CutPrefix(address, "-")
			if strings.Contains(e.host, ":") {
				e.network = "tcp6"
			}
			switch e.host {
			case "*":
				e.host = "0.0.0.0"
			case "::*":
				e.host = "::"
			}
			if port != 0 && !slices.Contains(all, e) {
				all = append(all, e)
			}
		}
	}
	if cfg.UnixSocket != "" {
		all = append(all, endpoint{network: "unix", host: cfg.Path(cfg.UnixSocket)})
	}
	return all
}

type socket struct {
	endpoint
	net.Listener
}

// listeners keeps a server's listening sockets, and its certificates, in step
// with its settings.
type listeners struct {
	serve func(net.Listener) // must not block; the listener is closed when no longer wanted
	log   zerolog.Logger
	tls   atomic.Pointer[tlsConfigs]

	mu      sync.Mutex
	cfg     *config.Config
	sockets []socket
	closed  bool
}

func newListeners(serve func(net.Listener), log zerolog.Logger) *listeners {
	return &listeners{serve: serve, log: log}
}

// Apply listens where cfg says, and nowhere else. Connections that exist stay.
// After an error, all is as it was. Certificates are read when their settings
// are among those named in changed, and the first time.
func (l *listeners) Apply(cfg *config.Config, changed ...string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return net.ErrClosed
	}
	previous := l.tls.Load()
	if previous == nil || slices.ContainsFunc(changed, func(name string) bool { return strings.HasPrefix(name, "tls-") }) {
		configs, err := loadTLS(cfg)
		if err != nil {
			return err
		}
		l.tls.Store(configs)
	}
	if err := l.rebind(cfg); err != nil {
		l.tls.Store(previous)
		if l.cfg == nil {
			l.closeSockets(nil)
		} else if err := l.rebind(l.cfg); err != nil {
			l.log.Error().Err(err).Msg("Cannot listen on the previous addresses again")
		}
		return err
	}
	l.cfg = cfg
	return nil
}

// rebind closes before it opens, since the old and new addresses may overlap.
func (l *listeners) rebind(cfg *config.Config) error {
	wanted := endpoints(cfg)
	if l.cfg != nil && cfg.UnixSocket != "" {
		// The socket stays where it is, even if dir has changed.
		wanted = wanted[:len(wanted)-1]
	}
	l.closeSockets(func(e endpoint) bool { return e.network == "unix" || slices.Contains(wanted, e) })
	for _, e := range wanted {
		if slices.ContainsFunc(l.sockets, func(s socket) bool { return s.endpoint == e }) {
			continue
		}
		ln, err := l.open(e, cfg)
		if e.optional && isUnavailable(err) {
			l.log.Debug().Err(err).Msg("Skipping an optional address")
			continue
		}
		if err != nil {
			return err
		}
		l.sockets = append(l.sockets, socket{e, ln})
		l.serve(ln)
	}
	if len(l.sockets) == 0 && l.cfg == nil {
		return errors.New("there is nowhere to listen; set port and bind, tls-port, or unixsocket")
	}
	return nil
}

func (l *listeners) open(e endpoint, cfg *config.Config) (net.Listener, error) {
	if e.network == "unix" {
		return listenUnix(e.host, cfg.UnixSocketPerm)
	}
	port := e.port
	if port == config.AnyPort {
		port = l.port() // every address gets the port that the first was given
	}
	address := net.JoinHostPort(e.host, strconv.Itoa(port))
	ln, err := net.Listen(e.network, address)
	switch {
	case isInUse(err):
		return nil, fmt.Errorf("%w; stop the server that has this port, or choose another with --port", err)
	case err != nil:
		return nil, err
	case e.secure:
		return tls.NewListener(ln, &tls.Config{
			GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return l.tls.Load().forClients() },
		}), nil
	}
	return ln, nil
}

// closeSockets closes all but those that keep, which may be nil, picks.
func (l *listeners) closeSockets(keep func(endpoint) bool) {
	l.sockets = slices.DeleteFunc(l.sockets, func(s socket) bool {
		if keep != nil && keep(s.endpoint) {
			return false
		}
		_ = s.Close() // whoever serves it may have closed it already
		return true
	})
}

// Close stops listening for good.
func (l *listeners) Close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	l.closeSockets(nil)
}

// Addrs returns the addresses being listened on.
func (l *listeners) Addrs() []net.Addr {
	l.mu.Lock()
	defer l.mu.Unlock()
	addrs := make([]net.Addr, len(l.sockets))
	for i, s := range l.sockets {
		addrs[i] = s.Addr()
	}
	return addrs
}

// Port returns the plain TCP port, or 0 if there is none.
func (l *listeners) Port() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.port()
}

func (l *listeners) port() int {
	for _, s := range l.sockets {
		if addr, ok := s.Addr().(*net.TCPAddr); ok && !s.secure {
			return addr.Port
		}
	}
	return 0
}

// Dial connects to another server, as bind-source-addr and tls-replication say.
func (l *listeners) Dial(ctx context.Context, address string) (net.Conn, error) {
	l.mu.Lock()
	cfg := l.cfg
	l.mu.Unlock()
	dialer := &net.Dialer{KeepAlive: 15 * time.Second}
	if cfg.BindSourceAddr != "" {
		local, err := net.ResolveTCPAddr("tcp", net.JoinHostPort(cfg.BindSourceAddr, "0"))
		if err != nil {
			return nil, fmt.Errorf("bind-source-addr: %w", err)
		}
		dialer.LocalAddr = local
	}
	if !cfg.TLSReplication {
		return dialer.DialContext(ctx, "tcp", address)
	}
	return (&tls.Dialer{NetDialer: dialer, Config: l.tls.Load().client}).DialContext(ctx, "tcp", address)
}
