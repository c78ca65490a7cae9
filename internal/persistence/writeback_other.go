//go:build !linux

package persistence

func startWriteback(file, int64, int64) {}
