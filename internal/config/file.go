package config

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/textfile"
)

// maxFiles bounds the work that a web of includes can cause.
const maxFiles = 1000

func (p *parser) file(path string) error {
	if slices.Contains(p.including, path) {
		return fmt.Errorf("%s includes itself", path)
	}
	if p.files++; p.files > maxFiles {
		return fmt.Errorf("more than %d files are included", maxFiles)
	}
	f, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("cannot read the configuration: %w", err)
	}
	defer f.Close()
	p.including = append(p.including, path)
	defer func() { p.including = p.including[:len(p.including)-1] }()
	return p.read(path, f)
}

func (p *parser) read(name string, r io.Reader) error {
	lines, err := textfile.Lines(r)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	for i, line := range lines {
		words, err := lineWords(line)
		if err == nil && len(words) > 0 {
			err = p.apply(words)
		}
		if err != nil {
			return fmt.Errorf("%s, line %d: %w", name, i+1, err)
		}
	}
	return nil
}

// include reads the files that match a pattern. A relative one is looked for
// where Redis would, in dir, and failing that beside the including file.
func (p *parser) include(pattern string) error {
	places := []string{p.config.Path(pattern)}
	if n := len(p.including); n > 0 && !filepath.IsAbs(pattern) {
		places = append(places, filepath.Join(filepath.Dir(p.including[n-1]), pattern))
	}
	for _, place := range places {
		paths, err := filepath.Glob(place)
		if err != nil {
			return fmt.Errorf("include %q: %w", pattern, err)
		}
		for _, path := range paths {
			if err := p.file(path); err != nil {
				return err
			}
		}
		if len(paths) > 0 {
			return nil
		}
	}
	if strings.ContainsAny(pattern, "*?[") {
		return nil // an empty conf.d is no fault
	}
	return p.file(places[0])
}

// lineWords splits a line of a file. A comment has no words.
func lineWords(line string) ([]string, error) {
	if strings.HasPrefix(strings.TrimLeft(line, blanks), "#") {
		return nil, nil
	}
	return splitWords(line)
}
