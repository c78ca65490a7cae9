//go:build !linux

package pages

func advise([]byte) {}

// populate does nothing on this system.
func populate([]byte) {}
