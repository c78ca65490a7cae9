package pubsub

import "slices"

// Readers remembers which clients have read which keys, for client-side
// caching. It holds client IDs, so a client that leaves needs no cleaning up
// after. The zero value is empty.
type Readers struct {
	byKey map[string][]int64 // sorted
	items int
}

// Add notes that a client has read a key.
func (r *Readers) Add(key []byte, id int64) {
	ids := r.byKey[string(key)]
	at, known := slices.BinarySearch(ids, id)
	if known {
		return
	}
	if r.byKey == nil {
		r.byKey = make(map[string][]int64)
	}
	r.byKey[string(key)] = slices.Insert(ids, at, id)
	r.items++
}

// Take forgets a key and returns who had read it.
func (r *Readers) Take(key []byte) []int64 {
	ids := r.byKey[string(key)]
	if ids != nil {
		delete(r.byKey, string(key))
		r.items -= len(ids)
	}
	return ids
}

// Any returns one of the keys, at random. There must be one.
func (r *Readers) Any() (key []byte) {
	for key := range r.byKey {
		return []byte(key)
	}
	return nil
}

// Keys returns the number of keys.
func (r *Readers) Keys() int { return len(r.byKey) }

// Items returns the number of pairs of a key and a client.
func (r *Readers) Items() int { return r.items }
