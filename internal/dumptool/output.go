package dumptool

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/term"

	"github.com/thaw/thaw/internal/atomicfile"
)

// output is where a job writes. A regular file is written under another name,
// and gets its own only from commit. Anything else is written directly.
type output struct {
	*bufio.Writer
	tool    *Tool
	path    string
	file    *os.File // nil for standard output
	pending bool     // file is a temporary one
}

// create opens an output. A binary one may not be a terminal.
func (t *Tool) create(path string, binary bool) (*output, error) {
	const bufferSize = 64 << 10
	o, dst := &output{tool: t, path: path}, t.Stdout
	toStdout := path == "" || path == "-"
	existing := statStream(dst)
	if !toStdout {
		existing, _ = os.Stat(path) // creating it says what is wrong
	}
	for _, in := range t.Inputs {
		if existing != nil && existing.Mode().IsRegular() && os.SameFile(existing, t.stat(in)) {
			return nil, fmt.Errorf("the output would overwrite the input %s; choose another", in)
		}
	}
	if !toStdout {
		if err := o.openFile(existing); err != nil {
			if failure, ok := errors.AsType[*fs.PathError](err); ok {
				err = failure.Err // without the temporary name
			}
			return nil, fmt.Errorf("cannot write %s: %w", path, err)
		}
		dst = o.file
	}
	if binary && isTerminal(dst) {
		o.discard()
		return nil, errors.New("this output is not text; pipe it somewhere, or name a file with -o")
	}
	o.Writer = bufio.NewWriterSize(dst, bufferSize)
	return o, nil
}

func (o *output) openFile(existing fs.FileInfo) (err error) {
	mode := fs.FileMode(0o666)
	if existing != nil {
		if !existing.Mode().IsRegular() {
			o.file, err = os.OpenFile(o.path, os.O_WRONLY, 0)
			return err
		}
		if o.path, err = filepath.EvalSymlinks(o.path); err != nil {
			return err
		}
		mode = existing.Mode().Perm()
	}
	o.file, err = o.tool.temporaries.create(filepath.Dir(o.path), mode)
	o.pending = err == nil
	return err
}

// seal makes sure that all is written, so that commit has little left to fail at.
func (o *output) seal() error {
	if err := o.Flush(); err != nil || !o.pending {
		return err
	}
	return o.file.Sync()
}

func (o *output) commit() error {
	if err := o.seal(); err != nil || o.file == nil {
		return err
	}
	if err := o.file.Close(); err != nil || !o.pending {
		return err
	}
	if err := os.Rename(o.file.Name(), o.path); err != nil {
		return err
	}
	return atomicfile.SyncDir(filepath.Dir(o.path))
}

// discard removes an output that has not been committed.
func (o *output) discard() {
	if o.file != nil {
		o.tool.temporaries.remove(o.file)
	}
}

// outputKind says how an output behaves on a terminal.
type outputKind int

const (
	conclusion outputKind = iota // text that comes when an input has been read
	listing                      // text that comes while it is read
	notText
)

// write runs a job that has one output.
func (t *Tool) write(kind outputKind, job func(*bufio.Writer) error) error {
	o, err := t.create(t.Output, kind == notText)
	if err != nil {
		return err
	}
	if kind == listing && o.file == nil && isTerminal(t.Stdout) {
		t.Watch = nil // the lines show the progress, and a bar would get between them
	}
	defer o.discard()
	if err = job(o.Writer); err == nil {
		return o.commit()
	}
	_ = o.Flush() // what came before the error is still of use in a pipe
	return err
}

// IsClosedPipe reports whether a job ended because nobody reads its output any more.
func IsClosedPipe(err error) bool {
	failure, isFile := errors.AsType[*fs.PathError](err) // a server's socket can break too
	return isFile && errors.Is(failure, syscall.EPIPE)
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
