// Package replication speaks Redis's replication protocol, as a primary and as a replica.
//
// A [Node] is one server's place in a replication tree. It owns the replication ID and offset, the
// backlog, the links to replicas and the link to a primary. It knows no command but the few of the
// protocol itself, and reaches the data through the [Host] that it is given.
//
// # Locking
//
// A Node has no lock of its own: the Host's lock guards it, so that the stream's order is the order
// of the writes. Callers hold that lock for every method except [Node.Serve] and [Node.Close].
// The Node's goroutines take it briefly, and never wait for the network or the disk while they do.
//
// # Slow replicas
//
// Both a snapshot and the command stream are written once, to a tape that each replica reads at its
// own pace. What the slowest replica has yet to read moves from memory to nameless spool files, so
// it neither pins a snapshot nor grows the heap.
package replication
