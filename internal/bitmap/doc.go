// Package bitmap treats a string as an array of bits: it counts, searches and combines them,
// and reads and writes integers of any width. Bit 0 is the top bit of the first byte, and
// the bits past the end of a string read as zero.
package bitmap
