package replication

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
)

// maxAckBytes bounds a command from a replica, which has nothing long to say.
const maxAckBytes = 64 << 10

// A phase is how far a replica has come.
type phase int32

const (
	awaitingSnapshot phase = iota
	receivingSnapshot
	online
)

// A replica is the primary's end of a link.
type replica struct {
	Request
	node    *Node
	conn    net.Conn
	arrived time.Time
	ctx     context.Context
	cancel  context.CancelCauseFunc

	// Set under the Host's lock, before assigned is closed.
	transfer *transfer
	dump     *cursor
	stream   *cursor
	assigned chan struct{}

	withinLimit time.Time // when its pending stream was last below the soft limit; under the Host's lock

	phase    atomic.Int32
	acked    atomic.Int64 // the offset that it has applied; -1 until it says
	synced   atomic.Int64 // the offset that its append-only file holds; -1 without one
	lastSign atomic.Int64 // when it last gave a sign of life, as a time.Duration after arrived
	firstAck chan struct{}
}

// Accept reports, in words for the client, why a request cannot be served. If it is the last step
// of a failover, Accept promotes the Node.
func (n *Node) Accept(request Request) error {
	if request.Failover {
		if err := n.takeOver(request.ID); err != nil {
			return err
		}
	}
	return n.canServe()
}

func (n *Node) canServe() error {
	switch {
	case n.ctx.Err() != nil:
		return errors.New("ERR the server is shutting down")
	case n.failover != nil:
		return errors.New("NOMASTERLINK Can't SYNC while failing over")
	case n.upstream != nil && !n.LinkUp():
		return errors.New("NOMASTERLINK Can't SYNC while not connected with my master")
	}
	return nil
}

// Serve takes over the connection of a client whose request was accepted, and keeps that replica up to
// date until either side ends the link. It closes conn. The caller must not hold the lock.
func (n *Node) Serve(conn net.Conn, request Request) {
	r := &replica{
		Request: request, node: n, conn: conn, arrived: time.Now(), withinLimit: time.Now(),
		assigned: make(chan struct{}), firstAck: make(chan struct{}),
	}
	r.acked.Store(-1)
	r.synced.Store(-1)
	r.ctx, r.cancel = context.WithCancelCause(n.ctx)
	defer r.cancel(nil)
	context.AfterFunc(r.ctx, func() { _ = conn.Close() })

	var greeting string
	var err error
	n.locked(func() { greeting, err = n.admit(r) })
	if err != nil {
		_ = conn.SetWriteDeadline(time.Now().Add(time.Second))
		_ = r.say("-" + err.Error())
		return
	}
	defer n.workers.Done()

	var listener sync.WaitGroup
	listener.Go(func() {
		err := r.listen()
		n.locked(func() { n.drop(r, err) })
	})
	err = r.feed(greeting)
	n.locked(func() { n.drop(r, err) })
	for _, c := range r.cursors() {
		c.close()
	}
	listener.Wait()
}

// admit registers a replica. It returns the line that grants a partial resync, if one is possible.
func (n *Node) admit(r *replica) (greeting string, err error) {
	if err := n.canServe(); err != nil {
		return "", err
	}
	n.workers.Add(1)
	if len(n.replicas) == 0 {
		n.lastPing = r.arrived
	}
	n.replicas, n.justAsked = append(n.replicas, r), false

	if offset := r.Next - 1; !r.Legacy && !r.SnapshotOnly && n.backlog != nil && n.includes(r.ID, offset) {
		r.stream = n.backlog.open(offset)
	}
	if r.stream != nil {
		n.syncs.partial++
		r.phase.Store(int32(online))
		n.log.Info().Str("replica", r.name()).Int64("bytes", r.stream.behind()).Msg("Replica resumes from the backlog")
		if r.takesID {
			return "+CONTINUE " + n.id, nil
		}
		return "+CONTINUE", nil
	}

	n.syncs.full++
	if !r.Legacy && r.ID != "?" {
		n.syncs.refused++
	}
	if n.backlog == nil {
		// The writes so far were not recorded.
		n.disown()
		n.startBacklog()
	}
	n.log.Info().Str("replica", r.name()).Msg("Replica needs a full sync")
	n.startTransfers(time.Now())
	return "", nil
}

