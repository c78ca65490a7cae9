package persistence

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/thaw/thaw/internal/store"
)

// faults is a disk on which some things fail.
type faults struct {
	open, write, sync error
}

type faultyFile struct {
	*os.File
	faults *faults
}

func (f *faults) disk() Disk {
	return Disk{wrap: func(real *os.File) (file, error) { return faultyFile{real, f}, f.open }}
}

func (f faultyFile) Write(p []byte) (int, error) {
	if f.faults.write != nil {
		n, _ := f.File.Write(p[:len(p)/2])
		return n, f.faults.write
	}
	return f.File.Write(p)
}

func (f faultyFile) WriteAt(p []byte, at int64) (int, error) {
	if f.faults.write != nil {
		n, _ := f.File.WriteAt(p[:len(p)/2], at)
		return n, f.faults.write
	}
	return f.File.WriteAt(p, at)
}

func (f faultyFile) Sync() error { return errors.Join(f.faults.sync, f.File.Sync()) }

var everyFault = map[string]faults{
	"full disk": {write: syscall.ENOSPC}, "read-only directory": {open: syscall.EROFS}, "failed sync": {sync: syscall.EIO},
}

func imageOf(value string) *Image {
	s := store.New(1)
	s.DB(0).PutString([]byte("key"), []byte(value), 0)
	return &Image{Keys: s.Snapshot(nil), Aux: map[string]string{}}
}

var usualFormat = Format{Version: 11, Checksum: true}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func namesIn(dir string) (names []string) {
	for _, entry := range must(os.ReadDir(dir)) {
		names = append(names, entry.Name())
	}
	return names
}

func TestAFailedSaveLeavesThePreviousDumpAndNothingElse(t *testing.T) {
	for name, fault := range everyFault {
		path := filepath.Join(t.TempDir(), "dump.rdb")
		if err := new(Saver).Save(t.Context(), path, imageOf("previous"), usualFormat); err != nil {
			t.Fatal(err)
		}
		previous := must(os.ReadFile(path))
		err := (&Saver{Disk: fault.disk()}).Save(t.Context(), path, imageOf("next"), usualFormat)
		cause := errors.Join(fault.open, fault.write, fault.sync).Error()
		if err == nil || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: the error is %v", name, err)
		}
		if names := namesIn(filepath.Dir(path)); !slices.Equal(must(os.ReadFile(path)), previous) || len(names) != 1 {
			t.Errorf("%s: the dump has changed, or has company: %v", name, names)
		}
	}
}

func TestACancelledSaveReplacesNothing(t *testing.T) {
	dir := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := new(Saver).Save(ctx, filepath.Join(dir, "dump.rdb"), imageOf("v"), usualFormat); !errors.Is(err, context.Canceled) || namesIn(dir) != nil {
		t.Errorf("got %v and %v", err, namesIn(dir))
	}
}

func TestTheOriginalIsKeptOnceAndNeverReplaced(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "dump.rdb")
	for name, content := range map[string]string{path: "damaged", path + ".original": "from an earlier rescue"} {
		if err := os.WriteFile(name, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	var saver Saver
	saver.Protect(path, nil)
	for range 2 {
		if err := saver.Save(t.Context(), path, imageOf("v"), usualFormat); err != nil {
			t.Fatal(err)
		}
	}
	if names := namesIn(dir); len(names) != 3 || string(must(os.ReadFile(path+".original-2"))) != "damaged" ||
		string(must(os.ReadFile(path+".original"))) != "from an earlier rescue" {
		t.Errorf("the directory has %v", names)
	}
	if mode := must(os.Stat(path)).Mode(); mode&fs.ModePerm != 0o600 && os.PathSeparator == '/' {
		t.Errorf("the dump's mode is %v", mode)
	}
}
