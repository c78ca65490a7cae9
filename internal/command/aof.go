package command

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/persistence"
)

// aofState is the append-only file.
type aofState struct {
	log *persistence.Log // nil while appendonly is off
	// For BeforeWrite and the writer, which run without the lock.
	shared     atomic.Pointer[persistence.Log]
	syncPolicy atomic.Pointer[string]
	failing    atomic.Bool

	wake, done chan struct{} // for the log's writer

	aheadOfDump bool // the data was loaded from it, so the dump may lack changes that nobody has counted

	rewriteState
}

func (a *aofState) fed() int64 {
	if a.log == nil {
		return 0
	}
	return a.log.Fed()
}

// appending reports whether writes go to an append-only file.
func (e *Engine) appending() bool { return e.aof.log != nil }

func (e *Engine) feedAOF(db int, command []byte) {
	var second int64
	if e.config.AOFTimestampEnabled {
		second = e.store.Now() / 1000
	}
	if e.aof.log != nil {
		e.aof.log.Feed(db, command, second)
	}
}

func (e *Engine) commitAOF() {
	// Writes that no reply follows, such as a primary's, are the writer's to flush.
	if a := &e.aof; a.log != nil && a.log.Commit(e.replicationOffset()) && len(e.unsent) == 0 {
		signal(a.wake)
	}
}

// syncedOffset returns the replication offset up to which the append-only file is on disk, or -1 without one.
func (e *Engine) syncedOffset() int64 {
	if e.aof.log == nil {
		return -1
	}
	switch s := e.aof.log.Status(); {
	case !s.Whole:
		return 0
	case s.Synced.Bytes == e.aof.log.Fed():
		return e.replicationOffset() // which pings move too
	default:
		return s.Synced.Offset
	}
}

// BeforeWrite puts writes in the append-only file before they are acknowledged. It is called without the lock.
func (e *Engine) BeforeWrite() {
	log := e.aof.shared.Load()
	if log == nil {
		return
	}
	if *e.aof.syncPolicy.Load() != "always" {
		e.noteAOFOutcome(flushLog(log))
		return
	}
	before := log.Status()
	if before.Synced.Bytes == before.Committed.Bytes {
		return
	}
	err := log.Sync()
	e.noteAOFOutcome(err)
	e.mu.Lock()
	defer e.Unlock()
	if err == nil {
		if e.busy == nil {
			e.aofSynced()
		}
		return
	}
	// An OK would promise that the write is on disk. A closed connection promises nothing.
	synced := log.Status().Synced.Bytes
	for _, c := range e.clients {
		if c.logged > synced && c.conn != nil && log == e.aof.log {
			c.kill()
		}
	}
}

// flushLog also returns the error of an earlier sync, which a write that succeeds does not mend.
func flushLog(log *persistence.Log) error { return errors.Join(log.Flush(), log.Status().SyncError) }

// noteAOFOutcome logs when writing begins to fail and when it recovers. It needs no lock.
func (e *Engine) noteAOFOutcome(err error) {
	switch failing := err != nil; {
	case e.aof.failing.Load() == failing || e.aof.failing.Swap(failing) == failing:
	case failing:
		e.log.Error().Err(err).Msg("Cannot write the append-only file; refusing writes until that works again")
	default:
		e.log.Info().Msg("The append-only file can be written again")
	}
}

// aofError returns why writes are refused, or nil.
func (e *Engine) aofError() error {
	a := &e.aof
	if a.log == nil || !a.failing.Load() && a.rewriteError == nil {
		return nil
	}
	s := a.log.Status()
	err := errors.Join(s.WriteError, s.SyncError)
	if err == nil && !s.Whole {
		err = a.rewriteError
	}
	if err != nil {
		return errorf("MISCONF Errors writing to the AOF file: %v", err)
	}
	return nil
}

