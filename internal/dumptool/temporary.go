package dumptool

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
)

// temporaries are the files that must not outlive the process.
type temporaries struct {
	sync.Mutex
	files map[*os.File]bool
}

func (ts *temporaries) create(dir string, mode fs.FileMode) (*os.File, error) {
	ts.Lock()
	defer ts.Unlock()
	file, err := os.OpenFile(filepath.Join(dir, fmt.Sprintf(".rdb-%x.tmp", rand.Uint64())), os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		if ts.files == nil {
			ts.files = map[*os.File]bool{}
		}
		ts.files[file] = true
	}
	return file, err
}

// remove closes a file, and deletes it if it is a temporary one that still has its name.
func (ts *temporaries) remove(file *os.File) {
	ts.Lock()
	defer ts.Unlock()
	if file.Close(); ts.files[file] {
		os.Remove(file.Name())
		delete(ts.files, file)
	}
}

// Abort deletes what a running job has written so far, and keeps it from
// starting more files. It is for a process that is about to exit.
func (t *Tool) Abort() {
	t.temporaries.Lock()
	for file := range t.temporaries.files {
		if os.Remove(file.Name()) != nil { // Windows deletes no open file
			file.Close()
			os.Remove(file.Name())
		}
	}
}

// spool is a buffer that moves to a temporary file when it grows large.
type spool struct {
	tool *Tool
	buf  []byte
	file *os.File
}

func (s *spool) add(b []byte) (err error) {
	const mostInMemory = 4 << 20
	if s.buf = append(s.buf, b...); len(s.buf) < mostInMemory {
		return nil
	}
	if s.file == nil {
		if s.file, err = s.tool.temporaries.create(os.TempDir(), 0o600); err != nil {
			return err
		}
	}
	_, err = s.file.Write(s.buf)
	s.buf = s.buf[:0]
	return err
}

func (s *spool) reader() io.Reader {
	if s.file == nil {
		return bytes.NewReader(s.buf)
	}
	return io.MultiReader(io.NewSectionReader(s.file, 0, math.MaxInt64), bytes.NewReader(s.buf))
}

func (s *spool) discard() {
	if s.file != nil {
		s.tool.temporaries.remove(s.file)
	}
}
