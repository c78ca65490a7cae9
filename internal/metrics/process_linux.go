package metrics

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// ResidentMemory returns the bytes of physical memory that the process occupies.
func ResidentMemory() int64 {
	var size, resident int64
	text, err := os.ReadFile("/proc/self/statm")
	if err == nil {
		_, err = fmt.Sscan(string(text), &size, &resident)
	}
	if err != nil {
		return ReadHeap().Resident
	}
	return resident * int64(os.Getpagesize())
}

// SystemMemory returns the machine's physical memory in bytes, or 0 if unknown.
func SystemMemory() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	return int64(info.Totalram) * int64(info.Unit)
}
