package dumptool

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/jsonl"
	"github.com/thaw/thaw/rdb"
)

// decoder is what an [rdb.Reader] and a [jsonl.Reader] have in common.
type decoder interface {
	Next() (*rdb.Entry, error)
	Info() *rdb.Info
	SizeHint() int
	Progress() (done, total int64)
	Close() error
}

// input is an open file, standard input or transfer from a server.
type input struct {
	decoder
	name     string // for messages; it has no password
	index    int
	src      io.ReadCloser
	size     int64 // or -1
	modified time.Time
}

func (t *Tool) open(path string) (*input, error) {
	in := &input{name: display.Text(path), size: -1}
	var err error
	switch {
	case path == "-":
		in.name, in.src = "standard input", io.NopCloser(t.Stdin)
		if isTerminal(t.Stdin) {
			err = errors.New("standard input is a terminal; pipe a dump into it, or name a file")
		}
	case isServer(path):
		in.name = withoutCredentials(path)
		if in.src, in.size, err = t.fetch(path); err != nil {
			err = fmt.Errorf("%s: %w", in.name, err)
		}
	default:
		in.src, err = os.Open(path)
	}
	if info := t.stat(path); err == nil && info != nil {
		if info.IsDir() {
			in.src.Close()
			return nil, fmt.Errorf("%s is a directory; name the dumps in it", in.name)
		}
		if in.modified = info.ModTime(); !info.Mode().IsRegular() {
			in.modified = time.Time{}
		} else if path != "-" {
			in.size = info.Size()
		}
	}
	return in, err
}

// stat describes the file behind an input, or returns nil if there is none.
func (t *Tool) stat(path string) fs.FileInfo {
	if path == "-" {
		return statStream(t.Stdin)
	}
	info, _ := os.Stat(path) // opening it says what is wrong
	return info
}

func statStream(stream any) fs.FileInfo {
	file, ok := stream.(*os.File)
	if !ok {
		return nil
	}
	info, _ := file.Stat()
	return info
}

// canReread reports whether an input gives the same bytes when it is opened again.
func (t *Tool) canReread(path string) bool {
	info := t.stat(path)
	return path != "-" && info != nil && info.Mode().IsRegular()
}

// written returns when the dump was written: by its own word, or else the file's date.
func (in *input) written() time.Time { return cmp.Or(in.Info().Created(), in.modified) }

// place is where a key was read.
type place struct {
	in         *input
	keysBefore int64
}

// here returns the place of the key that was read last.
func (in *input) here() place { return place{in, in.Info().Keys - 1} }

// fault describes what is wrong with the key e.
func (p place) fault(e *rdb.Entry, cause error) error {
	if _, isJSON := p.in.decoder.(*jsonl.Reader); isJSON {
		return fmt.Errorf("%s, line %d: key %s: %w", p.in.name, e.Offset, display.Short(e.Key), cause)
	}
	return &rdb.Error{File: p.in.name, Offset: e.Offset, Key: append([]byte{}, e.Key...), Type: e.Type, Keys: p.keysBefore, Err: cause}
}
