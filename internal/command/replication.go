package command

import "github.com/thaw/thaw/internal/persistence"

var replicationCommands = []Spec{}

type replicationState struct{}

type clientReplication struct{}

// initReplication runs in New, without the lock.
func (e *Engine) initReplication() {}

// startReplication runs once the data has been loaded at start-up. It obeys replicaof.
func (e *Engine) startReplication(loaded *persistence.Dataset) {}

// closeReplication is called without the lock.
func (e *Engine) closeReplication() {}

func (e *Engine) isReplica() bool { return false }

// feedsReplicas reports whether feedReplicas wants the writes. It must while e.appending(), if WAITAOF needs offsets.
func (e *Engine) feedsReplicas() bool { return false }

// feedReplicas adds a command to the stream. db may be anyDB.
func (e *Engine) feedReplicas(db int, command []byte) {}

// flushReplication runs whenever the lock is released.
func (e *Engine) flushReplication() {}

func (e *Engine) replicationOffset() int64 { return 0 }

// replicationAux returns the aux fields for a dump of the data as it is now.
func (e *Engine) replicationAux() map[string]string { return nil }

// resetReplication follows a replacement of the data that the stream knows nothing of.
func (e *Engine) resetReplication() {}

// replicasCaughtUp reports whether every replica has acknowledged the whole stream, and asks them to if not.
func (e *Engine) replicasCaughtUp() bool { return true }

// aofSynced is called when e.syncedOffset() has grown.
func (e *Engine) aofSynced() {}

// refuseWrite returns NOREPLICAS or READONLY if a client may not write now.
func (e *Engine) refuseWrite() error { return nil }

// refuseStale returns MASTERDOWN if a command without the Stale flag may not run now.
func (e *Engine) refuseStale() error { return nil }

// replicationInfo writes the fields of INFO's replication section.
func (e *Engine) replicationInfo(w *infoWriter) {}

// replicationStats writes the fields about replication in INFO's stats section.
func (e *Engine) replicationStats(w *infoWriter) {}

// replicationMemory returns the bytes in the backlog, and those beyond it that wait for replicas.
func (e *Engine) replicationMemory() (backlog, buffers int64) { return 0, 0 }
