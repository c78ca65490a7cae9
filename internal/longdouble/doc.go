// Package longdouble does the arithmetic of INCRBYFLOAT and HINCRBYFLOAT.
//
// Redis uses C's long double there, which on x86-64 has a 64-bit significand, and prints 17
// decimals. That is why 0.1 plus 0.2 is 0.3, where a float64 gives 0.30000000000000004. This
// package gives those results on every processor.
package longdouble
