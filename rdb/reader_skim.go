package rdb

// A Sketch is what [Reader.Skim] tells of a key.
type Sketch struct {
	Key      []byte
	Encoding Encoding
	// Size is that of the key's record, which starts where the one before it ends.
	Size int
	// ExpiresAt is in Unix milliseconds. All three are -1 where absent.
	ExpiresAt, Idle, Frequency int64

	valueSize int
}

// Skim is a faster way than Next through ordinary keys, for a caller that keeps the dump itself as
// its database. It offers take the keys that directly follow the last entry in the block that
// [Entry.InPlace] gave, in batches that are valid during the call. take returns how many of a batch
// it has taken. Skim may stop at any key, and does at the first that is not taken. Next goes on with that one.
func (r *Reader) Skim(take func([]Sketch) (taken int)) {
	block, _, end, inPlace := r.entry.InPlace()
	if !inPlace || len(r.kept) == 0 || &block[0] != &r.kept[0] || end != r.keptAt+r.pos {
		return
	}
	// Batches start small, so that little is framed in vain for a caller that takes few.
	for n := 1; ; n = min(2*n, len(r.sketches)) {
		keys := r.sketches[:r.glance(r.sketches[:n])]
		if len(keys) > 0 {
			keys = keys[:take(keys)]
		}
		size := 0
		for i := range keys {
			size += keys[i].Size
		}
		r.pos += size
		if r.info.Keys += int64(len(keys)); len(keys) < n {
			return
		}
	}
}
