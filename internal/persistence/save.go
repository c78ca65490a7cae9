package persistence

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/rs/zerolog"
)

// A Saver replaces the dump. Whatever goes wrong, the previous file stays whole.
type Saver struct {
	Disk Disk
	Log  zerolog.Logger

	// mu orders the last steps of saves, so that one that was cancelled cannot replace the one that followed it.
	mu       sync.Mutex
	original string   // the path whose file is to be kept when it is first replaced
	inputs   []string // never replaced
}

// Protect names a dump to keep beside the one that first replaces it, if any, and files
// that are never replaced. It must come before the first save.
func (s *Saver) Protect(original string, inputs []string) { s.original, s.inputs = original, inputs }

// Refuses returns an error if path is a file that is never replaced.
func (s *Saver) Refuses(path string) error {
	if s.isInput(path) {
		return fmt.Errorf("%s was given to --load, so it is never written to; name another file with --dbfilename", path)
	}
	return nil
}

func (s *Saver) isInput(path string) bool {
	target, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(s.inputs, func(input string) bool {
		info, err := os.Stat(input)
		return err == nil && input != "-" && os.SameFile(info, target)
	})
}

// Save writes an image, which it closes, to path.
func (s *Saver) Save(ctx context.Context, path string, image *Image, format Format) error {
	defer image.Close()
	if err := s.Refuses(path); err != nil {
		return err
	}
	if err := s.save(ctx, path, image, format); err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	return nil
}

func (s *Saver) save(ctx context.Context, path string, image *Image, format Format) error {
	draft, err := s.Disk.draftImage(ctx, filepath.Dir(path), "temp-*.rdb", image, format)
	if err != nil {
		return err
	}
	defer draft.discard()

	s.mu.Lock()
	defer s.mu.Unlock()
	if err := context.Cause(ctx); err != nil {
		return err
	}
	if path == s.original {
		if err := s.keepOriginal(); err != nil {
			return err
		}
	}
	return draft.commit(path)
}

// BeforeRewrite refuses a rewrite that would delete a file that is never replaced. It also keeps
// the protected dump, since a restart from the append-only file does not know that the dump has more.
func (s *Saver) BeforeRewrite(layout Layout) error {
	parts, _ := layout.readManifest() // the files of a damaged one are left alone
	for _, p := range parts {
		if path := layout.path(p); s.isInput(path) {
			return fmt.Errorf("%s was given to --load, and a rewrite would delete it; move %s away first", path, layout.dir)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.original == "" {
		return nil
	}
	return s.keepOriginal()
}

func (s *Saver) keepOriginal() error {
	kept, err := s.Disk.keepOriginal(s.original)
	if err != nil {
		return fmt.Errorf("keeping the original of %s: %w", s.original, err)
	}
	if s.original = ""; kept != "" {
		s.Log.Info().Str("file", kept).Msg("Kept the original dump, since not all of it was loaded")
	}
	return nil
}
