package persistence

import "golang.org/x/sys/unix"

// startWriteback has the system begin to write out a range, without waiting. It is only a hint.
func startWriteback(f file, offset, size int64) {
	_ = unix.SyncFileRange(int(f.Fd()), offset, size, unix.SYNC_FILE_RANGE_WRITE)
}
