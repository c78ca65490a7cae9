package command

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/thaw/thaw/internal/persistence"
)

// rewriteState is the rewriting of the append-only file.
type rewriteState struct {
	job       *rewriteJob
	scheduled bool
	detach    bool // the data has been replaced since the last cut

	rewrites, failures int64
	lastTry            time.Time
	took               time.Duration
	rewriteError       error
}

type rewriteJob struct {
	began  time.Time
	cancel context.CancelFunc
}

func bgrewriteaof(c *Call) error {
	a := &c.Engine.aof
	switch {
	case a.job != nil:
		return replyError("ERR Background append only file rewriting already in progress")
	case !c.CanBlock(): // a base never holds half of a transaction
		a.scheduled = true
		c.Reply.Status("Background append only file rewriting scheduled")
	default:
		c.Engine.startRewrite()
		c.Reply.Status("Background append only file rewriting started")
	}
	return nil
}

// restartAOF follows a change of the data that the append-only file knows nothing of.
func (e *Engine) restartAOF() {
	a := &e.aof
	if a.log == nil {
		return
	}
	e.cancelRewrite()
	if a.detach = true; e.current == nil || !e.current.noBlocking {
		e.startRewrite()
		return
	}
	// The snapshot waits for the end of the transaction, but what follows must not join the old parts.
	a.log.Cut(e.replicationOffset(), true)
	a.scheduled = true
}

func (e *Engine) tendAOF() {
	a, c := &e.aof, e.config
	if a.job != nil {
		return
	}
	due := a.scheduled
	if a.log != nil && time.Since(a.lastTry) >= min(time.Duration(a.failures)*retryDelay, time.Hour) {
		s := a.log.Status()
		grown := c.AutoAOFRewritePercentage > 0 && s.Size > c.AutoAOFRewriteMinSize &&
			s.Size*100/max(s.BaseSize, 1)-100 >= int64(c.AutoAOFRewritePercentage)
		due = due || s.WriteError == nil && (grown || !s.Whole || s.SyncError != nil)
	}
	if due {
		e.startRewrite()
	}
}

// cutAOF begins a rewrite, and returns the function that finishes it. lock is as for image.
func (e *Engine) cutAOF(lock sync.Locker) func(context.Context) error {
	// Redis 7.0 is the first to read this layout, so its version is the one that all can load.
	const baseVersion = 10
	a := &e.aof
	e.sendEffects(true)
	log, alone, layout := a.log, a.log == nil, persistence.LayoutOf(e.config)
	if alone { // as in Redis, a rewrite works with appendonly off
		log = persistence.NewLog(persistence.Disk{}, layout)
	}
	rewrite, image, format := log.Cut(e.replicationOffset(), a.detach), e.image(lock), e.format()
	if a.detach, a.scheduled = false, false; !format.Exact {
		format.Version = baseVersion
	}
	return func(ctx context.Context) error {
		defer image.Close()
		err := e.persistence.saver.BeforeRewrite(layout)
		if err == nil {
			err = rewrite.Finish(ctx, image, format)
		}
		if alone {
			err = errors.Join(err, log.Close())
		}
		return err
	}
}

func (e *Engine) startRewrite() {
	ctx, cancel := context.WithCancel(e.closed)
	job, finish := &rewriteJob{time.Now(), cancel}, e.cutAOF(e)
	e.aof.job = job
	e.workers.Go(func() {
		defer cancel()
		err := finish(ctx)
		e.locked(func() {
			if e.aof.job == job && e.closed.Err() == nil {
				e.aof.job = nil
				e.rewritten(job.began, err)
			}
		})
	})
}

// rewriteNow rewrites with the lock held, in place of any rewrite that is under way.
func (e *Engine) rewriteNow() error {
	e.cancelRewrite()
	began := time.Now()
	err := e.cutAOF(nil)(e.closed)
	e.rewritten(began, err)
	return err
}

func (e *Engine) cancelRewrite() {
	if a := &e.aof; a.job != nil {
		a.job.cancel()
		a.job = nil
	}
}

func (e *Engine) rewritten(began time.Time, err error) {
	a := &e.aof
	if a.rewriteError, a.lastTry, a.took = err, time.Now(), time.Since(began); err != nil {
		a.failures++
		e.log.Error().Err(err).Msg("The rewrite has failed; the previous files are untouched")
		return
	}
	a.rewrites, a.failures = a.rewrites+1, 0
	e.log.Info().Float64("seconds", persistence.Seconds(a.took)).Msg("Rewrote the append-only file")
	e.aofSynced()
}
