// Command server is Thaw: a Redis-compatible server that opens any dump at once.
//
//	server [redis.conf] [--setting value ...]
//
// It owns what belongs to the whole process: arguments, signals, the log's destination, the pid
// file and the garbage collector's pace.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"syscall"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/server"
	"github.com/thaw/thaw/internal/systemd"
	"github.com/thaw/thaw/internal/version"
)

func main() {
	cfg, err := config.Parse(os.Args[1:])
	switch {
	case errors.Is(err, config.ErrHelp):
		fmt.Print(config.Usage(filepath.Base(os.Args[0])))
		return
	case errors.Is(err, config.ErrVersion):
		fmt.Println(version.String())
		return
	case err == nil:
		err = run(cfg)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(cfg *config.Config) (err error) {
	log, err := openLog(cfg)
	if err != nil {
		return err
	}
	defer func() { log.failed(err) }()
	if daemonize, _ := cfg.Get("daemonize"); daemonize == "yes" && log.isFile {
		fmt.Fprintf(os.Stderr, "Thaw stays in the foreground despite daemonize yes; its log goes to %s\n", cfg.Path(cfg.LogFile))
	}

	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE) // neither a closed terminal nor a closed log may lose data
	collector := newCollector()
	s, err := server.New(cfg, server.Options{Log: log, ReleaseMemory: collector.release})
	if err != nil {
		return err
	}
	s.Log().Info().Str("version", version.Release).Int("pid", os.Getpid()).Msg("Starting Thaw")
	defer writePIDFile(s, cfg.Path(cfg.PIDFile))()
	go obey(signals, s)
	go collector.run(func() int64 { return s.Config().MaxMemory })

	loaded := make(chan error, 1)
	go func() { loaded <- s.Load(context.Background(), nil) }()
	select {
	case <-s.Done(): // a load from a pipe may never notice
	case err := <-loaded:
		if err != nil && !errors.Is(err, context.Canceled) {
			return errors.Join(err, s.Close())
		}
		notify(s, systemd.Ready)
		<-s.Done()
	}
	notify(s, systemd.Stopping)
	s.Log().Info().Msg("Stopped")
	return s.Close()
}

// obey shuts down on a signal. If the data cannot be saved the server goes on, as Redis does.
func obey(signals <-chan os.Signal, s *server.Server) {
	for received := range signals {
		args := s.Config().ShutdownOnSigterm
		if received == syscall.SIGINT {
			args = s.Config().ShutdownOnSigint
		}
		s.Log().Info().Stringer("signal", received).Msg("Shutting down")
		if err := s.Shutdown(args...); err != nil {
			s.Log().Warn().Err(err).Msg("Still running")
		}
	}
}

func notify(s *server.Server, notice string) {
	if err := systemd.Notify(s.Config().Supervised, notice); err != nil {
		s.Log().Warn().Err(err).Msg("Cannot notify systemd")
	}
}

func writePIDFile(s *server.Server, path string) (remove func()) {
	if path == "" {
		return func() {}
	}
	if err := os.WriteFile(path, []byte(strconv.Itoa(os.Getpid())+"\n"), 0o644); err != nil {
		s.Log().Warn().Err(err).Msg("Cannot write the pid file")
		return func() {}
	}
	return func() { _ = os.Remove(path) }
}
