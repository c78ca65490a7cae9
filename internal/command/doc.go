// Package command owns the command table and the [Engine] that runs it.
//
// A [Spec] is a row of the table; each family of commands has a file that opens with its rows.
// Dispatch, COMMAND, ACL, MULTI, scripts and the read-only checks all derive from the rows, so a
// handler says only what is particular to its command. It gets a [Call], writes its reply or
// returns an error, and reports each key that it changed through [Call.Changed]. That one door
// feeds replicas, the append-only file, WATCH, blocked clients, keyspace events and tracking.
//
// # Locking
//
// One lock guards the engine, its store and all its clients. A connection takes it once for a
// batch of commands; reading, parsing and writing happen outside it. Everything here runs with the
// lock held, except where a comment says otherwise, and nothing slow may happen under it.
package command
