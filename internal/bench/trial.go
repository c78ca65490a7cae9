package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/testbed"
)

// A trial is one run of a section on one program. Any failure ends the whole benchmark, by a
// panic that catch turns into an error.
type trial struct {
	program
	column  int
	scale   float64
	dumps   *dumps
	results *table
}

type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case failure:
		*err = cause.error
	default:
		panic(cause)
	}
}

func (t *trial) scaled(n int) int { return max(int(float64(n)*t.scale), 1) }

func (t *trial) report(name string, u unit, figure float64) { t.results.add(name, u, t.column, figure) }

// A server is a running program, with one connection.
type server struct {
	*testbed.Server
	*testbed.Conn
	started time.Time
}

// start starts the program on a dump, or on none, and waits for its first answer.
func (p program) start(dump string, flags ...string) *server {
	parent := ""
	if dump != "" {
		parent = filepath.Dir(dump)
	}
	dir := must(os.MkdirTemp(parent, "thaw-bench-"))
	if dump != "" {
		check(os.Link(dump, filepath.Join(dir, "dump.rdb")))
		readThrough(dump)
	}
	s := &server{started: time.Now()}
	s.Server = must(testbed.Launch(p.path, testbed.Options{Dir: dir, Flags: flags}))
	s.Conn = s.dial()
	return s
}

// readThrough puts a file in the page cache, so that the server that goes first does not wait for the disk alone.
func readThrough(path string) {
	file := must(os.Open(path))
	defer file.Close()
	must(io.Copy(io.Discard, file))
}

// ownsItsData reports whether the server has finished copying a dump that it serves from a mapping.
func (s *server) ownsItsData() bool {
	maps, _ := os.ReadFile(fmt.Sprintf("/proc/%d/maps", s.Process().Pid)) // only on Linux does it do so
	return !strings.Contains(string(maps), "dump.rdb")
}

func (s *server) dial() *testbed.Conn { return must(testbed.Dial(s.Addr)) }

func (s *server) stop() {
	s.Conn.Close()
	s.Server.Close()
	check(os.RemoveAll(s.Dir))
}

func (s *server) do(args ...any) testbed.Reply {
	reply := must(s.Call(args...))
	if reply.IsError() {
		check(fmt.Errorf("%v: %s", args[0], reply.Text))
	}
	return reply
}

func (s *server) age() float64 { return time.Since(s.started).Seconds() }

// memory returns a field of the process's status, such as VmHWM, in megabytes.
func (s *server) memory(field string) float64 {
	return megabytes(fmt.Sprintf("/proc/%d/status", s.Process().Pid), field)
}

// megabytes returns NaN on a system without the file.
func megabytes(path, field string) float64 {
	text, _ := os.ReadFile(path)
	_, rest, found := strings.Cut(string(text), field+":")
	if !found {
		return math.NaN()
	}
	return must(strconv.ParseFloat(strings.Fields(rest)[0], 64)) / 1024
}

// background runs work on another goroutine. The function that it returns reports whether the work has ended.
func background(work func()) (ended func() bool) {
	outcome := make(chan error, 1)
	go func() {
		var err error
		defer func() { outcome <- err }()
		defer catch(&err)
		work()
	}()
	return func() bool {
		if len(outcome) == 0 {
			return false
		}
		err := <-outcome
		outcome <- err
		check(err)
		return true
	}
}

func await(condition func() bool) {
	for !condition() {
		time.Sleep(time.Millisecond)
	}
}

// longestWait sends a command every millisecond until done, and returns the longest wait for a reply, in milliseconds.
func (s *server) longestWait(done func() bool, args ...any) float64 {
	var longest time.Duration
	await(func() bool {
		sent := time.Now()
		s.do(args...)
		longest = max(longest, time.Since(sent))
		return done()
	})
	return longest.Seconds() * 1000
}
