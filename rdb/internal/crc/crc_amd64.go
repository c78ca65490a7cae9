//go:build !purego

package crc

import "github.com/klauspost/cpuid/v2"

// stride is how many bytes one round of fold takes: eight 128-bit lanes.
const stride = 128

// multipliers move the two halves of a lane one stride along the message.
// A reflected carry-less product gains a factor of x, hence 63 and -1.
var multipliers = [2]uint64{powerOfX(8*stride + 63), powerOfX(8*stride - 1)}

// powerOfX returns x^n modulo the polynomial, reflected.
func powerOfX(n int) uint64 {
	v := uint64(1) << 63
	for range n {
		v = v>>1 ^ (v&1)*polynomial
	}
	return v
}

// fold reduces sum followed by b, a whole number of strides, to one stride
// with the same checksum.
//
//go:noescape
func fold(rest *[stride]byte, sum uint64, b []byte, multipliers *[2]uint64)

var (
	canFold = cpuid.CPU.Has(cpuid.CLMUL)
	hasWide = cpuid.CPU.Supports(cpuid.AVX2, cpuid.VPCLMULQDQ)
)

// foldWide is fold with two lanes to a register.
//
//go:noescape
func foldWide(rest *[stride]byte, sum uint64, b []byte, multipliers *[2]uint64)

// Update returns the checksum of whatever gave sum, followed by b.
func Update(sum uint64, b []byte) uint64 {
	if len(b) < 2*stride || !canFold {
		return updatePortable(sum, b)
	}
	var rest [stride]byte
	whole := len(b) &^ (stride - 1)
	if hasWide {
		foldWide(&rest, sum, b[:whole], &multipliers)
	} else {
		fold(&rest, sum, b[:whole], &multipliers)
	}
	return updatePortable(updatePortable(0, rest[:]), b[whole:])
}
