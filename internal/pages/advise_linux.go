package pages

import "golang.org/x/sys/unix"

// advise ignores failure: the memory works without huge pages.
func advise(b []byte) { _ = unix.Madvise(b, unix.MADV_HUGEPAGE) }

// populate has the system supply b's pages now rather than at their first use. Others may use b meanwhile.
func populate(b []byte) { _ = unix.Madvise(b, unix.MADV_POPULATE_WRITE) }
