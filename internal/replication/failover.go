package replication

import (
	"errors"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/config"
)

// A failover hands the primary's role to one of its replicas without losing a write. The Host
// pauses writes while [Node.FailingOver] is true.
type failover struct {
	heir     config.Address // zero for the first replica to catch up
	deadline time.Time      // zero: none
	force    bool
	handing  bool // we follow the replica now, and are asking it to take over
}

// Failover starts handing over to the replica at heir, or to the first that catches up if that is
// the zero Address. After a timeout other than zero it gives up or, with force, goes ahead regardless.
// An error is worded for the client.
func (n *Node) Failover(heir config.Address, timeout time.Duration, force bool) error {
	switch {
	case n.failover != nil:
		return errors.New("ERR FAILOVER already in progress.")
	case n.upstream != nil:
		return errors.New("ERR FAILOVER is not valid when server is a replica.")
	case len(n.replicas) == 0:
		return errors.New("ERR FAILOVER requires connected replicas.")
	case force && (timeout == 0 || heir == config.Address{}):
		return errors.New("ERR FAILOVER with force option requires both a timeout and target HOST and IP.")
	}
	f := &failover{heir: heir, force: force}
	if heir != (config.Address{}) {
		target := n.findReplica(f.allows)
		if target == nil {
			return errors.New("ERR FAILOVER target HOST and PORT is not a replica.")
		}
		if !target.is(online) {
			return errors.New("ERR FAILOVER target replica is not online.")
		}
	}
	if timeout > 0 {
		f.deadline = time.Now().Add(timeout)
	}
	n.failover = f
	n.log.Info().Msg("Failover: writes are paused until a replica has caught up")
	n.host.Changed()
	signal(n.acked)
	return nil
}

// FailingOver reports whether a failover is under way.
func (n *Node) FailingOver() bool { return n.failover != nil }

// AbortFailover makes this server the primary again. The reason is for the log.
func (n *Node) AbortFailover(reason string) {
	if n.failover == nil {
		return
	}
	n.log.Warn().Str("reason", reason).Msg("Failover aborted")
	n.failover = nil
	n.Promote()
	n.host.Changed()
}

// takeOver promotes this replica for its primary, provided that id is the stream that it follows.
func (n *Node) takeOver(id string) error {
	switch {
	case n.upstream == nil:
		return errors.New("ERR PSYNC FAILOVER can't be sent to a master.")
	case !strings.EqualFold(id, n.id):
		return errors.New("ERR PSYNC FAILOVER replid must match my replid.")
	}
	n.Promote()
	return nil
}

func (f *failover) allows(r *replica) bool {
	return f.heir == config.Address{} || sameAddress(f.heir, r.address())
}

func (n *Node) findReplica(match func(*replica) bool) *replica {
	for _, r := range n.replicas {
		if match(r) {
			return r
		}
	}
	return nil
}

func (n *Node) advanceFailover(now time.Time) {
	f := n.failover
	if f == nil || f.handing {
		return
	}
	heir := n.findReplica(func(r *replica) bool {
		return f.allows(r) && r.Port != 0 && r.is(online) && r.acked.Load() == n.offset
	})
	switch {
	case heir != nil:
		f.heir = heir.address()
	case f.deadline.IsZero() || now.Before(f.deadline):
		return
	case !f.force:
		n.AbortFailover("no replica caught up before the timeout")
		return
	}
	f.handing = true
	n.follow(f.heir)
}
