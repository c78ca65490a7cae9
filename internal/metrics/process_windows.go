package metrics

import (
	"fmt"
	"math"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// CPUTime returns the processor time that the process has used.
func CPUTime() (user, system time.Duration) {
	var created, exited, inKernel, inUser windows.Filetime
	if windows.GetProcessTimes(windows.CurrentProcess(), &created, &exited, &inKernel, &inUser) != nil {
		return 0, 0
	}
	duration := func(t windows.Filetime) time.Duration {
		return (time.Duration(t.HighDateTime)<<32 | time.Duration(t.LowDateTime)) * 100
	}
	return duration(inUser), duration(inKernel)
}

// OS returns the name, release and machine of the operating system.
func OS() string {
	v := windows.RtlGetVersion()
	return fmt.Sprintf("Windows %d.%d.%d %s", v.MajorVersion, v.MinorVersion, v.BuildNumber, runtime.GOARCH)
}

// ResidentMemory returns the bytes that the runtime holds.
func ResidentMemory() int64 { return ReadHeap().Resident }

// SystemMemory returns the machine's physical memory in bytes, or 0 if unknown.
func SystemMemory() int64 {
	var kilobytes int64
	installed := windows.NewLazySystemDLL("kernel32.dll").NewProc("GetPhysicallyInstalledSystemMemory")
	if ok, _, _ := installed.Call(uintptr(unsafe.Pointer(&kilobytes))); ok == 0 {
		return 0
	}
	return kilobytes << 10
}

// OpenFileLimit returns how many descriptors the process may have. Windows sets no such limit.
func OpenFileLimit() int { return math.MaxInt }
