//go:build !amd64 && !arm64

package pages

import "unsafe"

func prefetch(unsafe.Pointer) {}
