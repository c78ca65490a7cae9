//go:build amd64 || arm64

package pages

import "unsafe"

//go:noescape
func prefetch(p unsafe.Pointer)
