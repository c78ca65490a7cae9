//go:build unix

package persistence

import (
	"os"

	"golang.org/x/sys/unix"
)

// mapPages maps a file to read, and returns a handle on it that outlasts the given one.
func mapPages(file *os.File, size int64) (*os.File, []byte, error) {
	fd, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, nil, err
	}
	bytes, err := unix.Mmap(fd, 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		_ = unix.Close(fd)
		return nil, nil, err
	}
	return os.NewFile(uintptr(fd), file.Name()), bytes, nil
}

func unmapPages(bytes []byte) { _ = unix.Munmap(bytes) } // fails only for bytes that are no mapping
