package crc

import "hash/crc64"

const polynomial = 0x95AC9329AC4BC9B5

var table = crc64.MakeTable(polynomial)

// updatePortable undoes the inversions that hash/crc64 makes on the way in and out.
func updatePortable(sum uint64, b []byte) uint64 { return ^crc64.Update(^sum, table, b) }
