// Package resp owns connections and the wire format of Redis's protocol. It
// knows no command.
//
// A [Parser] cuts bytes into commands and a [Writer] builds replies, in RESP2
// or RESP3. A [Server] accepts connections and gives each one a [Session],
// which runs its commands in batches and answers through the [Conn].
//
// A connection is a state machine with two drivers. On Linux, plain TCP and
// Unix sockets share one epoll loop. Every other connection (TLS, other
// systems, a custom net.Listener) has a goroutine that reads and one that
// writes. Both keep reading while replies are pending or the session waits,
// because some clients send everything before they read, and because that is
// how a client that has left is noticed.
//
// A connection on the loop holds no buffer while it is idle, and no length in a
// request makes the server allocate ahead of the bytes that have arrived.
package resp
