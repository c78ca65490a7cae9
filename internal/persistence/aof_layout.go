package persistence

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/thaw/thaw/internal/config"
)

// A Layout is where an append-only file's parts lie.
type Layout struct {
	dir    string
	name   string
	single string // where Redis before 7 kept the whole of it
}

// LayoutOf returns the layout that the settings give.
func LayoutOf(c *config.Config) Layout {
	return Layout{dir: c.Path(c.AppendDirname), name: c.AppendFilename, single: c.Path(c.AppendFilename)}
}

func (l Layout) manifestPath() string { return filepath.Join(l.dir, l.name+".manifest") }

func (l Layout) path(p part) string { return filepath.Join(l.dir, p.name) }

// readManifest returns nil if there is none.
func (l Layout) readManifest() (manifest, error) {
	text, err := os.ReadFile(l.manifestPath())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	m, err := parseManifest(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", l.manifestPath(), err)
	}
	return m, nil
}

// newPart names a part that comes after seq, and that no file has yet.
func (l Layout) newPart(kind string, seq int64) part {
	suffix := "incr.aof"
	if kind == kindBase {
		suffix = "base.rdb"
	}
	for {
		seq++
		p := part{name: fmt.Sprintf("%s.%d.%s", l.name, seq, suffix), seq: seq, kind: kind}
		if _, err := os.Lstat(l.path(p)); err != nil {
			return p
		}
	}
}

// Stored is an append-only file on disk.
type Stored struct {
	layout Layout
	parts  manifest // nil for a single file
	paths  []string
}

// Find returns the append-only file that is on disk, or nil.
func (l Layout) Find() (*Stored, error) {
	m, err := l.readManifest()
	if err != nil {
		return nil, err
	}
	if m == nil {
		if info, err := os.Stat(l.single); err != nil || info.Size() == 0 {
			return nil, nil //nolint:nilerr // there is none
		}
		return &Stored{layout: l, paths: []string{l.single}}, nil
	}
	s := &Stored{layout: l, parts: m}
	for _, p := range m.live() {
		path := l.path(p)
		if _, err := os.Stat(path); err != nil {
			if _, missing := os.Stat(l.single); p.name == l.name && len(m) == 1 && missing == nil {
				// Redis stopped between writing this manifest and moving its single file in.
				return &Stored{layout: l, paths: []string{l.single}}, nil
			}
			return nil, fmt.Errorf("%s lists a file that cannot be read: %w", l.manifestPath(), err)
		}
		s.paths = append(s.paths, path)
	}
	return s, nil
}

// Path returns the manifest, or the single file.
func (s *Stored) Path() string {
	if s.parts == nil {
		return s.layout.single
	}
	return s.layout.manifestPath()
}
