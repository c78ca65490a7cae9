// Command rdb inspects, rescues and converts the dumps of Redis, Valkey and their forks.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/thaw/thaw/internal/dumptool"
	"github.com/thaw/thaw/rdb"
)

const (
	exitFound   = 1 // check found faults, or diff differences
	exitTrouble = 2
	exitLoss    = 3
	exitSignal  = 128 // plus the signal's number
)

func main() {
	tool := &dumptool.Tool{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Now: time.Now()}
	tool.Server.Password = os.Getenv("REDISCLI_AUTH")

	signal.Ignore(syscall.SIGPIPE) // a failed write ends the job, which then tidies up
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	go func() {
		number, _ := (<-signals).(syscall.Signal)
		tool.Abort()
		os.Exit(exitSignal + int(number))
	}()

	os.Exit(run(tool, os.Args[1:]))
}

// run does what args say, reports any error, and returns the exit code.
func run(tool *dumptool.Tool, args []string) int {
	root := newRoot(tool)
	root.SetArgs(args)
	command, err := root.ExecuteC()
	switch {
	case err == nil || dumptool.IsClosedPipe(err):
		return 0
	case errors.Is(err, dumptool.ErrFaults) || errors.Is(err, dumptool.ErrDifferent):
		return exitFound
	}
	fmt.Fprintf(tool.Stderr, "%s: %v\n", root.Name(), err)
	switch {
	case errors.Is(err, dumptool.ErrLoss):
		return exitLoss
	case tool.Inputs == nil: // no job was started
		fmt.Fprintf(tool.Stderr, "Run '%s --help' for usage.\n", command.CommandPath())
	case !tool.Salvage && canBeSalvaged(err):
		fmt.Fprintln(tool.Stderr, "Pass --load-damaged salvage to keep the keys that are whole.")
	}
	return exitTrouble
}

func canBeSalvaged(err error) bool {
	return errors.As(err, new(*rdb.Error)) && (errors.Is(err, rdb.ErrTruncated) || errors.Is(err, rdb.ErrMalformed) ||
		errors.Is(err, rdb.ErrChecksum) || errors.Is(err, rdb.ErrDuplicateKey))
}
