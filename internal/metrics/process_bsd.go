//go:build darwin || dragonfly || freebsd || netbsd || openbsd

package metrics

import "golang.org/x/sys/unix"

// ResidentMemory returns the bytes that the runtime holds. The kernel's own
// figure is out of reach without cgo.
func ResidentMemory() int64 { return ReadHeap().Resident }

// SystemMemory returns the machine's physical memory in bytes, or 0 if unknown.
func SystemMemory() int64 {
	for _, name := range []string{"hw.memsize", "hw.physmem"} {
		if size, err := unix.SysctlUint64(name); err == nil {
			return int64(size)
		}
	}
	return 0
}
