package config

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf16"
)

// These bound the work that a wrong path or a web of includes can cause.
const (
	maxFileSize = 16 << 20
	maxFiles    = 1000
)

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
	lines, err := ReadLines(r)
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

// ReadLines reads a configuration or ACL file in any of the forms that editors
// save: with a byte-order mark, in UTF-16, or with any line ending.
func ReadLines(r io.Reader) ([]string, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if isDump(data) {
		return nil, errors.New("this is a dump, not a configuration file; open it with --load")
	}
	if len(data) > maxFileSize {
		return nil, errors.New("too large for a configuration file")
	}
	content, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	content = strings.TrimSuffix(content, "\x1a") // the end-of-file mark of DOS tools
	if !strings.Contains(content, "\n") {
		content = strings.ReplaceAll(content, "\r", "\n")
	}
	var lines []string
	for line := range strings.Lines(content) {
		// Joining files with cat leaves byte-order marks in the middle too.
		lines = append(lines, strings.TrimRight(strings.TrimLeft(line, "\ufeff"), "\r\n"))
	}
	return lines, nil
}

func isDump(data []byte) bool {
	for _, magic := range []string{"REDIS0", "VALKEY0", "\x1f\x8b", "\x28\xb5\x2f\xfd", "\x04\x22\x4d\x18"} {
		if bytes.HasPrefix(data, []byte(magic)) {
			return true
		}
	}
	return false
}

// decodeText turns UTF-16 into UTF-8. Other bytes stay as they are, since a
// password is bytes. Without a byte-order mark, UTF-16 shows in the zero half
// of the first character, which is ASCII in any configuration.
func decodeText(data []byte) (string, error) {
	var order binary.ByteOrder
	switch {
	case len(data) < 2:
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0:
		order = binary.LittleEndian
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0:
		order = binary.BigEndian
	}
	content := string(data)
	if order != nil {
		if len(data)%2 != 0 {
			return "", errors.New("the file starts as UTF-16 but does not end so; save it as UTF-8")
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		content = string(utf16.Decode(units))
	}
	if strings.Contains(content, "\x00") {
		return "", errors.New("this is not text in UTF-8 or UTF-16")
	}
	return content, nil
}

// lineWords splits a line of a file. A comment has no words.
func lineWords(line string) ([]string, error) {
	if strings.HasPrefix(strings.TrimLeft(line, blanks), "#") {
		return nil, nil
	}
	return splitWords(line)
}
