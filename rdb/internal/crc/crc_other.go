//go:build !amd64 || purego

package crc

// Update returns the checksum of whatever gave sum, followed by b.
func Update(sum uint64, b []byte) uint64 { return updatePortable(sum, b) }
