package replication

import (
	"bytes"
	"fmt"
	"strconv"
	"time"

	"github.com/thaw/thaw/internal/resp"
)

const (
	streamBufferSize = 64 << 10
	pausePoll        = 10 * time.Millisecond
)

// applyStream runs the primary's commands until the link ends.
//
// A transaction is held back until its EXEC has arrived. Our offset therefore never lies inside one,
// and a link that is cut there resumes at the MULTI.
func (l *link) applyStream() error {
	in := commandReader{in: l.in, size: streamBufferSize, parser: resp.Parser{Strict: true}}
	var open []resp.Command // a transaction that began in an earlier batch
	for {
		batch, err := in.next()
		if err != nil {
			return err
		}
		if len(open) > 0 {
			if indexOfExec(batch) < 0 {
				open = appendCopies(open, batch)
				continue
			}
			batch = append(open, batch...)
		}
		if batch, err = l.applyUnlessPaused(batch); err != nil {
			return err
		}
		open = appendCopies(nil, batch)
	}
}

func (l *link) applyUnlessPaused(batch []resp.Command) (rest []resp.Command, err error) {
	for {
		paused := false
		err = l.whileCurrent(func() error {
			if l.state != linkUp {
				return errCut
			}
			if paused = l.node.host.Paused(); !paused {
				rest, err = l.applyBatch(batch)
			}
			return err
		})
		if !paused {
			return rest, err
		}
		time.Sleep(pausePoll)
	}
}

// applyBatch runs what it can of batch, and returns the unfinished transaction at its end.
func (l *link) applyBatch(batch []resp.Command) ([]resp.Command, error) {
	defer l.publish()
	l.node.host.Prefetch(l.node.db, batch)
	for len(batch) > 0 {
		count := 1
		if is(batch[0].Args[0], "multi") {
			if count = indexOfExec(batch) + 1; count == 0 {
				break
			}
		}
		if err := l.apply(batch[:count]); err != nil {
			return nil, l.halt(err)
		}
		batch = batch[count:]
	}
	return batch, nil
}

// apply runs a command or a transaction, and passes its exact bytes on to our own replicas.
func (l *link) apply(unit []resp.Command) error {
	n := l.node
	switch args := unit[0].Args; {
	case args[0] == nil, is(args[0], "ping"):
	case is(args[0], "replconf"):
		if len(args) > 1 && is(args[1], "getack") {
			defer l.acknowledge()
		}
	default:
		if err := n.host.Apply(n.db, unit); err != nil {
			return err
		}
	}
	for _, command := range unit {
		n.record(command.Raw)
		if args := command.Args; len(args) == 2 && is(args[0], "select") {
			n.db, _ = strconv.Atoi(string(args[1])) // the Host has accepted it
		}
	}
	return nil
}

// halt gives up our place in the stream: the data now lacks a write, or part of a transaction, so
// neither we nor our replicas may ever resume from here.
func (l *link) halt(cause error) error {
	err := fmt.Errorf("%w: %w", errCannotApply, cause)
	l.node.forget(err)
	l.fail(err)
	l.stop()
	return err
}

func indexOfExec(commands []resp.Command) int {
	for i, command := range commands {
		if is(command.Args[0], "exec") {
			return i
		}
	}
	return -1
}

// appendCopies appends commands that stay valid when the reader's buffer is reused.
func appendCopies(dst, commands []resp.Command) []resp.Command {
	for _, command := range commands {
		raw := bytes.Clone(command.Raw)
		args := make([][]byte, len(command.Args))
		for i, arg := range command.Args {
			args[i] = bytes.Clone(arg)
		}
		dst = append(dst, resp.Command{Args: args, Raw: raw})
	}
	return dst
}
