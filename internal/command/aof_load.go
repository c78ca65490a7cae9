package command

import (
	"context"
	"fmt"

	"github.com/thaw/thaw/internal/persistence"
	"github.com/thaw/thaw/resp"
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
	replayer := &fileReplayer{engine: e}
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

// startAOF gives the append-only file, if it is on, a base of the data that has been loaded
// unless it has one. It is called without the lock.
func (e *Engine) startAOF(ctx context.Context) error {
	var finish func(context.Context) error
	e.locked(func() {
		if e.config.AppendOnly && !e.appending() {
			e.useLog(persistence.NewLog(persistence.Disk{}, persistence.LayoutOf(e.config)))
		}
		if e.appending() && !e.aof.log.Status().Whole {
			finish = e.cutAOF(e)
		}
	})
	if finish == nil {
		return nil
	}
	return finish(ctx)
}

// fileReplayer implements [persistence.Replayer].
type fileReplayer struct {
	engine *Engine
	client *Client
	data   *persistence.Dataset
}

func (r *fileReplayer) Install(data *persistence.Dataset) (err error) {
	r.data = data
	r.engine.locked(func() { err = r.engine.install(data) })
	return err
}

func (r *fileReplayer) BeginFile() {
	r.engine.locked(func() {
		r.client = r.engine.newReplayer()
		r.client.muted = toAll
	})
}

func (r *fileReplayer) Replay(units [][]resp.Command) (int, error) {
	r.engine.Lock()
	defer r.engine.Unlock()
	for i, unit := range units {
		if err := r.engine.replayStored(r.client, unit); err != nil {
			return i, err
		}
	}
	r.engine.store.Compact(1.0 / 2)
	return len(units), nil
}