// useLog sends writes to a log from now on.
func (e *Engine) useLog(log *persistence.Log) {
	a := &e.aof
	a.syncPolicy.Store(&e.config.AppendFsync)
	a.log, a.wake, a.done = log, make(chan struct{}, 1), make(chan struct{})
	a.shared.Store(log)
	a.failing.Store(false)
	for _, c := range e.clients {
		c.logged = 0
	}
	wake, done := a.wake, a.done
	e.workers.Go(func() { e.writeLog(log, wake, done) })
}

// writeLog flushes what no reply has, and syncs as appendfsync says.
func (e *Engine) writeLog(log *persistence.Log, wake, done <-chan struct{}) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		due := false
		select {
		case <-e.closed.Done():
			return
		case <-done:
			return
		case <-wake:
		case <-ticker.C:
			due = true
		}
		before := log.Status().Synced
		if policy := *e.aof.syncPolicy.Load(); policy == "always" || policy == "everysec" && due {
			e.noteAOFOutcome(log.Sync())
		} else {
			e.noteAOFOutcome(flushLog(log))
		}
		if log.Status().Synced != before {
			e.locked(e.aofSynced)
		}
	}
}

// configureAOF follows a change of settings.
func (e *Engine) configureAOF(previous *config.Config) {
	e.aof.syncPolicy.Store(&e.config.AppendFsync)
	if e.loading {
		return
	}
	// The log moves with dir, where a restart will look for it.
	if e.appending() && (!e.config.AppendOnly || e.config.Dir != previous.Dir) {
		if err := e.closeAOF(); err != nil {
			e.log.Error().Err(err).Msg("The append-only file lacks its last writes")
		}
		e.aofSynced()
		if e.aof.aheadOfDump {
			e.aof.aheadOfDump = false
			e.persistence.changes++
		}
	}
	if e.config.AppendOnly && !e.appending() {
		e.useLog(persistence.NewLog(persistence.Disk{}, persistence.LayoutOf(e.config)))
		if e.aof.scheduled = true; e.aof.job == nil { // else one that began with appendonly off ends first
			e.restartAOF()
		}
	}
}

// syncAOF makes the append-only file hold all the data, with the lock held.
func (e *Engine) syncAOF() error {
	a := &e.aof
	if a.log == nil || e.loading {
		return nil
	}
	a.log.Commit(e.replicationOffset())
	if s := a.log.Status(); e.busy == nil && (!s.Whole || s.SyncError != nil || a.detach) {
		return e.rewriteNow()
	}
	return a.log.Sync()
}

func (e *Engine) closeAOF() error {
	a := &e.aof
	e.cancelRewrite()
	log := a.log
	if log == nil {
		return nil
	}
	log.Commit(e.replicationOffset())
	close(a.done)
	err := log.Close()
	a.log, a.scheduled, a.detach = nil, false, false
	a.shared.Store(nil)
	return err
}

func (e *Engine) aofInfo(w *infoWriter) {
	a := &e.aof
	var s persistence.LogStatus
	if a.log != nil {
		s = a.log.Status()
	}
	rewriting := time.Duration(-1)
	if a.job != nil {
		rewriting = time.Since(a.job.began)
	}
	w.field("aof_enabled", a.log != nil)
	w.field("aof_rewrite_in_progress", a.job != nil)
	w.field("aof_rewrite_scheduled", a.scheduled)
	w.field("aof_last_rewrite_time_sec", wholeSeconds(a.took))
	w.field("aof_current_rewrite_time_sec", wholeSeconds(rewriting))
	w.field("aof_last_bgrewrite_status", status(a.rewriteError))
	w.field("aof_rewrites", a.rewrites)
	w.field("aof_rewrites_consecutive_failures", a.failures)
	w.field("aof_last_write_status", status(errors.Join(s.WriteError, s.SyncError)))
	w.field("aof_last_cow_size", 0)
	if a.log != nil {
		w.field("aof_current_size", s.Size)
		w.field("aof_base_size", s.BaseSize)
		w.field("aof_pending_rewrite", a.scheduled)
		w.field("aof_buffer_length", a.log.Fed()-s.Written.Bytes)
	}
}
