//go:build !linux

package persistence

func yieldCore() {}
