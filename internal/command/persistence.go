package command

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/thaw/thaw/internal/persistence"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

var persistenceCommands = []Spec{
	{Name: "save", Arity: 1, Flags: Admin | NoScript | NoAsyncLoading | NoMulti, Run: save},
	{Name: "bgsave", Arity: -1, Flags: Admin | NoScript | NoAsyncLoading, Run: bgsave},
	{Name: "bgrewriteaof", Arity: 1, Flags: Admin | NoScript | NoAsyncLoading, Run: bgrewriteaof},
	{Name: "lastsave", Arity: 1, Flags: Loading | Stale | Fast, Category: catAdmin | catDangerous, Run: lastsave},
}

// persistenceState is where the data came from, and how much of it is on disk.
type persistenceState struct {
	progress  persistence.Progress
	syncing   atomic.Int32 // dumps from a primary that are being read
	loaded    store.LoadCounts
	version   rdb.Version
	moduleAux []rdb.ModuleAux

	mappings     []*persistence.Mapping
	retired      []*persistence.Mapping // of data that was replaced, which a snapshot may still be reading
	mappingError error

	changes int64 // made by clients, ever
	saved   int64 // of those, in the dump

	saver             persistence.Saver
	job               *saveJob
	scheduled         bool
	saves             int64
	lastSave, lastTry time.Time
	saveTook          time.Duration
	saveError         error
}

func (p *persistenceState) unsaved() int64 { return p.changes - p.saved }

func (e *Engine) initPersistence() {
	e.persistence.saver.Log = e.log
	e.persistence.lastSave = time.Now()
}

func (e *Engine) tendPersistence() {
	if p := &e.persistence; p.job == nil && (p.scheduled || e.saveDue()) {
		e.startSave()
	}
	e.tendAOF()
}

func (e *Engine) closePersistence() error {
	p := &e.persistence
	for _, m := range append(p.mappings, p.retired...) {
		m.Close()
	}
	p.mappings, p.retired = nil, nil
	return e.closeAOF()
}

// diskError returns why writes are refused while they cannot be made safe, or nil.
func (e *Engine) diskError() error {
	if e.persistence.saveError != nil && e.config.StopWritesOnBgsaveError && e.savesByItself() {
		return replyError("MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to disk. " +
			"Commands that may modify the data set are disabled, because this instance is configured to report errors during writes " +
			"if RDB snapshotting fails (stop-writes-on-bgsave-error option). Please check the Redis logs for details about the RDB error.")
	}
	return e.aofError()
}

// persistenceInfo writes the fields of INFO's persistence section.
func (e *Engine) persistenceInfo(w *infoWriter) {
	p := &e.persistence
	syncing := p.syncing.Load() > 0
	w.field("loading", e.loading)
	w.field("async_loading", syncing)
	var written, keys int64
	saving := time.Duration(-1)
	if p.job != nil {
		written, keys, saving = p.job.written.Load(), int64(p.job.keys), time.Since(p.job.began)
	}
	// Nothing forks, so no page is ever copied on write.
	for _, name := range []string{"current_cow_peak", "current_cow_size", "current_cow_size_age"} {
		w.field(name, 0)
	}
	w.field("current_fork_perc", percent(written, keys))
	w.field("current_save_keys_processed", written)
	w.field("current_save_keys_total", keys)
	w.field("rdb_changes_since_last_save", p.unsaved())
	w.field("rdb_bgsave_in_progress", p.job != nil)
	w.field("rdb_last_save_time", p.lastSave.Unix())
	w.field("rdb_last_bgsave_status", status(p.saveError))
	w.field("rdb_last_bgsave_time_sec", wholeSeconds(p.saveTook))
	w.field("rdb_current_bgsave_time_sec", wholeSeconds(saving))
	w.field("rdb_saves", p.saves)
	w.field("rdb_last_cow_size", 0)
	w.field("rdb_last_load_keys_expired", p.loaded.Expired)
	w.field("rdb_last_load_keys_loaded", p.loaded.Keys)
	e.aofInfo(w)
	if e.loading || syncing {
		loadingInfo(w, &p.progress)
	}
}

func loadingInfo(w *infoWriter, progress *persistence.Progress) {
	began, done, total := progress.Read()
	if began.IsZero() {
		began = time.Now()
	}
	left := int64(1)
	if done > 0 && total > done {
		left = int64(time.Since(began).Seconds() * float64(total-done) / float64(done))
	}
	w.field("loading_start_time", began.Unix())
	w.field("loading_total_bytes", total)
	w.field("loading_loaded_bytes", done)
	w.field("loading_loaded_perc", percent(done, total))
	w.field("loading_eta_seconds", left)
}

func percent(part, whole int64) string {
	if whole == 0 {
		return "0.00"
	}
	return fmt.Sprintf("%.2f", 100*float64(part)/float64(whole))
}

func status(err error) string {
	if err != nil {
		return "err"
	}
	return "ok"
}

// wholeSeconds gives -1 for what has not happened.
func wholeSeconds(d time.Duration) int64 {
	if d <= 0 {
		return -1
	}
	return int64(d / time.Second)
}
