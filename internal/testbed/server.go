package testbed

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Options say how to start a server. The zero value gives an empty one that never saves.
type Options struct {
	Flags      []string // follow the testbed's own flags, and so override them
	Dump       string   // a file to copy to dump.rdb in the server's directory
	Dir        string   // the server's directory; if empty, a temporary one that Close removes
	ConfigFile string   // passed as the first argument
	Env        []string // added to the environment, as NAME=value
	NoWait     bool     // return at once, without waiting for the server to answer
}

// A Server is a child process that listens on a loopback port.
type Server struct {
	Port int
	Addr string // 127.0.0.1:Port
	Dir  string

	path    string
	options Options
	scratch string // holds the log, and Dir unless the caller gave one
	cmd     *exec.Cmd
	exited  chan struct{}
}

// Launch starts the executable at path and waits until it has loaded its data.
// The caller must Close the server.
func Launch(path string, options Options) (*Server, error) {
	scratch, err := os.MkdirTemp("", "thaw-testbed-")
	if err != nil {
		return nil, err
	}
	s := &Server{path: path, options: options, scratch: scratch, Dir: options.Dir}
	if err := s.launch(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Server) launch() (err error) {
	if s.Dir == "" {
		s.Dir = filepath.Join(s.scratch, "data")
		if err := os.Mkdir(s.Dir, 0o755); err != nil {
			return err
		}
	}
	if s.options.Dump != "" {
		if err := copyFile(s.options.Dump, s.DumpPath()); err != nil {
			return err
		}
	}
	// Another process can take the port between our look and the server's bind.
	for range 3 {
		if s.Port, err = FreePort(); err != nil {
			return err
		}
		s.Addr = net.JoinHostPort("127.0.0.1", strconv.Itoa(s.Port))
		if err = s.Restart(); err == nil || !strings.Contains(err.Error(), "already in use") {
			break
		}
	}
	return err
}

func copyFile(from, to string) error {
	src, err := os.Open(from)
	if err != nil {
		return err
	}
	defer src.Close()
	dst, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(dst, src)
	return errors.Join(err, dst.Close())
}

// Restart kills the server if it still runs, and starts it on the same port and directory.
// The given flags are added to those it had.
func (s *Server) Restart(flags ...string) error {
	s.Kill()
	s.options.Flags = append(s.options.Flags[:len(s.options.Flags):len(s.options.Flags)], flags...)
	var args []string
	if s.options.ConfigFile != "" {
		args = append(args, s.options.ConfigFile)
	} else {
		args = append(args, "--save", "", "--repl-diskless-sync-delay", "0")
	}
	args = append(args, "--port", strconv.Itoa(s.Port), "--bind", "127.0.0.1", "--dir", s.Dir)
	log, err := os.OpenFile(s.logPath(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	defer log.Close()

	cmd := exec.Command(s.path, append(args, s.options.Flags...)...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.Env = append(os.Environ(), s.options.Env...)
	DieWithParent(cmd)
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.cmd, s.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // the outcome stays in cmd.ProcessState
		close(exited)
	}()
	if s.options.NoWait {
		return nil
	}
	return s.WaitReady()
}

// WaitReady waits until the server answers PING with anything but -LOADING.
func (s *Server) WaitReady() error {
	for deadline := time.Now().Add(4 * Patience); time.Now().Before(deadline); {
		select {
		case <-s.exited:
			return fmt.Errorf("%s: %v\n%s", s.path, s.cmd.ProcessState, s.Log())
		case <-time.After(2 * time.Millisecond):
		}
		conn, err := Dial(s.Addr)
		if err != nil {
			continue
		}
		reply, err := conn.Call("PING")
		conn.Close()
		if err == nil && !strings.HasPrefix(reply.Text, "LOADING") {
			return nil
		}
	}
	return fmt.Errorf("%s never answered\n%s", s.path, s.Log())
}

// Process returns the server's process, for its id or to signal it.
func (s *Server) Process() *os.Process { return s.cmd.Process }

// Wait waits for the server to exit and returns its exit code, which is -1 if a signal ended it.
func (s *Server) Wait() (int, error) {
	select {
	case <-s.exited:
		return s.cmd.ProcessState.ExitCode(), nil
	case <-time.After(Patience):
		return 0, fmt.Errorf("%s did not exit\n%s", s.path, s.Log())
	}
}

// Stop sends SIGTERM and returns the exit code.
func (s *Server) Stop() (int, error) {
	if err := s.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		return 0, err
	}
	return s.Wait()
}

// Kill ends the server as a crash would. Its directory stays.
func (s *Server) Kill() {
	if s.cmd != nil {
		_ = s.cmd.Process.Kill() // fails only if it has already exited
		<-s.exited
	}
}

// Close kills the server and removes its temporary files.
func (s *Server) Close() {
	s.Kill()
	_ = os.RemoveAll(s.scratch) // a leftover temporary folder harms nothing
}

// DumpPath returns the path of dump.rdb in the server's directory.
func (s *Server) DumpPath() string { return filepath.Join(s.Dir, "dump.rdb") }

func (s *Server) logPath() string { return filepath.Join(s.scratch, "log") }

// Log returns all that the server has printed, over all its restarts.
func (s *Server) Log() string {
	log, err := os.ReadFile(s.logPath())
	if err != nil {
		return err.Error()
	}
	return string(log)
}

func (s *Server) logTail(lines int) string {
	all := strings.Split(strings.TrimSpace(s.Log()), "\n")
	return strings.Join(all[max(0, len(all)-lines):], "\n")
}

// Start starts a server that lives until the test ends.
func Start(t testing.TB, program Program, flags ...string) *Server {
	t.Helper()
	return StartWith(t, program, Options{Flags: flags})
}

// StartWith is [Start] with all options. If the test fails, the end of the server's log is shown.
func StartWith(t testing.TB, program Program, options Options) *Server {
	t.Helper()
	s, err := Launch(program.Need(t), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if t.Failed() && program == Thaw {
			t.Logf("log of %s on port %d:\n%s", program, s.Port, s.logTail(40))
		}
		s.Close()
	})
	return s
}
