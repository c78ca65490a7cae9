package replication

import (
	"context"
	"errors"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/thaw/thaw/internal/config"
)

// The pause before another attempt doubles from minRetry. A primary that cannot be reached is tried
// often; one whose dump we cannot load is spared a stream of full syncs.
const (
	minRetry     = 10 * time.Millisecond
	maxRetry     = time.Second
	maxLoadRetry = time.Minute
)

// A linkState is how far the link to a primary has come, in the words of ROLE.
type linkState string

const (
	linkStopped    linkState = "none"
	linkWaiting    linkState = "connect"
	linkConnecting linkState = "connecting"
	linkHandshake  linkState = "handshake"
	linkSyncing    linkState = "sync"
	linkUp         linkState = "connected"
)

var (
	errCannotApply = errors.New("cannot apply the primary's command")
	errCannotLoad  = errors.New("cannot load the primary's dump")
	errCut         = errors.New("this server cut the link")
)

// An upstream is a replica's standing order to follow one primary. It outlives its connections.
type upstream struct {
	node    *Node
	primary config.Address
	ctx     context.Context
	stop    context.CancelFunc // called under the Host's lock

	// Guarded by the Host's lock.
	state     linkState
	failure   error
	downSince time.Time
	syncSize  int64
	link      *link // the present connection, if any

	syncRead atomic.Int64
	lastIO   atomic.Int64 // Unix milliseconds
}

// Follow makes the Node a replica of primary. It reports false, and does
// nothing, if it follows that one already and the link has not been stopped by an error.
func (n *Node) Follow(primary config.Address) bool {
	if u := n.upstream; u != nil && sameAddress(u.primary, primary) && u.state != linkStopped {
		return false
	}
	n.follow(primary)
	return true
}

func (n *Node) follow(primary config.Address) {
	if n.upstream != nil {
		n.upstream.stop()
	}
	u := &upstream{node: n, primary: primary, state: linkWaiting}
	u.ctx, u.stop = context.WithCancel(n.ctx)
	n.upstream = u
	if n.ctx.Err() == nil {
		n.workers.Go(u.run)
	}
	n.host.Changed()
}

// Promote makes the Node a primary. Its replicas, and its former primary's, can resume from it.
func (n *Node) Promote() {
	if n.upstream == nil {
		return
	}
	n.upstream.stop()
	n.upstream = nil
	n.rename(randomID())
	n.reselect = true
	n.aloneFrom = time.Now()
	n.log.Info().Msg("Now a primary")
	n.host.Changed()
}

// rename forks the stream. Replicas learn its new name by reconnecting.
func (n *Node) rename(id string) {
	n.fork(id)
	n.dropReplicas(errors.New("the replication ID has changed"))
}

// LinkUp reports whether the Node is a replica that is receiving its primary's stream.
func (n *Node) LinkUp() bool { return n.upstream != nil && n.upstream.state == linkUp }

// SendAck tells the primary without delay how far this replica is. Call it when the Host has
// synced more of its append-only file.
func (n *Node) SendAck() {
	if n.LinkUp() {
		n.upstream.link.acknowledge()
	}
}

func (u *upstream) address() string {
	return net.JoinHostPort(u.primary.Host, strconv.Itoa(u.primary.Port))
}

func sameAddress(a, b config.Address) bool {
	return strings.EqualFold(a.Host, b.Host) && a.Port == b.Port
}

// whileCurrent runs f under the Host's lock, unless the Node has stopped following this primary.
func (u *upstream) whileCurrent(f func() error) (err error) {
	u.node.locked(func() {
		if err = u.ctx.Err(); err == nil {
			err = f()
		}
	})
	return err
}

func (u *upstream) enter(state linkState) (settings *config.Config, err error) {
	err = u.whileCurrent(func() error {
		u.state, settings = state, u.node.host.Config()
		return nil
	})
	return settings, err
}

func (u *upstream) run() {
	for pause := time.Duration(0); ; {
		err := u.connect()
		wasUp := false
		if u.whileCurrent(func() error {
			if u.state == linkWaiting {
				wasUp = true // Cut has said why it ended
				return nil
			}
			wasUp = u.state == linkUp
			u.fail(err)
			return nil
		}) != nil {
			return
		}
		switch {
		case wasUp:
			pause = minRetry
		case errors.Is(err, errCannotLoad):
			pause = min(max(2*pause, maxRetry), maxLoadRetry)
		default:
			pause = min(max(2*pause, minRetry), maxRetry)
		}
		select {
		case <-u.ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// fail records why a connection ended. A failure that repeats is logged once.
func (u *upstream) fail(err error) {
	n := u.node
	log := n.log.With().Str("primary", u.address()).Err(err).Logger()
	if u.state == linkUp {
		u.downSince = time.Now()
	}
	repeated := u.state != linkUp && u.failure != nil && u.failure.Error() == err.Error()
	u.state, u.failure, u.link = linkWaiting, err, nil
	switch {
	case errors.Is(err, errCannotApply):
		u.state = linkStopped
		log.Error().Msg("REPLICATION HAS STOPPED, and this server's data is going stale. Send REPLICAOF again for a full sync")
	case errors.Is(err, errCannotLoad):
		log.Error().Msg("Full sync failed; the old data stays in service")
	case !repeated:
		log.Warn().Msg("Link to the primary is down; trying again")
	}
	n.host.Changed()
}

// connect makes one connection, and returns why it ended.
func (u *upstream) connect() error {
	settings, err := u.enter(linkConnecting)
	if err != nil {
		return err
	}
	dialing, cancel := context.WithTimeout(u.ctx, settings.ReplTimeout)
	conn, err := u.node.host.Dial(dialing, u.address())
	cancel()
	if err != nil {
		return err
	}

	var helpers sync.WaitGroup
	defer helpers.Wait()
	ctx, hangUp := context.WithCancel(u.ctx)
	defer hangUp()
	helpers.Go(func() {
		<-ctx.Done()
		_ = conn.Close()
	})

	l := newLink(u, conn, hangUp, settings)
	answer, err := l.handshake()
	if err != nil {
		return err
	}
	helpers.Go(func() { l.report(ctx) })
	if answer.full {
		if err := l.fullSync(answer); err != nil {
			return err
		}
	} else if err := l.resume(answer); err != nil {
		return err
	}
	if err = l.applyStream(); errors.Is(err, io.EOF) {
		return errors.New("the primary closed the connection")
	}
	return err
}
