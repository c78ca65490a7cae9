//go:build !linux

package resp

import "net"

// loop exists only on Linux. Elsewhere every connection is a stream.
type loop struct{}

func (*loop) close() {}

func (*Server) poll(*Conn, net.Conn) bool { return false }
