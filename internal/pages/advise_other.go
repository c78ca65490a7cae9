//go:build !linux

package pages

func advise([]byte) {}

// Populate does nothing on this system.
func Populate([]byte) {}
