package replication

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// resume goes on from our own offset.
func (l *link) resume(answer syncAnswer) error {
	return l.whileCurrent(func() error {
		if answer.id != "" && answer.id != l.node.id {
			l.node.rename(answer.id)
		}
		l.node.log.Info().Str("primary", l.address()).Int64("offset", l.node.offset).Msg("Resumed the primary's stream")
		l.goUp()
		return nil
	})
}

// fullSync loads the primary's dump, and replaces our data and history only once it is whole.
func (l *link) fullSync(answer syncAnswer) error {
	n, started := l.node, time.Now()
	l.syncRead.Store(0)
	if err := l.expect(-1); err != nil {
		return err
	}
	dump, err := openDump(l.in, &l.syncRead)
	if err != nil {
		return err
	}
	if err := l.expect(dump.size); err != nil {
		return err
	}
	aux, install, err := n.host.Load(dump, dump.size)
	if err == nil {
		_, err = io.Copy(io.Discard, dump)
	}
	if broken := dump.broken.Load(); broken != nil {
		return fmt.Errorf("the link broke during the full sync: %w", *broken)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errCannotLoad, err)
	}

	// A primary that is itself a replica cannot add a SELECT to the stream, so its dump says it.
	db, _ := strconv.Atoi(aux[auxStreamDB])
	return l.whileCurrent(func() error {
		n.dropReplicas(errors.New("this server's data was replaced by a full sync"))
		n.history = history{id: answer.id, offset: answer.offset, db: max(db, 0)}
		if l.legacy {
			n.disown()
		}
		n.startBacklog()
		install()
		n.log.Info().Str("primary", l.address()).Int64("bytes", l.syncRead.Load()).
			Float64("seconds", time.Since(started).Round(time.Millisecond).Seconds()).Msg("Full sync complete")
		l.goUp()
		return nil
	})
}

func (l *link) expect(size int64) error {
	return l.whileCurrent(func() error {
		l.state, l.syncSize = linkSyncing, size
		return nil
	})
}

// A dumpReader reads a dump out of either framing, and nothing beyond it. A loader's
// read-ahead may still be using it after the load has returned.
type dumpReader struct {
	mu       sync.Mutex
	in       *bufio.Reader
	progress *atomic.Int64

	size int64  // -1 if a mark ends the dump
	left int64  // of size
	mark []byte // nil once it has been seen
	held []byte // the last bytes received, which may be the start of the mark

	broken atomic.Pointer[error] // what went wrong with the connection, as opposed to the dump
}

func openDump(in *bufio.Reader, progress *atomic.Int64) (*dumpReader, error) {
	header, err := readLine(in)
	if err != nil {
		return nil, err
	}
	if mark, ok := strings.CutPrefix(header, "$EOF:"); ok && len(mark) == idLength {
		return &dumpReader{in: in, progress: progress, size: -1, mark: []byte(mark)}, nil
	}
	size, ok := parseOffset(header[1:])
	if header[0] != '$' || !ok {
		return nil, fmt.Errorf("the primary sent %q in place of its dump", header)
	}
	return &dumpReader{in: in, progress: progress, size: size, left: size}, nil
}

func (d *dumpReader) Read(p []byte) (read int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch broken := d.broken.Load(); {
	case broken != nil:
		return 0, *broken
	case len(p) == 0:
		return 0, nil
	case d.mark != nil:
		read, err = d.readMarked(p)
	case d.left > 0:
		read, err = d.in.Read(p[:min(int64(len(p)), d.left)])
		d.left -= int64(read)
	default:
		return 0, io.EOF
	}
	d.progress.Add(int64(read))
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err != nil {
		d.broken.Store(new(err))
	} else if read == 0 {
		return 0, io.EOF
	}
	return read, err
}

// readMarked stays one mark's length behind the connection. The primary sends nothing after the
// mark until we acknowledge, so the dump has ended when the bytes held back are the mark.
func (d *dumpReader) readMarked(p []byte) (int, error) {
	if d.held == nil {
		d.held = make([]byte, idLength, 2*idLength)
		if _, err := io.ReadFull(d.in, d.held); err != nil {
			return 0, err
		}
	}
	if bytes.Equal(d.held, d.mark) {
		d.mark = nil
		return 0, nil
	}
	window := d.held[:idLength+min(len(p), idLength)]
	if len(p) > 2*idLength {
		window = p
		copy(window, d.held)
	}
	read, err := io.ReadAtLeast(d.in, window[idLength:], 1)
	if len(p) <= 2*idLength {
		copy(p, window[:read])
	}
	copy(d.held, window[read:read+idLength])
	return read, err
}
