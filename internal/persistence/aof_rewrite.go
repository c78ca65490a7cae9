package persistence

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/thaw/thaw/internal/atomicfile"
)

// A Rewrite replaces a log's parts by a snapshot and the commands that followed it.
//
// At the cut the commands move to a new increment, which joins the manifest. Once the snapshot is on
// disk, a manifest of only those two takes the old one's place. The manifest describes all the data at every moment.
type Rewrite struct {
	log        *Log
	generation int
	// detached says that what follows the cut does not follow from the parts before it.
	detached  bool
	increment part
	mends     bool  // a sync had failed by the cut, so in a file that the rewrite replaces
	err       error // of the switch to the increment
}

// Cut begins a rewrite, whose snapshot must be taken under the same hold of the server's lock.
// detached says that the data has been replaced, so the log is not whole until the rewrite has finished.
func (l *Log) Cut(offset int64, detached bool) *Rewrite {
	l.Commit(offset)
	l.cuts++
	l.db, l.second = -1, 0
	l.fed++ // so that the cut counts as something to flush
	l.mu.Lock()
	defer l.mu.Unlock()
	s := &l.status
	s.Whole, s.Committed = s.Whole && !detached, Position{l.fed, offset}
	r := &Rewrite{log: l, generation: l.cuts, detached: !s.Whole}
	l.queue = append(l.queue, span{cut: r, end: s.Committed})
	return r
}

// switchFiles carries out a cut. If that fails, commands go on to the file that they went to, unless they are detached from it.
func (l *Log) switchFiles(r *Rewrite) error {
	if l.generation < 0 {
		return fs.ErrClosed
	}
	if l.file != nil {
		// A later part must never be on disk without an earlier one.
		_ = l.syncFile(l.file) // the status has the error
	}
	r.mends = l.Status().SyncError != nil
	if l.parts == nil {
		l.parts, _ = l.layout.readManifest() // an earlier run's, to be replaced; the files of a damaged one are left alone
	}
	previous, orphans := l.file, l.unlisted
	if r.detached {
		l.file, l.unlisted = nil, nil
		l.remove(orphans)
	}
	err := l.openIncrement(!r.detached)
	if previous != nil && previous != l.file {
		_ = previous.Close() // it has been synced
	}
	if l.generation = r.generation; err != nil {
		return err
	}
	if r.detached {
		r.increment = l.unlisted[0]
	} else {
		r.increment = l.parts[len(l.parts)-1]
	}
	return nil
}

// openIncrement makes a new increment the file that is written to.
func (l *Log) openIncrement(listed bool) error {
	if err := os.MkdirAll(l.layout.dir, 0o700); err != nil {
		return err
	}
	p := l.layout.newPart(kindIncrement, l.parts.lastSeq(kindIncrement))
	file, err := l.disk.opened(os.OpenFile(l.layout.path(p), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600))
	if err != nil {
		return err
	}
	if listed {
		if err := l.list(append(slices.Clone(l.parts), p)); err != nil {
			_ = file.Close() // it is empty, and stays in case the manifest names it after all
			return err
		}
	} else {
		l.unlisted = manifest{p}
	}
	l.file, l.fileSize = file, 0
	return nil
}

func (l *Log) list(parts manifest) error {
	if err := atomicfile.Write(l.layout.manifestPath(), []byte(parts.String())); err != nil {
		return err
	}
	l.parts = parts
	return nil
}

func (l *Log) remove(parts manifest) {
	for _, p := range parts {
		_ = os.Remove(l.layout.path(p)) // one that stays only takes space
	}
}

// Finish writes the image, which it closes, as the new base. It needs no lock.
func (r *Rewrite) Finish(ctx context.Context, image *Image, format Format) error {
	defer image.Close()
	if err := r.finish(ctx, image, format); err != nil {
		return fmt.Errorf("cannot rewrite the append-only file in %s: %w", r.log.layout.dir, err)
	}
	return nil
}

func (r *Rewrite) finish(ctx context.Context, image *Image, format Format) error {
	l := r.log
	if err := l.Flush(); err != nil {
		return err
	}
	if r.err != nil {
		return r.err
	}
	image.Aux["aof-base"] = "1"
	draft, err := l.disk.draftImage(ctx, l.layout.dir, "temp-*.rdb", image, format)
	if err != nil {
		return err
	}
	defer draft.discard()
	replaced, err := r.adopt(ctx, draft)
	l.remove(replaced)
	return err
}

// adopt makes a finished draft the base, and returns the files that are then of no use.
func (r *Rewrite) adopt(ctx context.Context, draft *draft) (replaced manifest, err error) {
	l := r.log
	l.io.Lock()
	defer l.io.Unlock()
	if ctx.Err() != nil || l.generation != r.generation {
		return nil, context.Canceled
	}
	base, size := l.layout.newPart(kindBase, l.parts.lastSeq(kindBase)), draft.size
	// The directory may be new, and what was acknowledged as synced meanwhile must be so.
	if err := errors.Join(draft.commit(l.layout.path(base)), l.syncFile(l.file), atomicfile.SyncDir(filepath.Dir(l.layout.dir))); err != nil {
		return manifest{base}, err
	}
	old := l.parts
	if err := l.list(manifest{base, r.increment}); err != nil {
		l.unlisted = nil
		return nil, err // either manifest may be the one on disk, so every file stays
	}
	l.unlisted = nil
	l.update(func(s *LogStatus) {
		if s.Size, s.BaseSize = size+l.fileSize, size+l.fileSize; r.mends || s.SyncError == nil {
			s.Synced, s.SyncError = s.Written, nil
		}
		s.Whole = !slices.ContainsFunc(l.queue, func(next span) bool { return next.cut != nil && next.cut.detached })
	})
	return slices.DeleteFunc(old, func(p part) bool { return p == r.increment }), nil
}