// drop ends a replica's link, unless it has ended already. A nil reason is a normal end.
func (n *Node) drop(r *replica, reason error) {
	i := slices.Index(n.replicas, r)
	if i < 0 {
		return
	}
	n.replicas = slices.Delete(n.replicas, i, i+1)
	r.cancel(reason)
	for _, c := range r.cursors() {
		c.interrupt()
	}
	if reason != nil {
		n.log.Warn().Str("replica", r.name()).AnErr("reason", reason).Msg("Link to replica ended")
	}
}

func (n *Node) dropReplicas(reason error) {
	for len(n.replicas) > 0 {
		n.drop(n.replicas[0], reason)
	}
}

func (r *replica) cursors() []*cursor {
	return slices.DeleteFunc([]*cursor{r.dump, r.stream}, func(c *cursor) bool { return c == nil })
}

// feed sends everything that the replica is to get.
func (r *replica) feed(greeting string) error {
	if greeting != "" {
		if err := r.say(greeting); err != nil {
			return err
		}
	} else if err := r.sendSnapshot(); err != nil || r.SnapshotOnly {
		return err
	}
	return r.stream.copyTo(r)
}

// Write sends p to the replica.
func (r *replica) Write(p []byte) (int, error) {
	written, err := r.conn.Write(p)
	r.node.bytesOut.Add(int64(written))
	if !r.is(online) {
		r.alive()
	}
	return written, err
}

func (r *replica) say(line string) error {
	_, err := io.WriteString(r, line+"\r\n")
	return err
}

// listen reads the replica's acknowledgements. It takes no lock, so that a long command on this
// server cannot make a replica look silent.
func (r *replica) listen() error {
	in := commandReader{in: r.conn, size: 512, parser: resp.Parser{Limits: resp.Limits{QueryBuffer: maxAckBytes}}}
	for {
		commands, err := in.next()
		if errors.Is(err, io.EOF) {
			return errors.New("the replica closed the connection")
		}
		if err != nil {
			return err
		}
		r.alive()
		for _, command := range commands {
			r.hear(command)
		}
	}
}

// hear handles REPLCONF ACK offset [FACK offset], and ignores anything else.
func (r *replica) hear(command resp.Command) {
	args := command.Args
	if len(args) < 3 || !is(args[0], "replconf") || !is(args[1], "ack") {
		return
	}
	offset, err := strconv.ParseInt(string(args[2]), 10, 64)
	if err != nil {
		return
	}
	if len(args) >= 5 && is(args[3], "fack") {
		if synced, err := strconv.ParseInt(string(args[4]), 10, 64); err == nil {
			r.synced.Store(max(synced, r.synced.Load()))
		}
	}
	if r.acked.Swap(max(offset, r.acked.Load(), 0)) < 0 {
		close(r.firstAck)
	}
	signal(r.node.acked)
}

func (r *replica) is(p phase) bool { return phase(r.phase.Load()) == p }

func (r *replica) alive() { r.lastSign.Store(int64(time.Since(r.arrived))) }

// silence returns for how long the replica has owed us a sign of life.
func (r *replica) silence(now time.Time) time.Duration {
	if r.is(awaitingSnapshot) || r.is(online) && r.Legacy {
		return 0
	}
	return now.Sub(r.arrived) - time.Duration(r.lastSign.Load())
}

func (r *replica) address() config.Address { return config.Address{Host: r.IP, Port: r.Port} }

func (r *replica) name() string { return net.JoinHostPort(r.IP, strconv.Itoa(r.Port)) }

// is reports whether arg is the given word, in any letter case.
func is(arg []byte, word string) bool {
	return len(arg) == len(word) && strings.EqualFold(string(arg), word)
}
