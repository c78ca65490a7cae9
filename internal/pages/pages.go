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
