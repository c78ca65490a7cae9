package replication

import (
	"io"

	"github.com/thaw/thaw/internal/resp"
)

// maxBatch bounds the commands that are run under one hold of the Host's lock, unless they are one
// transaction.
const maxBatch = 256

// A commandReader cuts a connection's bytes into commands. Its buffer grows with the bytes that
// have arrived, never with a length that they announce.
type commandReader struct {
	in     io.Reader
	parser resp.Parser
	size   int    // of the buffer, when no command is longer
	buffer []byte // its length is what has been read
	start  int    // of the bytes that are not parsed yet
	batch  []resp.Command
	args   [][]byte
}

// next waits for at least one command. Commands are valid until the next call. A blank line comes
// as a command with one nil argument, since it too counts towards the offset.
func (r *commandReader) next() ([]resp.Command, error) {
	// What is left over would otherwise pin a buffer that has been given up.
	clear(r.batch)
	clear(r.args)
	r.batch, r.args = r.batch[:0], r.args[:0]
	for len(r.batch) < maxBatch {
		command, size, err := r.parser.Next(r.buffer[r.start:])
		if size == 0 && len(r.batch) > 0 {
			break // an error comes again at the next call, after the commands before it
		}
		if size == 0 && err == nil {
			err = r.fill()
		}
		if err != nil {
			return nil, err
		}
		if size > 0 {
			r.add(command.Args, r.buffer[r.start:r.start+size])
			r.start += size
		}
	}
	return r.batch, nil
}

func (r *commandReader) add(args [][]byte, raw []byte) {
	first := len(r.args)
	if r.args = append(r.args, args...); len(args) == 0 {
		r.args = append(r.args, nil)
	}
	r.batch = append(r.batch, resp.Command{Args: r.args[first:len(r.args):len(r.args)], Raw: raw})
}

// fill reads more after the incomplete command.
func (r *commandReader) fill() error {
	rest := r.buffer[r.start:]
	switch limit := r.parser.Limits.QueryBuffer; {
	case limit > 0 && int64(len(rest)) > limit:
		return resp.ErrQueryBuffer
	case len(rest) == cap(r.buffer):
		r.buffer = append(make([]byte, 0, max(r.size, 2*len(rest))), rest...)
	case r.start > 0 && cap(r.buffer) > 16*r.size && len(rest) < r.size:
		r.buffer, r.args = append(make([]byte, 0, r.size), rest...), nil
	case r.start > 0:
		r.buffer = append(r.buffer[:0], rest...)
	}
	r.start = 0
	read, err := io.ReadAtLeast(r.in, r.buffer[len(r.buffer):cap(r.buffer)], 1)
	r.buffer = r.buffer[:len(r.buffer)+read]
	return err
}
