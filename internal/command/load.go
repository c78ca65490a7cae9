package command

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/persistence"
	"github.com/thaw/thaw/internal/resp"
)

// Load reads the data that the settings name, or else dump if that is not nil, and puts it in
// service. It is called once, without the lock.
func (e *Engine) Load(ctx context.Context, dump io.Reader) error {
	load := e.newLoad()
	defer e.showProgress()()
	if load.Config.AppendOnly {
		if found, err := e.loadAOF(ctx, load, dump != nil); found || err != nil {
			return err
		}
	}

	var data *persistence.Dataset
	var err error
	if load.KeepExpired = load.Config.ReplicaOf != (config.Address{}); dump != nil {
		data, err = load.Reader(ctx, dump)
	} else {
		data, err = load.Startup(ctx)
	}
	if err != nil {
		return err
	}
	if e.locked(func() { err = e.install(data) }); err != nil {
		return err
	}
	return e.enterService(ctx, data)
}

// enterService ends the load at start-up. It is called without the lock.
func (e *Engine) enterService(ctx context.Context, data *persistence.Dataset) error {
	p := &e.persistence
	if data.Lossy {
		e.locked(func() { p.saver.Protect(e.dumpPath(), e.config.Load) })
	}
	if err := e.startAOF(ctx); err != nil {
		return err
	}
	e.Lock()
	defer e.Unlock()
	if err := p.saver.Refuses(e.dumpPath()); err != nil && len(e.config.Save) > 0 {
		e.log.Warn().Msgf("Changes will not be saved: %v", err)
	}
	p.saved, p.lastSave = p.changes, e.clock.now()
	if e.loading = false; p.mapped() {
		e.host.ReleaseMemory() // the buffers that it was read through
	}
	e.resumePostponed()
	e.startReplication(data)
	return nil
}

// loadIsBrief reports whether commands should wait for the load at start-up instead of being
// refused. Programs take an open port to mean that a server with little data is ready, as Redis is.
func (e *Engine) loadIsBrief() bool {
	const little, patience = 8 << 20, 500 * time.Millisecond
	_, done, total := e.persistence.progress.Read()
	return max(done, total) < little && e.clock.elapsed < patience
}

// newLoad is called without the lock.
func (e *Engine) newLoad() *persistence.Load {
	e.Lock()
	defer e.Unlock()
	return e.prepareLoad()
}

func (e *Engine) prepareLoad() *persistence.Load {
	return &persistence.Load{Config: e.config, Log: e.log, Now: e.clock.now(), Keys: e.store.NewLoader(), Progress: &e.persistence.progress}
}

// loadFromPrimary reads a full sync's dump beside the data in service, and returns it for
// installFromPrimary. It is called without the lock.
func (e *Engine) loadFromPrimary(dump io.Reader, size int64) (*persistence.Dataset, error) {
	e.persistence.syncing.Add(1)
	defer e.persistence.syncing.Add(-1)
	defer e.showProgress()()
	return e.newLoad().FromPrimary(e.closed, dump, size)
}

func (e *Engine) installFromPrimary(data *persistence.Dataset) {
	if err := e.install(data); err != nil {
		e.log.Error().Err(err).Msg("The primary's dump is incomplete here")
	}
	e.persistence.changes++
	e.restartAOF()
}

// install replaces all the data.
func (e *Engine) install(data *persistence.Dataset) error {
	p := &e.persistence
	if e.checkMapping() != nil { // the old keys can no longer be read, even to tell who watches them
		e.watched.touchAll()
		for _, db := range e.databases() {
			db.Flush()
		}
	}
	p.version, p.moduleAux, p.loaded = data.Version, data.ModuleAux, data.Keys.Counts()
	p.retired, p.mappings, p.mappingError = append(p.retired, p.mappings...), data.Mappings, nil
	e.memory.released = !e.loading
	e.replaceContent(func() { e.store.Install(data.Keys) }, e.databases()...)
	e.invalidateAll()
	e.installScripts(data.Libraries, data.Scripts)
	e.upkeep.wakeThawer()
	if len(data.Commands) == 0 {
		return nil
	}

	current, replayer := e.current, e.newReplayer()
	defer func() { e.current = current }()
	replayer.muted = toAll
	for _, command := range data.Commands {
		if command.DB >= e.store.Databases() {
			return fmt.Errorf("the dump has a command for database %d. Start with --databases %d or more", command.DB, command.DB+1)
		}
		replayer.db = e.store.DB(command.DB)
		if err := e.replayStored(replayer, []resp.Command{{Args: command.Args}}); err != nil {
			return fmt.Errorf("in the dump, %w", err)
		}
	}
	return nil
}

// showProgress logs how far a load has come, until the function that it returns is called.
func (e *Engine) showProgress() (stop func()) {
	const interval = time.Second
	done, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for wait := interval; ; wait = min(2*wait, 5*interval) {
			select {
			case <-done:
				return
			case <-time.After(wait):
			}
			_, bytes, total := e.persistence.progress.Read()
			line := e.log.Info().Int64("bytes", bytes)
			if total > 0 {
				line.Int64("total_bytes", total).Int64("percent", 100*bytes/total)
			}
			line.Msg("Loading")
		}
	}()
	return func() {
		close(done)
		<-stopped
	}
}
