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
// [EncodePayload] and [DecodePayload] are for the single values of DUMP and
// RESTORE. [Salvage] reads what is left of a damaged dump, and an [ExpiryPolicy]
// says what becomes of an old one's expiries.
//
// No input makes this package panic. Faults in a file are an [Error], which
// says where they are.
//
// # How long a slice lives
//
// An entry and its slices are valid until the next call to [Reader.Next],
// unless the reader was made with [Retain] or [NewBytesReader]: then Key and
// Value.Data stay valid for ever, except under [MappedFrom]. [Entry.Clone] makes
// a copy to keep. What is decoded from a value may point into its Data, and
// lives no longer than that. The slices in an [Info] or an error are copies.
//
// A [Writer] and the functions that make values keep none of the slices that
// they are given.
package rdb
