// Package store holds the databases: keys, expiry, value types and snapshots.
// It knows nothing of sockets or commands.
//
// A [Store] has numbered [DB]s. A key is an RDB record in a large chunk, often
// still where the dump was read to, and an index points at it. Strings and
// small collections are read and rewritten in that cold form. Large ones are
// thawed into real structures when first needed.
//
// A [Loader] fills a store from dumps, and a [Snapshot] writes one out as it
// was at one moment while changes go on.
//
// The methods that open a value, such as [DB.Hash], are small enough to be inlined, so
// what they return lies on the caller's stack and is neither allocated nor copied.
//
// # Locking
//
// A Store has no lock of its own: its user holds one around every call, reads
// included. Only the methods of [Snapshot] and [ThawJob] that say so run outside it.
//
// # How long a slice lives
//
// A returned slice is valid until its key is next written, or until the next
// [Store.Begin], and must not be changed. Using it later never faults, but may
// give other bytes. Slices passed in are copied unless a method says otherwise.
package store
