// Package dict is the hash table behind thawed hashes, sets and sorted sets: it
// maps byte strings to byte strings, each entry with an optional expiry time.
//
// The table uses extendible hashing. The leading bits of a key's hash choose a
// segment, which packs at most 16 KiB of entries into one byte slice and indexes
// them with four-byte slots. Every slow operation (growing, splitting, merging,
// reclaiming dead space, copying after a clone) works on one segment, so its cost
// does not depend on the size of the table. The garbage collector sees three
// pointers per segment, and one per entry only for entries that are large.
//
// Methods that only read never write to the table, so one goroutine may read a
// table while another changes its clone. Returned slices must not be modified. A
// key's bytes never change; a value's are valid until that key is next set.
package dict
