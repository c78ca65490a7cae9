package pages

import "unsafe"

// Prefetch asks the processor to fetch the cache line at p and the one after it, without waiting
// for them. It is only a hint, and reads nothing.
func Prefetch[T any](p *T) { prefetch(unsafe.Pointer(p)) }

// PrefetchAll is Prefetch for the whole of a larger value.
func PrefetchAll[T any](p *T) {
	const twoLines = 128
	for at := uintptr(0); at < unsafe.Sizeof(*p); at += twoLines {
		prefetch(unsafe.Add(unsafe.Pointer(p), at))
	}
}
