package rdb

import "golang.org/x/sys/unix"

// adviseHugePages asks for b to be backed by huge pages, which takes 512 times
// fewer page faults to fill. It is only advice, so a refusal does not matter.
func adviseHugePages(b []byte) { _ = unix.Madvise(b, unix.MADV_HUGEPAGE) }
