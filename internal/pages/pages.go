package pages

import (
	"slices"
	"unsafe"
)

const hugePage = 2 << 20

// Huge allocates n elements, which hold no pointers, on huge pages where the system has them.
func Huge[T any](n int) []T {
	// The advice covers all of the allocator's last page, since a gap would cost the huge page around it.
	const allocatorPage = 8 << 10
	var element T
	size := int(unsafe.Sizeof(element))
	s := make([]T, (n*size+allocatorPage-1)/allocatorPage*allocatorPage/size)
	advise(bytesOf(s))
	return s[:n:n]
}

// PopulateSoon has another core fetch the pages of slices that are about to be used, in that order.
func PopulateSoon[T any](all [][]T) {
	go func() {
		for _, s := range all {
			// Nobody can map memory during a call, and the collector may have stopped the world for somebody who must.
			for part := range slices.Chunk(bytesOf(s), hugePage) {
				populate(part)
			}
		}
	}()
}

func bytesOf[T any](s []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(element)))
}
