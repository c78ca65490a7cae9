package command

import (
	"context"
	"errors"

	"github.com/thaw/thaw/config"
	"github.com/thaw/thaw/internal/persistence"
)

// appending reports whether writes go to an append-only file.
func (e *Engine) appending() bool { return false }

// syncedOffset returns the replication offset up to which the append-only file is on disk, or -1 without one.
func (e *Engine) syncedOffset() int64 { return -1 }

// BeforeWrite is called, without the lock, before replies are written.
func (e *Engine) BeforeWrite() {}

func (e *Engine) feedAOF(db int, command []byte) {}

func (e *Engine) loadAOF(context.Context, *persistence.Load) (bool, error) {
	return false, errors.New("appendonly is not supported yet")
}
func (e *Engine) startAOF() error                           { return nil }
func (e *Engine) restartAOF()                               {}
func (e *Engine) tendAOF()                                  {}
func (e *Engine) closeAOF() error                           { return nil }
func (e *Engine) syncAOF() error                            { return nil }
func (e *Engine) aofError() error                           { return nil }
func (e *Engine) aofInfo(w *infoWriter)                     { w.field("aof_enabled", false) }
func (e *Engine) configurePersistence(*config.Config) error { return nil }
