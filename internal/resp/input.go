package resp

import "slices"

const (
	// readSize is the most that is read from a socket at a time.
	readSize = 64 << 10
	// A batch has at most maxBatch commands, and those after the first lie
	// within batchWindow bytes. That bounds both how long a session is kept
	// busy and what is parsed again when it stops early.
	maxBatch    = 256
	batchWindow = 64 << 10
	// turnSize is how much input a connection runs before the others get a turn.
	turnSize = 256 << 10
)

// input is what a connection has received and not yet run.
type input struct {
	kept    *buffer // nil if there is nothing
	parser  Parser
	waiting bool // for Conn.Resume
	backlog bool // there may be commands that can run without a further read
}

func (in *input) bytes() []byte {
	if in.kept == nil {
		return nil
	}
	return in.kept.unread()
}

// add keeps more bytes. The buffer at most doubles, and stops short of that
// where a long argument is known to end.
func (in *input) add(b []byte, pool *bufferPool) {
	if len(b) == 0 {
		return
	}
	if in.kept == nil || in.kept.room() < len(b) {
		size := len(in.bytes()) + len(b)
		grown := size + len(in.bytes())
		if end := in.parser.need + readSize; end >= size && in.parser.need-in.parser.checked > size/2 {
			grown = min(grown, end)
		}
		in.move(grown, pool)
	}
	in.kept.data = append(in.kept.data, b...)
}

// drop forgets the first n bytes, and gives back a buffer that is mostly unused.
func (in *input) drop(n int, pool *bufferPool) {
	in.kept.start += n
	switch left := len(in.kept.unread()); {
	case left == 0:
		pool.put(in.kept)
		in.kept = nil
	case cap(in.kept.data) > 8*max(left, minBuffer):
		in.move(left, pool)
	}
}

func (in *input) move(size int, pool *bufferPool) {
	next := pool.get(size)
	if in.kept != nil {
		next.data = append(next.data, in.kept.unread()...)
		pool.put(in.kept)
	}
	in.kept = next
}

// batch is reusable room for parsed commands.
type batch struct {
	commands []Command
	starts   []int // where each command starts in the input
	args     [][]byte
}

// fill parses commands from the start of b, and returns the bytes they take. An
// error is returned only if no command comes before it, since that command may
// change the limits.
func (t *batch) fill(p *Parser, b []byte) (size int, err error) {
	for size < len(b) && len(t.commands) < maxBatch {
		first := len(t.args)
		args, raw, n, err := p.parse(b[size:], t.args)
		if err == nil && !p.Limits.allowsWaiting(n) { // its last piece took it beyond the limit
			err = ErrQueryBuffer
		}
		if err != nil && len(t.commands) == 0 {
			return size, err
		}
		if err != nil || n == 0 {
			break
		}
		if t.args = args; len(args) > first {
			t.commands = append(t.commands, Command{})
			command := &t.commands[len(t.commands)-1] // filled in place, since copying it there stalls the processor
			command.Args, command.Raw = slices.Clip(args[first:]), raw
			t.starts = append(t.starts, size)
			b = b[:min(len(b), max(size+n, batchWindow))]
		}
		size += n
	}
	return size, nil
}

// reset empties the batch, which then keeps no input buffer alive.
func (t *batch) reset() {
	clear(t.commands)
	clear(t.args)
	t.commands, t.starts, t.args = t.commands[:0], t.starts[:0], t.args[:0]
	if cap(t.args) > maxKeptArgs {
		t.args = nil
	}
}

// serve gives the connection its turn: it runs the commands in what was kept
// from earlier turns and in fresh, and keeps a copy of the rest.
func (c *Conn) serve(fresh []byte, t *batch) {
	in, pool := &c.input, &c.server.pool
	if len(fresh) > 0 {
		c.received.Add(int64(len(fresh)))
		c.server.received.Add(int64(len(fresh)))
		c.server.reads.Add(1)
	}
	if in.kept == nil {
		in.add(fresh[c.run(fresh, t):], pool)
	} else {
		in.add(fresh, pool)
		in.drop(c.run(in.bytes(), t), pool)
	}
	size := len(in.bytes())
	c.buffered.Store(int64(size))
	if size > 0 && !in.backlog && !in.parser.Limits.allowsWaiting(size) {
		c.session.Fail(ErrQueryBuffer)
		c.Close()
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	c.running = false
	if in.waiting && c.resumed {
		in.waiting, in.backlog = false, size > 0
	}
}

// run runs commands from the start of b and returns the bytes it is done with.
func (c *Conn) run(b []byte, t *batch) (used int) {
	in := &c.input
	in.backlog = false
	for {
		if !c.begin() {
			return len(b)
		}
		if in.waiting || used == len(b) {
			return used
		}
		if used >= turnSize {
			in.backlog = true
			return used
		}
		size, err := t.fill(&in.parser, b[used:])
		if err != nil {
			c.session.Fail(err)
			c.CloseAfterReply()
			return len(b)
		}
		if len(t.commands) == 0 {
			return used + size
		}
		var done int
		done, in.waiting = c.session.Run(t.commands)
		stopped := done < len(t.commands)
		if stopped {
			size, in.backlog = t.starts[done], !in.waiting
			in.parser.reset()
		}
		t.reset()
		if used += size; stopped || used == len(b) {
			return used
		}
	}
}

// begin takes in what other goroutines have asked for before a batch. It
// reports false if the connection is closing, so that input is of no more use.
func (c *Conn) begin() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.running = true
	c.input.parser.Limits = c.limits
	// Input that a hijacker will read is kept, as for a session that waits.
	c.input.waiting = (c.input.waiting && !c.resumed) || c.hijack != nil
	c.resumed = false
	return c.phase == serving || c.hijack != nil
}
