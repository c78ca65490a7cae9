//go:build !windows

package replication

import (
	"errors"
	"os"
)

// createNameless opens a new file in dir that vanishes once closed, even by a crash.
func createNameless(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "thaw-spool-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
