package lua

import (
	"hash/maphash"
	"math"
	"math/bits"
)

// Table is a Lua table: an array for the keys 1..n, and a scatter table with
// internal chains for the rest.
//
// Hashing, placement and growth give the same layout as in Redis. The language
// leaves the order of pairs and the length of a list with holes undefined, but
// scripts in the field depend on both, and so does the text of cjson.encode.
type Table struct {
	array    []Value
	nodes    []node // none, or a power of two
	meta     *Table
	state    *State
	free     int32 // every node from here on has had a key
	seen     uint32
	readOnly bool
}

type node struct {
	key, value Value // the key stays when the value becomes nil, so that a traversal can go on
	next       int32 // index of the next node in the chain, plus one
}

// NewTable returns a table with room for the given numbers of list items and other fields.
func (s *State) NewTable(items, fields int) *Table {
	s.charge(tableSize)
	t := &Table{state: s}
	if items > 0 || fields > 0 {
		t.resize(items, fields)
	}
	return t
}

// NewList returns a table for n items, of the size that it would grow to if they were added one by one.
func (s *State) NewList(n int) *Table {
	if n > 0 {
		n = 1 << bits.Len(uint(n-1))
	}
	return s.NewTable(n, 0)
}

// Value returns the table as a value.
func (t *Table) Value() Value { return Value{ref: t} }

// SetMetatable replaces the table's metatable.
func (t *Table) SetMetatable(meta *Table) { t.meta = meta }

// Freeze makes scripts fail when they write to the table, its metatable, or any
// table that these hold. Set and its kin still work.
func (t *Table) Freeze() {
	if t == nil || t.readOnly {
		return
	}
	t.readOnly = true
	t.meta.Freeze()
	for _, v := range t.All {
		v.AsTable().Freeze()
	}
}

func (s *str) hashed() uint32 {
	if s.hash == 0 {
		h := uint32(len(s.text))
		for i := len(s.text) - 1; i >= 0; i-- {
			h ^= h<<5 + h>>2 + uint32(s.text[i])
		}
		s.hash = h
	}
	return s.hash
}

// home returns the node at which the chain for key starts.
func (t *Table) home(key Value) int32 {
	mask := uint32(len(t.nodes) - 1)
	switch k := key.ref.(type) {
	case *str:
		return int32(k.hashed() & mask)
	case numberTag:
		if key.num == 0 {
			return 0 // and so for -0
		}
		b := math.Float64bits(key.num)
		return int32((uint32(b) + uint32(b>>32)) % (mask | 1))
	case trueTag:
		return int32(1 & mask)
	case falseTag, nullTag:
		return 0
	}
	return int32(uint32(maphash.Comparable(t.state.seed, key.ref)) & mask)
}

// find returns the index of the node that has key, or -1.
func (t *Table) find(key Value) int32 {
	if len(t.nodes) == 0 || key.IsNil() {
		return -1
	}
	i := t.home(key)
	for i >= 0 && !RawEqual(key, t.nodes[i].key) {
		i = t.nodes[i].next - 1
	}
	return i
}

// field is slot for a string key.
func (t *Table) field(key *str) *Value {
	if len(t.nodes) == 0 {
		return nil
	}
	h := key.hashed()
	for i := int32(h & uint32(len(t.nodes)-1)); i >= 0; {
		n := &t.nodes[i]
		if k, ok := n.key.ref.(*str); ok && k.hash == h && k.text == key.text {
			return &n.value
		}
		i = n.next - 1
	}
	return nil
}

// slot returns where the value for key is kept, or nil if it has no place yet.
func (t *Table) slot(key Value) *Value {
	switch k := key.ref.(type) {
	case *str:
		return t.field(k)
	case numberTag:
		if i := int(key.num); float64(i) == key.num && uint(i-1) < uint(len(t.array)) {
			return &t.array[i-1]
		}
	}
	if i := t.find(key); i >= 0 {
		return &t.nodes[i].value
	}
	return nil
}

func load(slot *Value) Value {
	if slot == nil {
		return Value{}
	}
	return *slot
}

// Get returns t[key], without metamethods.
func (t *Table) Get(key Value) Value { return load(t.slot(key)) }

// Field returns t[name], without metamethods.
func (t *Table) Field(name string) Value { return load(t.field(&str{text: name})) }

// At returns t[i], without metamethods.
func (t *Table) At(i int) Value {
	if uint(i-1) < uint(len(t.array)) {
		return t.array[i-1]
	}
	return t.Get(Int(i))
}

// Set assigns t[key], without metamethods. The key must not be nil or NaN.
func (t *Table) Set(key, value Value) {
	slot := t.slot(key)
	if slot == nil {
		slot = t.insert(key)
	}
	*slot = value
}

// SetField assigns t[name], without metamethods.
func (t *Table) SetField(name string, value Value) { t.Set(t.state.String(name), value) }

// SetAt assigns t[i], without metamethods.
func (t *Table) SetAt(i int, value Value) {
	if uint(i-1) < uint(len(t.array)) {
		t.array[i-1] = value
		return
	}
	t.Set(Int(i), value)
}

// HasFields reports whether the table may hold anything but list items.
func (t *Table) HasFields() bool { return len(t.nodes) > 0 }

// Count returns the number of keys.
func (t *Table) Count() (n int) {
	for range t.All {
		n++
	}
	return n
}

// Len returns #t: an index whose value is not nil and whose successor's is.
func (t *Table) Len() int {
	low, high := 0, len(t.array)
	if high == 0 || !t.array[high-1].IsNil() {
		if len(t.nodes) == 0 {
			return high
		}
		for low, high = high, high+1; !t.At(high).IsNil(); low, high = high, 2*high {
			if high > math.MaxInt32/2 {
				return t.firstGap() - 1
			}
		}
	}
	for high-low > 1 {
		if mid := (low + high) / 2; t.At(mid).IsNil() {
			high = mid
		} else {
			low = mid
		}
	}
	return low
}

func (t *Table) firstGap() int {
	i := 1
	for !t.At(i).IsNil() {
		i++
	}
	return i
}

// entry returns the first field at or after a position, and the position after
// it. Positions count through the array and then the nodes. The key is nil at the end.
func (t *Table) entry(at int) (key, value Value, next int) {
	for ; at < len(t.array); at++ {
		if v := t.array[at]; !v.IsNil() {
			return Int(at + 1), v, at + 1
		}
	}
	for ; at < len(t.array)+len(t.nodes); at++ {
		if n := &t.nodes[at-len(t.array)]; !n.value.IsNil() {
			return n.key, n.value, at + 1
		}
	}
	return Value{}, Value{}, at
}

// All yields the table's fields in the order of pairs.
func (t *Table) All(yield func(key, value Value) bool) {
	for k, v, at := t.entry(0); !k.IsNil() && yield(k, v); {
		k, v, at = t.entry(at)
	}
}

// Next returns the field after key, as Lua's next does; ok is false if the table never had key.
func (t *Table) Next(key Value) (k, v Value, ok bool) {
	at := 0
	if f, isNumber := key.AsNumber(); isNumber && f >= 1 && f <= float64(len(t.array)) && f == math.Trunc(f) {
		at = int(f)
	} else if !key.IsNil() {
		i := t.find(key)
		if i < 0 {
			return k, v, false
		}
		at = len(t.array) + int(i) + 1
	}
	k, v, _ = t.entry(at)
	return k, v, true
}
