// Package hyperloglog estimates the number of distinct elements in the string values that
// PFADD writes. Dumps hold these strings, so the same inputs give the same bytes as in Redis.
//
// A sketch has 16,384 registers of 6 bits behind a header:
//
//	"HYLL" | encoding | 3 unused bytes | cached count, 8 bytes, little-endian
//
// The top bit of the cached count marks it stale. Encoding 0 is dense, with the registers
// packed from the low bit of each byte up. Encoding 1 is sparse, with runs of equal registers:
//
//	00llllll           l+1 registers are 0
//	01llllll llllllll  l+1 registers are 0
//	1vvvvvll           l+1 registers are v+1
//
// The estimator is the improved raw estimator of Otmar Ertl, which needs no bias tables.
package hyperloglog
