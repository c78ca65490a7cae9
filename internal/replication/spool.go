package replication

import (
	"errors"
	"fmt"
	"os"
)

// spoolFileSize is where a spool file is cut, so that the disk is given back while a replica
// catches up and not only once it has.
const spoolFileSize = 64 << 20

// A spoolFile holds the bytes of a tape from offset start up to end.
type spoolFile struct {
	file       *os.File
	start, end int64
}

// createSpoolFile makes a nameless file in dir or, failing that, among the system's temporary files.
func createSpoolFile(dir string, start int64) (*spoolFile, error) {
	file, err := createNameless(dir)
	if err != nil {
		var fallbackErr error
		if file, fallbackErr = createNameless(os.TempDir()); fallbackErr != nil {
			return nil, fmt.Errorf("cannot create a spool file: %w", errors.Join(err, fallbackErr))
		}
	}
	return &spoolFile{file: file, start: start, end: start}, nil
}

// discard gives the file's space back. Nobody will read it again, so an error loses nothing.
func (f *spoolFile) discard() {
	_ = f.file.Close()
}
