package report

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/thaw/thaw/rdb"
)

// Key is a key without its value.
type Key struct {
	DB        int
	Name      []byte
	Type      string
	Size      int64 // in the dump
	Memory    int64 // estimated, or 0
	Length    int
	ExpiresAt time.Time

	weight int64
}

// NewKey describes e. The name is e's own.
func NewKey(e *rdb.Entry, length int) Key {
	return Key{DB: e.DB, Name: e.Key, Type: e.Value.TypeName(), Size: e.Size, Length: length, ExpiresAt: e.ExpiresAt}
}

// Top keeps the heaviest keys. Of equal ones it keeps the first.
type Top struct {
	Limit int
	keys  []Key
	floor int64 // what a key must weigh to have a chance
}

// Wants reports whether a key of this weight could be among the heaviest.
func (t *Top) Wants(weight int64) bool { return weight >= t.floor }

// Add offers a key, and copies its name if it keeps it.
func (t *Top) Add(key Key, weight int64) {
	if !t.Wants(weight) {
		return
	}
	key.Name, key.weight = bytes.Clone(key.Name), weight
	if t.keys = append(t.keys, key); len(t.keys)/2 >= t.Limit {
		t.floor = t.Keys()[t.Limit-1].weight + 1
	}
}

// Keys returns the heaviest keys, the heaviest first.
func (t *Top) Keys() []Key {
	slices.SortStableFunc(t.keys, func(a, b Key) int { return cmp.Compare(b.weight, a.weight) })
	t.keys = t.keys[:min(len(t.keys), t.Limit)]
	return t.keys
}
