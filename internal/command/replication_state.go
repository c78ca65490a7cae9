package command

import (
	"math"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/persistence"
	"github.com/thaw/thaw/internal/replication"
)

// replicationState joins the engine to its replication.Node.
type replicationState struct {
	node      *replication.Node
	following config.Address // the node's primary, as the engine last saw it
	isReplica bool

	loaded  chan struct{} // closed once the data is in service
	primary *Client       // runs the primary's commands while the link is up

	ackWaits  []ackWait
	localKeys localKeys
}

type clientReplication struct {
	request *replication.Request // nil until it has sent REPLCONF
}

// initReplication runs at the end of New, without the lock. A replica has its role from the start,
// so that Sentinel never takes one that is still loading for a primary.
func (e *Engine) initReplication() {
	e.repl.loaded = make(chan struct{})
	e.mu.Lock()
	defer e.mu.Unlock()
	e.repl.node = replication.NewNode(replicationHost{e}, e.log)
	if primary := e.config.ReplicaOf; primary != (config.Address{}) {
		e.repl.node.Follow(primary)
	}
}

// startReplication runs once the data has been loaded at start-up. If the data is exactly a dump's,
// links resume from the place in the stream that the dump records.
func (e *Engine) startReplication(loaded *persistence.Dataset) {
	defer close(e.repl.loaded)
	if e.isReplica() {
		e.logPrimary()
	}
	if loaded == nil || loaded.Altered || e.isReplica() && len(loaded.Expired) > 0 || !e.repl.node.Resume(loaded.Aux) {
		return
	}
	for _, key := range loaded.Expired {
		e.addEffect(key.DB, toReplicas, "DEL", key.Name)
	}
	e.sendEffects(false)
}

// closeReplication is called without the lock.
func (e *Engine) closeReplication() { e.repl.node.Close() }

func (e *Engine) isReplica() bool { return e.repl.isReplica }

// feedsReplicas reports whether feedReplicas wants the writes. WAITAOF needs them counted even if no replica reads them.
func (e *Engine) feedsReplicas() bool {
	return e.repl.node.Recording() || e.appending() && !e.isReplica()
}

// feedReplicas adds a command to the stream. db may be anyDB.
func (e *Engine) feedReplicas(db int, command []byte) { e.repl.node.Feed(db, command) }

// flushReplication runs whenever the lock is released.
func (e *Engine) flushReplication() { e.repl.node.Flush() }

func (e *Engine) replicationOffset() int64 { return e.repl.node.Offset() }

// replicationAux returns the aux fields for a dump of the data as it is now.
func (e *Engine) replicationAux() map[string]string { return e.repl.node.Aux() }

// resetReplication follows a replacement of the data that the stream knows nothing of.
func (e *Engine) resetReplication() { e.repl.node.Reset() }

// replicasCaughtUp reports whether every replica has acknowledged the whole stream, and asks them to if not.
func (e *Engine) replicasCaughtUp() bool { return e.repl.node.Drain() }

// aofSynced is called when e.syncedOffset() has grown.
func (e *Engine) aofSynced() {
	e.repl.node.SendAck()
	e.serveAckWaits()
}

// tendReplication runs ten times a second.
func (e *Engine) tendReplication() {
	e.serveAckWaits() // appendonly may have been turned off under a WAITAOF
	e.expireLocalKeys()
}

// replicationChanged brings the engine in line with the node.
func (e *Engine) replicationChanged() {
	r := &e.repl
	if r.primary != nil && !r.node.LinkUp() {
		r.primary.release()
		r.primary = nil
	}
	if primary := r.node.Primary(); primary != r.following {
		e.changeRole(primary)
	}
	if paused := e.pauses.reasons[pausedForFailover].kind != pauseNone; paused && !r.node.FailingOver() {
		e.unpause(pausedForFailover)
	} else if !paused && r.node.FailingOver() {
		e.pause(pausedForFailover, pauseWrites, math.MaxInt64)
	}
	e.serveAckWaits()
}

func (e *Engine) changeRole(primary config.Address) {
	e.repl.following, e.repl.isReplica = primary, primary != config.Address{}
	e.chooseExpiryMode() // for the rest of a transaction
	e.config = e.config.Clone()
	e.config.ReplicaOf = primary // for CONFIG GET, and for Sentinel's CONFIG REWRITE
	if !e.isReplica() {
		e.repl.localKeys = localKeys{}
		return
	}
	if !e.loading {
		e.logPrimary()
	}
	// A blocked pop would write to a replica, and a WAIT would never end.
	for _, c := range e.clients {
		if c.wait != nil && !c.wait.Firm {
			e.unblock(c, func(*Call) error {
				return replyError("UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)")
			})
			c.closeAfterReply()
		}
	}
}

func (e *Engine) logPrimary() {
	e.log.Info().Str("host", e.repl.following.Host).Int("port", e.repl.following.Port).Msg("Following a primary")
}
