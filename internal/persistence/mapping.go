package persistence

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// A Mapping is a dump that is served from its own pages. Reading them faults, or gives other
// bytes, once somebody has written to the file.
type Mapping struct {
	name  string
	file  *os.File // stays the same file when another is renamed over it
	was   fs.FileInfo
	bytes []byte

	borrowed bool // only until it has been copied; see borrowFile
}

func mapFile(file *os.File, name string, info fs.FileInfo) (*Mapping, error) {
	own, bytes, err := mapPages(file, info.Size())
	if err != nil {
		return nil, fmt.Errorf("cannot map %s: %w. Start without --load-mmap to read it instead", name, err)
	}
	return &Mapping{name: name, file: own, was: info, bytes: bytes}, nil
}

// Check returns an error if the file has changed since it was mapped.
func (m *Mapping) Check() error {
	now, err := m.file.Stat()
	if errors.Is(err, fs.ErrClosed) {
		return nil // nothing lies in it any more
	} else if err != nil {
		return fmt.Errorf("the mapped dump %s cannot be read: %w", m.name, err)
	}
	if now.Size() != m.was.Size() || !now.ModTime().Equal(m.was.ModTime()) {
		return fmt.Errorf("the mapped dump %s has changed since it was loaded, so its keys cannot be served; restart the server", m.name)
	}
	return nil
}

// explain is deferred around work on the pages. If the file has changed, that is the error, whatever else happened.
func (m *Mapping) explain(err *error) {
	cause := recover()
	if changed := m.Check(); changed != nil {
		*err = changed
	} else if cause != nil {
		*err = fmt.Errorf("the mapped dump %s cannot be read: %v", m.name, cause)
	}
}

// Close unmaps the file.
func (m *Mapping) Close() {
	if m.bytes != nil {
		unmapPages(m.bytes)
		_ = m.file.Close() // it was only read
		m.bytes = nil
	}
}
