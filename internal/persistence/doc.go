// Package persistence owns the files that hold a server's data: it loads dumps, writes
// snapshots so that a crash leaves either the old file or the new one, and keeps the append-only
// file in Redis 7's layout. It knows no command, and leaves to its caller when any of this happens.
package persistence
