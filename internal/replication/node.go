package replication

import (
	"context"
	"errors"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
)

const (
	// backlogChunkSize is also the smallest backlog, as in Redis.
	backlogChunkSize = 16 << 10

	tickInterval = 100 * time.Millisecond
)

var (
	pingCommand   = resp.AppendCommand(nil, "PING")
	getAckCommand = resp.AppendCommand(nil, "REPLCONF", "GETACK", "*")
)

// A Node is a server's replication state. It starts as a primary without replicas.
type Node struct {
	host Host
	log  zerolog.Logger

	history
	backlog   *tape // nil until a replica or a primary needs one
	reselect  bool  // the next write must name its database
	unsent    bool  // the backlog has grown since the last Flush
	wantAcks  bool
	justAsked bool // the stream ends with a GETACK

	replicas  []*replica
	upstream  *upstream // nil on a primary
	failover  *failover // nil unless one is under way
	lastPing  time.Time
	aloneFrom time.Time // when a replica was last seen
	spilling  bool
	syncs     syncCounts

	bytesIn, bytesOut atomic.Int64

	acked   chan struct{}
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
}

// NewNode returns a primary with a fresh replication ID. The caller must Close it.
func NewNode(host Host, log zerolog.Logger) *Node {
	n := &Node{host: host, log: log, history: history{id: randomID()}, acked: make(chan struct{}, 1)}
	n.ctx, n.cancel = context.WithCancel(context.Background())
	n.workers.Go(n.run)
	return n
}

// Close ends every link and waits for the Node's goroutines. The caller must not hold the lock.
func (n *Node) Close() {
	n.locked(func() {
		n.cancel()
		n.dropReplicas(errors.New("the server is shutting down"))
	})
	n.workers.Wait()
}

// Cut ends the link on conn, to a replica or to the primary, if there is one. From now on it does not
// count as up, and none of its commands run, not even those that have arrived.
func (n *Node) Cut(conn net.Conn) {
	if r := n.findReplica(func(r *replica) bool { return r.conn == conn }); r != nil {
		n.drop(r, errCut)
	}
	if n.LinkUp() && n.upstream.link.conn == conn {
		l := n.upstream.link
		l.hangUp()
		l.fail(errCut)
	}
}

// Recording reports whether Feed needs the writes: this is a primary, and it has a backlog.
func (n *Node) Recording() bool { return n.backlog != nil && n.upstream == nil }

// Primary returns whom the Node follows, even if the link is down, or the zero Address.
func (n *Node) Primary() config.Address {
	if n.upstream == nil {
		return config.Address{}
	}
	return n.upstream.primary
}

// Offset returns the length of the stream so far.
func (n *Node) Offset() int64 { return n.offset }

// Feed adds a write, in RESP, to the stream. A negative db means that any database will do.
// Replicas are sent it at the next Flush.
func (n *Node) Feed(db int, command []byte) {
	switch {
	case n.upstream != nil:
		// A replica passes on its primary's bytes and nothing else.
	case n.backlog == nil:
		// Nobody reads the stream, but the append-only file tells writes apart by their offsets.
		n.offset++
	default:
		if db >= 0 && (db != n.db || n.reselect) {
			n.record(resp.AppendCommand(nil, "SELECT", strconv.Itoa(db)))
			n.db, n.reselect = db, false
		}
		n.record(command)
	}
}

// Flush sends replicas what was fed. Calling it once for a batch of writes saves system calls.
func (n *Node) Flush() {
	if n.wantAcks && n.Recording() && n.failover == nil && !n.justAsked {
		n.record(getAckCommand)
		n.justAsked = true
	}
	n.wantAcks = false
	if n.unsent && n.backlog != nil {
		n.backlog.wake()
	}
	n.unsent = false
}

// RequestAcks asks every replica, at the next Flush, to say how much of the stream it has applied.
func (n *Node) RequestAcks() { n.wantAcks = len(n.replicas) > 0 }

// Aux returns the fields that let a server restarted from a dump of the present data resume its
// links with a partial resync. It is nil if the data has no history.
func (n *Node) Aux() map[string]string {
	if n.backlog == nil {
		return nil
	}
	return n.aux()
}

// Resume takes up the history in the aux fields of the dump that was loaded at start-up, and
// reports whether they held one. The data must be exactly the dump's. A Node that is to be a
// replica must Follow first.
func (n *Node) Resume(aux map[string]string) bool {
	saved, ok := historyOf(aux)
	if !ok || saved.db >= n.host.Config().Databases {
		return false
	}
	n.history = saved
	if n.upstream == nil {
		// The stream may have gone on after the dump was saved, so ours needs another name.
		n.fork(randomID())
	}
	n.startBacklog()
	return true
}

// Reset tells the Node that the data no longer follows from the stream, so that every link, up and
// down, starts over with a full sync.
func (n *Node) Reset() {
	n.forget(errors.New("the data was replaced"))
	if n.upstream != nil {
		n.follow(n.upstream.primary)
	}
}

// forget drops the backlog, and the replicas that read it.
func (n *Node) forget(reason error) {
	n.dropReplicas(reason)
	n.disown()
	n.backlog = nil
}

func (n *Node) record(p []byte) {
	n.backlog.append(p)
	n.offset += int64(len(p))
	n.unsent, n.justAsked = true, false
}

func (n *Node) startBacklog() {
	n.backlog = newTape(n.offset, n.backlogSize(), backlogChunkSize)
	n.reselect, n.justAsked = true, false
	n.aloneFrom = time.Now()
}

func (n *Node) backlogSize() int64 {
	return min(max(n.host.Config().ReplBacklogSize, backlogChunkSize), 1<<60)
}

func (n *Node) locked(f func()) {
	n.host.Lock()
	defer n.host.Unlock()
	f()
	n.Flush()
}
