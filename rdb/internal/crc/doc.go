// Package crc computes CRC-64/Jones, the checksum of dumps and DUMP payloads:
// reflected, initial value 0, no final xor.
package crc
