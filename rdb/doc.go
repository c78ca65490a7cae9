// Package rdb reads, writes and converts the dump files of Redis, Valkey and
// their forks. It knows nothing of servers.
//
// A [Reader] yields an [Entry] for each key. The entry's [Value] is still in
// the file's own encoding, so nothing is decoded until it is asked for: with
// [Value.Bytes] for a string, an [Iterator] for a list, set, sorted set or hash,
// [Value.Stream] for a stream, and [Value.JSON] for a JSON document.
//
// A [Writer] writes entries for one [Version]. It copies a value untouched if
// that version has its encoding, rewrites it in a plain one if not, and returns
// a [LossError] rather than drop what the version cannot hold. New values come
// from [StringValue], a [Builder] or a [StreamValue].
//
// An entry and its slices are valid until the next call to [Reader.Next],
// unless the reader was made with [Retain] or [NewBytesReader]: then Key and
// Value.Data stay valid for ever.
//
// No input makes this package panic. Faults in a file are an [Error], which
// says where they are.
package rdb
