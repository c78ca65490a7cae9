package persistence

import "golang.org/x/sys/unix"

// yieldCore lets a thread that is waiting for this core run now, rather than at the kernel's next tick.
func yieldCore() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }
