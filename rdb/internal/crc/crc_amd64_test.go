//go:build !purego

package crc

import "testing"

func TestNarrowRegistersAgreeWithPortable(t *testing.T) {
	defer func(was bool) { hasWide = was }(hasWide)
	hasWide = false
	TestAgreesWithPortable(t)
}
