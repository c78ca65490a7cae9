package resp

import (
	"context"
	"net"
)

// handOver finishes what Conn.Hijack began, once the driver has let go of the
// socket. The BeforeWrite hook has seen the replies in the writing queue.
func (c *Conn) handOver(socket net.Conn, take func(net.Conn)) {
	keepOpen := context.AfterFunc(c.server.closing, func() { _ = socket.Close() })
	if c.collect() == closed || c.writeTo(socket) != nil {
		_ = socket.Close()
	}
	keepOpen()
	owned := socket
	if unrun := c.input.bytes(); len(unrun) > 0 {
		owned = &prefixedConn{Conn: socket, prefix: unrun}
	}
	c.release()
	take(owned)
}

// prefixedConn is a connection from which some bytes were read too early.
type prefixedConn struct {
	net.Conn
	prefix []byte
}

func (c *prefixedConn) Read(b []byte) (int, error) {
	if len(c.prefix) == 0 {
		return c.Conn.Read(b)
	}
	n := copy(b, c.prefix)
	c.prefix = c.prefix[n:]
	return n, nil
}
