package command

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/persistence"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/internal/version"
	"github.com/thaw/thaw/rdb"
)

const errSaving replyError = "ERR Background save already in progress"

// retryDelay is the rest after an automatic save or rewrite has failed.
const retryDelay = 5 * time.Second

// saveJob is a save that runs outside the lock.
type saveJob struct {
	began   time.Time
	keys    int
	written atomic.Int64
	cancel  context.CancelFunc
	// waiters are blocked in SAVE. The first asked for this job; the others each need one of their own.
	waiters []*waiter
}

// save blocks only its own client: unlike Redis's, it is a background save that is waited for.
func save(c *Call) error {
	e, p := c.Engine, &c.Engine.persistence
	switch {
	case p.job != nil && len(p.job.waiters) == 0:
		return errSaving
	case !c.CanBlock():
		if err := e.saveNow(); err != nil {
			return err
		}
		c.Reply.OK()
		return nil
	case p.job == nil:
		e.startSave()
	}
	err := c.Block(Wait{Firm: true})
	p.job.waiters = append(p.job.waiters, c.Client.wait)
	return err
}

func bgsave(c *Call) error {
	p := &c.Engine.persistence
	switch {
	case len(c.Args) > 2 || len(c.Args) == 2 && !is(c.Args[1], "schedule"):
		return errSyntax
	case p.job != nil:
		return errSaving
	}
	if err := p.saver.Refuses(c.Engine.dumpPath()); err != nil {
		return err
	}
	if !c.CanBlock() { // a dump never holds half of a transaction
		p.scheduled = true
		c.Reply.Status("Background saving scheduled")
		return nil
	}
	c.Engine.startSave()
	c.Reply.Status("Background saving started")
	return nil
}

func lastsave(c *Call) error {
	c.Reply.Int(c.Engine.persistence.lastSave.Unix())
	return nil
}

func (e *Engine) dumpPath() string { return e.config.Path(e.config.DBFilename) }

// image returns the data as it is now, without a replication history. lock is the engine, or nil
// if the caller will hold the lock until the image is closed.
func (e *Engine) image(lock sync.Locker) *persistence.Image {
	policy := e.memory.policy
	return &persistence.Image{
		Keys: e.store.Snapshot(lock), Libraries: e.libraries(), ModuleAux: e.persistence.moduleAux, Mappings: e.persistence.mappings,
		Options: store.WriteOptions{Compress: e.config.RDBCompression, Access: e.memory.evicts && policy.Order == store.LeastUsed},
		Aux: map[string]string{
			"redis-ver": version.Redis, "thaw-ver": version.Release, "redis-bits": "64",
			"ctime": strconv.FormatInt(e.clock.now().Unix(), 10), "used-mem": strconv.FormatInt(e.usedMemory(), 10), "aof-base": "0",
		},
	}
}

func (e *Engine) dumpImage(lock sync.Locker) *persistence.Image {
	e.sendEffects(true) // the offset must be that of the data
	image := e.image(lock)
	for name, value := range e.replicationAux() {
		image.Aux[name] = value
	}
	return image
}

func (e *Engine) format() persistence.Format {
	format := persistence.Format{Version: persistence.SavedVersion(e.persistence.version), Checksum: e.config.RDBChecksum}
	if exact, err := rdb.ParseVersion(e.config.RDBVersion); err == nil {
		format.Version, format.Exact = exact, true
	}
	return format
}

func (e *Engine) startSave() {
	p := &e.persistence
	ctx, cancel := context.WithCancel(e.closed)
	image, path, format, changes := e.dumpImage(e), e.dumpPath(), e.format(), p.changes
	job := &saveJob{began: time.Now(), keys: image.Keys.Len(), cancel: cancel}
	image.Options.Progress = &job.written
	p.job, p.scheduled = job, false
	e.workers.Go(func() {
		defer cancel()
		err := p.saver.Save(ctx, path, image, format)
		e.locked(func() {
			if p.job == job {
				p.job = nil
			}
			if ctx.Err() == nil {
				e.saved(path, job.keys, job.began, changes, err)
			}
			e.answerSavers(job, err)
		})
	})
}

func (e *Engine) answerSavers(job *saveJob, err error) {
	for i, w := range job.waiters {
		switch {
		case w.client.wait != w || e.stopping:
		case i > 0 || errors.Is(err, context.Canceled):
			e.retry(w.client)
		default:
			e.unblock(w.client, func(c *Call) error {
				c.Reply.OK()
				return err
			})
		}
	}
}

// saveNow saves with the lock held, in place of any save that is under way.
func (e *Engine) saveNow() error {
	p := &e.persistence
	e.cancelSave()
	image, path, began := e.dumpImage(nil), e.dumpPath(), time.Now()
	keys := image.Keys.Len()
	err := p.saver.Save(e.closed, path, image, e.format())
	e.saved(path, keys, began, p.changes, err)
	return err
}

func (e *Engine) cancelSave() {
	if p := &e.persistence; p.job != nil {
		p.job.cancel()
		p.job = nil
	}
}

// saved notes the outcome of a save of the data as it was after so many changes.
func (e *Engine) saved(path string, keys int, began time.Time, changes int64, err error) {
	p := &e.persistence
	if p.saveError, p.lastTry, p.saveTook = err, e.clock.now(), time.Since(began); err != nil {
		e.log.Error().Err(err).Msg("The save has failed; the previous dump is untouched")
		return
	}
	p.saved, p.lastSave = changes, p.lastTry
	p.saves++
	e.log.Info().Str("file", path).Int("keys", keys).Float64("seconds", persistence.Seconds(p.saveTook)).Msg("Saved the dump")
}

// savesByItself reports whether the settings ask for automatic saves, and the dump may be written.
func (e *Engine) savesByItself() bool {
	return len(e.config.Save) > 0 && e.persistence.saver.Refuses(e.dumpPath()) == nil
}

// saveDue reports whether a save that failed is to be tried again, or a save rule is met.
// None is while no client has changed anything.
func (e *Engine) saveDue() bool {
	p, now := &e.persistence, e.clock.now()
	if p.saveError != nil { // writes may be refused, so no rule might ever be met
		return now.Sub(p.lastTry) >= retryDelay && e.savesByItself()
	}
	return p.unsaved() > 0 && slices.ContainsFunc(e.config.Save, func(rule config.SaveRule) bool {
		return p.unsaved() >= rule.Changes && now.Sub(p.lastSave) >= rule.After
	}) && e.savesByItself()
}
