//go:build !linux

package persistence

import "os"

// Only Linux has leases, so no file is borrowed and the rest is never called.
func takeLease(*os.File) bool { return false }

func holdsLease(*os.File) bool { return false }

func offsetIn(_, _ []byte) (offset int, inside bool) { return 0, false }

func forgetPages([]byte, int, int) {}
