package codec

// OpNoEvict is the one-byte record that exempts the next key from eviction.
const OpNoEvict = 241

// SplitExtras divides a key's extras, which are the no-evict flag and then
// modules' metadata, as raw records. Either part is valid as extras.
func SplitExtras(extras []byte) (flags, metadata []byte) {
	if len(extras) > 0 && extras[0] == OpNoEvict {
		return extras[:1], extras[1:]
	}
	return nil, extras
}
