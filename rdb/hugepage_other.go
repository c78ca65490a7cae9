//go:build !linux

package rdb

func adviseHugePages([]byte) {}
