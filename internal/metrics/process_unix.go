//go:build unix

package metrics

import (
	"math"
	"time"

	"golang.org/x/sys/unix"
)

// CPUTime returns the processor time that the process has used.
func CPUTime() (user, system time.Duration) {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil {
		return 0, 0
	}
	return time.Duration(usage.Utime.Nano()), time.Duration(usage.Stime.Nano())
}

// OS returns the name, release and machine of the operating system.
func OS() string {
	var name unix.Utsname
	if unix.Uname(&name) != nil {
		return "unknown"
	}
	text := unix.ByteSliceToString
	return text(name.Sysname[:]) + " " + text(name.Release[:]) + " " + text(name.Machine[:])
}

// OpenFileLimit returns how many descriptors the process may have.
func OpenFileLimit() int {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) != nil || limit.Cur > math.MaxInt32 {
		return math.MaxInt
	}
	return int(limit.Cur)
}
