package server

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"slices"
	"syscall"
	"time"
)

// Windows has its own numbers for socket errors, which package syscall does not name.
const (
	winNoProtocol      syscall.Errno = 10043
	winNoAddressFamily syscall.Errno = 10047
	winAddressInUse    syscall.Errno = 10048
	winNoSuchAddress   syscall.Errno = 10049
)

func isInUse(err error) bool {
	return errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, winAddressInUse)
}

// isUnavailable reports whether listening failed because the machine lacks the address, or IPv6.
func isUnavailable(err error) bool {
	return slices.ContainsFunc([]syscall.Errno{
		syscall.EADDRNOTAVAIL, syscall.EAFNOSUPPORT, syscall.EPROTONOSUPPORT, syscall.ENOPROTOOPT,
		winNoSuchAddress, winNoAddressFamily, winNoProtocol,
	}, func(errno syscall.Errno) bool { return errors.Is(err, errno) })
}

// listenUnix replaces a socket that a dead server left, but neither a live one nor any other file.
func listenUnix(path string, perm fs.FileMode) (net.Listener, error) {
	if info, err := os.Lstat(path); err == nil {
		if info.Mode()&fs.ModeSocket == 0 {
			return nil, fmt.Errorf("unixsocket %s exists and is not a socket", path)
		}
		if conn, err := net.DialTimeout("unix", path, time.Second); err == nil {
			_ = conn.Close()
			return nil, fmt.Errorf("unixsocket %s is in use by another server", path)
		}
		if err := os.Remove(path); err != nil {
			return nil, fmt.Errorf("unixsocket: %w", err)
		}
	}
	ln, err := net.Listen("unix", path)
	if err != nil || perm == 0 {
		return ln, err
	}
	if err := os.Chmod(path, perm); err != nil {
		_ = ln.Close()
		return nil, fmt.Errorf("unixsocketperm: %w", err)
	}
	return ln, nil
}
