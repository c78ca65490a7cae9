package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/thaw/thaw/internal/persistence"
	"github.com/thaw/thaw/internal/resp"
)

// loadAOF starts the server from the append-only file, if there is one. handed says that a program
// has given a dump to start from. It is called without the lock.
func (e *Engine) loadAOF(ctx context.Context, load *persistence.Load, handed bool) (found bool, err error) {
	stored, err := persistence.LayoutOf(load.Config).Find()
	if stored == nil {
		return false, err
	}
	if handed || len(load.Config.Load) > 0 {
		return true, fmt.Errorf("%s holds data that starting from another dump would replace. Move it away, or start with --appendonly no", stored.Path())
	}
	replayer := &fileReplayer{engine: e, locked: e.locked}
	if err := load.AppendOnly(ctx, stored, replayer); err != nil {
		return true, err
	}
	log, err := stored.Continue(persistence.Disk{})
	if err != nil {
		return true, fmt.Errorf("cannot append to %s: %w", stored.Path(), err)
	}
	e.locked(func() {
		e.useLog(log)
		e.aof.aheadOfDump = true
	})
	return true, e.enterService(ctx, replayer.data)
}

// reloadAOF replaces the data by what the append-only file holds, with the lock held throughout.
func (e *Engine) reloadAOF() error {
	if e.loading {
		return errLoading
	}
	e.sendEffects(true) // those of a transaction's earlier commands
	if err := e.syncAOF(); err != nil {
		return err
	}
	if e.aof.job != nil { // it would remove files that are being read
		if err := e.rewriteNow(); err != nil {
			return err
		}
	}
	load := e.prepareLoad()
	stored, err := persistence.LayoutOf(load.Config).Find()
	if stored == nil {
		return cmp.Or(err, errors.New("there is no append-only file"))
	}

	current := e.current
	e.loading = true
	defer func() {
		e.current, e.loading, e.memory.released = current, false, true
		e.resetReplication()
	}()
	return load.AppendOnly(e.closed, stored, &fileReplayer{engine: e, locked: func(f func()) { f() }})
}

// startAOF gives the append-only file, if it is on, a base of the data that has been loaded
// unless it has one. It is called without the lock.
func (e *Engine) startAOF(ctx context.Context) error {
	e.Lock()
	if e.stopping {
		e.Unlock()
		return context.Canceled
	}
	if e.config.AppendOnly && !e.appending() {
		e.useLog(persistence.NewLog(persistence.Disk{}, persistence.LayoutOf(e.config)))
	}
	if !e.appending() || e.aof.log.Status().Whole {
		e.Unlock()
		return nil
	}
	finish := e.cutAOF(e)
	e.Unlock()
	return finish(ctx)
}

// fileReplayer implements [persistence.Replayer].
type fileReplayer struct {
	engine *Engine
	locked func(func()) // runs a function with the lock held
	client *Client
	data   *persistence.Dataset
}

func (r *fileReplayer) Install(data *persistence.Dataset) (err error) {
	r.data = data
	r.locked(func() { err = r.engine.install(data) })
	return err
}

func (r *fileReplayer) BeginFile() {
	r.locked(func() {
		r.client = r.engine.newReplayer()
		r.client.muted = toAll
	})
}

func (r *fileReplayer) Replay(units [][]resp.Command) (ran int, err error) {
	r.locked(func() {
		for ; ran < len(units); ran++ {
			if err = r.engine.replayStored(r.client, units[ran]); err != nil {
				return
			}
		}
		r.engine.store.Compact(1.0 / 2)
	})
	return ran, err
}
