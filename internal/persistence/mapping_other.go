//go:build !unix

package persistence

import (
	"errors"
	"os"
)

// Windows would not let a save replace a file that is mapped.
func mapPages(*os.File, int64) (*os.File, []byte, error) {
	return nil, nil, errors.New("mapping is not supported on this system")
}

func unmapPages([]byte) {}
