package store

import (
	"cmp"
	"slices"

	"github.com/thaw/thaw/internal/store/internal/arena"
	"github.com/thaw/thaw/rdb"
)

// largeValue is the size of record above which thawing would keep other clients waiting for milliseconds.
const largeValue = 256 << 10

// ThawJob is the job of thawing one large value outside the lock.
type ThawJob struct {
	keys     *keyspace
	ref      arena.Ref
	key      []byte
	value    rdb.Value
	limits   Limits
	borrowed bool
	started  bool
	object   object
}

// HasLargeCold reports whether any collection is large and not yet thawed.
func (db *DB) HasLargeCold() bool { return len(db.keys.large) > 0 }

// RequestThaw reports whether a key holds a large cold collection, and if so puts it
// first in line for NextThaw. Using the key before then is right, but slow.
func (db *DB) RequestThaw(key []byte) bool {
	if !db.HasLargeCold() {
		return false
	}
	var c cell
	if db.locate(&c, key); !c.found || db.keys.large[c.slot.Ref()] == 0 {
		return false
	}
	s := db.store
	t := s.thawOf(db.keys, c.slot.Ref())
	if t == nil {
		t = s.newThaw(db.keys, c.slot.Ref())
	}
	s.thaws = append(slices.DeleteFunc(s.thaws, func(other *ThawJob) bool { return other == t }), t)
	return true
}

// thawLargest lines up every large cold collection that is in memory, the largest first.
func (s *Store) thawLargest() {
	s.thaws = slices.DeleteFunc(s.thaws, func(t *ThawJob) bool { return !t.started })
	for _, db := range s.dbs {
		for ref := range db.keys.large {
			if !db.keys.arena.Origin(ref).InFile() {
				s.thaws = append(s.thaws, s.newThaw(db.keys, ref))
			}
		}
	}
	slices.SortFunc(s.thaws, func(a, b *ThawJob) int { return cmp.Compare(len(a.value.Data), len(b.value.Data)) })
}

func (s *Store) newThaw(k *keyspace, ref arena.Ref) *ThawJob {
	var r record
	r.parse(k.arena.Bytes(ref))
	size := k.large[ref]
	value := rdb.Value{Encoding: r.encoding, Data: r.bytes[r.valueAt:size:size]}
	return &ThawJob{keys: k, ref: ref, key: r.key(nil), borrowed: k.arena.Origin(ref) == arena.Borrowed, value: value}
}

func (s *Store) thawOf(k *keyspace, ref arena.Ref) *ThawJob {
	for _, t := range slices.Backward(s.thaws) {
		if t.keys == k && t.ref == ref && t.current() {
			return t
		}
	}
	return nil
}

// current reports whether the value is still where the job found it. Large records are never written over.
func (t *ThawJob) current() bool {
	size := t.keys.large[t.ref]
	return size != 0 && &t.keys.arena.Bytes(t.ref)[size-1] == &t.value.Data[len(t.value.Data)-1]
}

// NextThaw returns a job to Run and then to pass to FinishThaw, or nil.
func (s *Store) NextThaw() *ThawJob {
	for _, t := range slices.Backward(s.thaws) {
		if !t.started {
			t.started, t.limits = true, s.limits
			if !t.current() {
				t.value = rdb.Value{}
			}
			return t
		}
	}
	return nil
}

// Run does the work. It needs no lock.
func (t *ThawJob) Run() {
	if t.value.Data == nil {
		return
	}
	// The error of a damaged value is for the command that touches it to report.
	if o, err := thawValue(t.value, t.borrowed, &t.limits); err == nil {
		t.object = o
	}
}

// thawValue builds an object, which may keep pieces of the value unless those are only borrowed.
func thawValue(v rdb.Value, borrowed bool, limits *Limits) (object, error) {
	if borrowed && v.Encoding.Type() != rdb.SortedSet { // which copies every member in any case
		v.Data = slices.Clone(v.Data)
	}
	return kindOf(v.Encoding.Type()).thaw(v, limits)
}

// FinishThaw puts the thawed value in place, unless its key has changed meanwhile.
func (s *Store) FinishThaw(t *ThawJob) {
	if i := slices.Index(s.thaws, t); i >= 0 {
		s.thaws = slices.Delete(s.thaws, i, i+1)
	}
	if t.value.Data == nil || !t.current() {
		return
	}
	if t.object == nil {
		delete(t.keys.large, t.ref) // so that nobody waits for it again
		return
	}
	for _, db := range s.dbs {
		if db.keys == t.keys {
			var c cell
			db.locate(&c, t.key)
			c.putObject(t.object)
		}
	}
}
