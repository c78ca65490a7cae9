package pages

import "golang.org/x/sys/unix"

// advise ignores failure: the memory works without huge pages.
func advise(b []byte) { _ = unix.Madvise(b, unix.MADV_HUGEPAGE) }
