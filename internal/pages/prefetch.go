package pages

import "unsafe"

// Prefetch asks the processor to fetch the cache line at p and the one after it, without waiting
// for them. It is only a hint, and reads nothing.
func Prefetch[T any](p *T) { prefetch(unsafe.Pointer(p)) }
