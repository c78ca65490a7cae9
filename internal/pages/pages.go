package pages

import "unsafe"

// Huge allocates n elements, which hold no pointers, on huge pages where the system has them.
func Huge[T any](n int) []T {
	s := make([]T, n)
	advise(bytesOf(s))
	return s
}

// HugeSoon is Huge for elements that are all about to be used: another core fetches their pages meanwhile.
func HugeSoon[T any](n int) []T {
	s := Huge[T](n)
	go Populate(bytesOf(s))
	return s
}

func bytesOf[T any](s []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(element)))
}
