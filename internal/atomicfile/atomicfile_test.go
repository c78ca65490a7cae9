//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestWrite(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	write := func(through, content string, mode fs.FileMode) {
		t.Helper()
		if err := Write(through, []byte(content)); err != nil {
			t.Fatal(err)
		}
		got, _ := os.ReadFile(path)
		if info, err := os.Stat(path); err != nil || string(got) != content || info.Mode() != mode {
			t.Errorf("the file has %q and is %v, %v; want %q and %v", got, info, err, content, mode)
		}
	}
	write(path, "new", 0o600)
	if err := errors.Join(os.Chmod(path, 0o644), os.Symlink(path, link), os.Mkdir(filepath.Join(dir, "folder"), 0o700)); err != nil {
		t.Fatal(err)
	}
	write(link, "again", 0o640)

	if err := Write(filepath.Join(dir, "folder"), nil); err == nil {
		t.Error("a directory was replaced")
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 3 {
		t.Errorf("something was left behind: %v", entries)
	}
}
