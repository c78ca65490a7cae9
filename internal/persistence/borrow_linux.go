package persistence

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// takeLease fails unless the process owns the file and nobody has it open to write. It lasts until the file is closed.
func takeLease(file *os.File) bool {
	var fs unix.Statfs_t
	if unix.Fstatfs(int(file.Fd()), &fs) != nil {
		return false
	}
	// A lease cannot hold up another machine, so only file systems known to be local will do.
	switch uint32(fs.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.TMPFS_MAGIC, unix.OVERLAYFS_SUPER_MAGIC:
	default:
		return false
	}
	if _, err := unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK); err != nil {
		return false
	}
	_, _ = unix.FcntlInt(file.Fd(), unix.F_SETOWN, 0) // no SIGIO, which Go would ignore in any case
	return true
}

func holdsLease(file *os.File) bool {
	kind, err := unix.FcntlInt(file.Fd(), unix.F_GETLEASE, 0)
	return err == nil && kind == unix.F_RDLCK
}

func offsetIn(whole, part []byte) (offset int, inside bool) {
	distance := uintptr(unsafe.Pointer(unsafe.SliceData(part))) - uintptr(unsafe.Pointer(unsafe.SliceData(whole)))
	return int(distance), distance < uintptr(len(whole))
}

// forgetPages takes a range of a mapping out of the process's resident memory. It can still be read.
func forgetPages(mapping []byte, from, to int) {
	_ = unix.Madvise(mapping[from-from%os.Getpagesize():to], unix.MADV_DONTNEED)
}
