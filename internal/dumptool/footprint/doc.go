// Package footprint estimates the memory that Redis 8.2, built for 64 bits with
// jemalloc and left at its default settings, takes for a data set that it has
// just loaded. It adds up the allocations that Redis would make.
package footprint
