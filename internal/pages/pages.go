// Package pages gives the system and the processor hints about memory: huge pages, and what is about to be used.
//
// Filling and probing a large table costs mostly page faults and TLB misses,
// and a 2 MiB page has 512 times fewer of them.
package pages

import "unsafe"

// Huge allocates n elements, which hold no pointers, on huge pages where the system has them.
func Huge[T any](n int) []T {
	s := make([]T, n)
	if n > 0 {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), n*int(unsafe.Sizeof(s[0]))))
	}
	return s
}
