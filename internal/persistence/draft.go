package persistence

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/thaw/thaw/internal/atomicfile"
)

// file is what is asked of an open file. Tests put a failing disk in its place.
type file interface {
	io.WriteCloser
	io.WriterAt
	Sync() error
	Truncate(size int64) error
	Fd() uintptr
}

// A Disk opens the files that are written. The zero value is the real one.
type Disk struct {
	wrap func(*os.File) (file, error)
}

func (d Disk) opened(f *os.File, err error) (file, error) {
	if err != nil {
		return nil, err
	}
	if d.wrap != nil {
		return d.wrap(f)
	}
	return f, nil
}

// A draft is a temporary file that takes another's place only once it is whole and on disk.
type draft struct {
	ctx       context.Context
	file      file
	temporary string
	size      int64
	flushing  int64 // the bytes that the system has been told to write out
	yielded   int64 // the size when others were last given a turn
}

// newDraft creates a file in dir that only its owner can read.
func (d Disk) newDraft(ctx context.Context, dir, pattern string) (*draft, error) {
	temporary, err := os.CreateTemp(dir, pattern)
	if err != nil {
		return nil, err
	}
	f, err := d.opened(temporary, nil)
	if err != nil {
		return nil, errors.Join(err, temporary.Close(), os.Remove(temporary.Name()))
	}
	return &draft{ctx: ctx, file: f, temporary: temporary.Name()}, nil
}

func (d *draft) Write(p []byte) (int, error) {
	// Writing out as we go keeps the disk busy meanwhile, and leaves little for the last sync.
	const flushEvery = 4 << 20
	if err := context.Cause(d.ctx); err != nil {
		return 0, err
	}
	n, err := d.file.Write(p)
	if d.size += int64(n); d.size-d.flushing >= flushEvery {
		startWriteback(d.file, d.flushing, d.size-d.flushing)
		d.flushing = d.size
	}
	d.giveWay()
	return n, err
}

// giveWay keeps clients from queueing behind a writer that never blocks. Each turn can cost a
// whole time slice on a busy machine: four times as many make a save there twice as slow.
func (d *draft) giveWay() {
	const yieldEvery = 512 << 10
	if d.size-d.yielded >= yieldEvery {
		d.yielded = d.size
		yieldCore()
		runtime.Gosched()
	}
}

// finish puts the content on disk and closes the file.
func (d *draft) finish() error {
	if err := d.file.Sync(); err != nil {
		return err
	}
	return d.file.Close()
}

// commit gives a finished draft its real name.
func (d *draft) commit(path string) error {
	if err := os.Rename(d.temporary, path); err != nil {
		return err
	}
	d.temporary = ""
	return atomicfile.SyncDir(filepath.Dir(path))
}

// discard removes a draft that has not been committed.
func (d *draft) discard() {
	if d.temporary != "" {
		_ = d.file.Close() // it may be closed already, and its content no longer matters
		_ = os.Remove(d.temporary)
	}
}

// draftImage writes an image to a finished draft in dir.
func (d Disk) draftImage(ctx context.Context, dir, pattern string, image *Image, format Format) (_ *draft, err error) {
	defer image.Close()
	version, err := image.Version(format.Version, format.Exact)
	if err != nil {
		return nil, err
	}
	draft, err := d.newDraft(ctx, dir, pattern)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			draft.discard()
		}
	}()
	if err := image.Write(draft, version); err != nil {
		return nil, err
	}
	image.Close()
	if !format.Checksum {
		var none [8]byte
		if _, err := draft.file.WriteAt(none[:], draft.size-int64(len(none))); err != nil {
			return nil, err
		}
	}
	return draft, draft.finish()
}

// keepOriginal gives a file a second name beside it, and returns that. It is empty if there is no such file.
func (d Disk) keepOriginal(path string) (string, error) {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	kept := path + ".original"
	for n := 2; ; n++ {
		if _, err := os.Lstat(kept); err != nil {
			break
		}
		kept = fmt.Sprintf("%s.original-%d", path, n)
	}
	if os.Link(path, kept) == nil {
		return kept, atomicfile.SyncDir(filepath.Dir(path))
	}
	return kept, d.copyFile(path, kept) // the file system has no hard links
}

func (d Disk) copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	draft, err := d.newDraft(context.Background(), filepath.Dir(to), "temp-*-"+filepath.Base(to))
	if err != nil {
		return err
	}
	defer draft.discard()
	if _, err := io.Copy(draft, source); err != nil {
		return err
	}
	if err := draft.finish(); err != nil {
		return err
	}
	return draft.commit(to)
}
