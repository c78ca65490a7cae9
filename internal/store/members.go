package store

import (
	"errors"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store/internal/dict"
	"github.com/thaw/thaw/rdb"
)

var (
	errEmpty    = errors.New("it has no elements")
	errRepeated = errors.New("a member appears twice")
)

// member is a field of a hash, or a member of a set, which has no value.
type member = dict.Entry

// members is the content of a hash or a set: a table, or else packed.
// As in Redis, a value that has outgrown its limits stays a table.
type members struct {
	table *memberTable
	packedMembers
}

func (m *members) len() int {
	if m.table != nil {
		return m.table.Len()
	}
	return m.count()
}

// each visits every member, expired or not. Integers are printed into digits.
func (m *members) each(digits []byte, visit func(member) bool) {
	if m.table != nil {
		m.table.All()(visit)
		return
	}
	for at, end := m.bounds(); at < end; {
		var e member
		if e, at = m.at(at, digits); !visit(e) {
			return
		}
	}
}

// toTable moves packed members into a table with room for extra more.
func (m *members) toTable(extra int) {
	count := m.count()
	table := newMemberTable(m.kind(), count+extra, len(m.data)*(count+extra)/max(count, 1))
	m.each(make([]byte, digitsSize), func(e member) bool {
		table.Put(e.Key, e.Value, e.ExpiresAt)
		return true
	})
	*m = members{table: table}
}

// add puts in a member that is not there, and changes the form if the limits call for it.
func (m *members) add(e member, limits *Limits) {
	if m.table == nil && !m.makeRoom(e, limits) {
		m.toTable(1)
	}
	if m.table != nil {
		m.table.Put(e.Key, e.Value, e.ExpiresAt)
	} else {
		m.insert(e)
	}
}

// thawMembers gives a hash or set the form that Redis would on loading it.
func thawMembers(v rdb.Value, limits *Limits) (object, error) {
	var it rdb.Iterator
	count, err := it.Count(v)
	if err != nil {
		return nil, err
	}
	m, limits := emptyFor(v, count, limits)
	added := 0
	for it.Reset(v); it.Next(); added++ {
		// A table finds repeats by itself. Like Redis, this searches for them in no other packed form.
		if v.Encoding == rdb.EncodingSet && m.table == nil {
			if _, repeated := m.find(it.Member); repeated {
				return nil, errRepeated
			}
		}
		m.add(member{Key: it.Member, Value: it.Value, ExpiresAt: it.ExpiresAt}, limits)
	}
	switch {
	case it.Err() != nil:
		return nil, it.Err()
	case added == 0:
		return nil, errEmpty
	case added != m.len():
		return nil, errRepeated
	case m.table != nil:
		return m.table, nil
	}
	return &m.packedMembers, nil
}

// emptyFor returns where to start from to thaw v, and the limits that apply to it.
func emptyFor(v rdb.Value, count int, limits *Limits) (members, *Limits) {
	form, most, payload := rdb.EncodingHashListpack, limits.HashMaxListpackEntries, len(v.Data)
	switch v.Encoding {
	case rdb.EncodingHashExpiry, rdb.EncodingHashListpackExpiry:
		form = rdb.EncodingHashListpackExpiry
	case rdb.EncodingSet, rdb.EncodingSetIntset:
		form, most = rdb.EncodingSetIntset, limits.SetMaxIntsetEntries
	case rdb.EncodingSetListpack:
		form, most = rdb.EncodingSetListpack, limits.SetMaxListpackEntries
	case rdb.EncodingSetExpiry, rdb.EncodingSetListpackExpiry:
		form, most = rdb.EncodingSetListpack, 0
	}
	switch v.Encoding {
	case rdb.EncodingHashZiplist, rdb.EncodingHashListpack, rdb.EncodingHashListpackExpiry, rdb.EncodingSetListpack:
		// What was saved packed is held only to the limit on its count.
		relaxed := *limits
		relaxed.HashMaxListpackValue, relaxed.SetMaxListpackValue = maxPackedSize, maxPackedSize
		limits = &relaxed
	case rdb.EncodingSet:
		payload -= count // the lengths
	case rdb.EncodingHash:
		payload -= 2 * count
	}
	if count > most {
		// The count of a packed value is not checked yet, so the size bounds it.
		return members{table: newMemberTable(form.Type(), min(count, len(v.Data)), max(payload, 0))}, limits
	}
	return members{packedMembers: newPackedMembers(form, nil)}, limits
}

// memberTable is a hash or set that is too large to stay packed.
type memberTable struct {
	*dict.Dict
	typ rdb.Type
}

func newMemberTable(t rdb.Type, count, payload int) *memberTable {
	return &memberTable{dict.New(count, payload), t}
}

func (t *memberTable) kind() rdb.Type    { return t.typ }
func (t *memberTable) size() int64       { return int64(t.Size()) }
func (t *memberTable) clone() object     { return &memberTable{t.Clone(), t.typ} }
func (t *memberTable) nextExpiry() int64 { return t.Earliest() }

func (t *memberTable) encoding() rdb.Encoding {
	switch expiring := t.Expiring() > 0; {
	case t.typ == rdb.Set && expiring:
		return rdb.EncodingSetExpiry
	case t.typ == rdb.Set:
		return rdb.EncodingSet
	case expiring:
		return rdb.EncodingHashExpiry
	}
	return rdb.EncodingHash
}

func (t *memberTable) encode(e *encoder) {
	earliest := t.Earliest()
	if earliest != 0 {
		e.fixed(uint64(earliest))
	}
	e.length(uint64(t.Len()))
	for m := range t.All() {
		if m.ExpiresAt != 0 {
			e.length(uint64(m.ExpiresAt-earliest) + 1)
		} else if earliest != 0 {
			e.length(0)
		}
		if e.string(m.Key); t.typ == rdb.Hash {
			e.string(m.Value)
		}
	}
}

// makeRoom readies packed members for one more, and reports whether the limits let them stay packed.
func (p *packedMembers) makeRoom(e member, limits *Limits) bool {
	count := p.count()
	if p.kind() == rdb.Hash {
		return count < limits.HashMaxListpackEntries && p.fits(e, limits.HashMaxListpackValue)
	}
	intset := p.form == rdb.EncodingSetIntset
	if _, isInt := codec.ParseInt(e.Key); intset && isInt {
		return count < limits.SetMaxIntsetEntries && len(p.data) < maxPackedSize
	}
	if count >= limits.SetMaxListpackEntries || !p.fits(e, limits.SetMaxListpackValue) {
		return false
	}
	if set := codec.Intset(p.data); intset {
		if count > 0 && max(codec.Integer(set.At(0)).Len(), codec.Integer(set.At(count-1)).Len()) > limits.SetMaxListpackValue {
			return false
		}
		p.repack(rdb.EncodingSetListpack)
	}
	return true
}

func (p *packedMembers) fits(e member, longest int) bool {
	return max(len(e.Key), len(e.Value)) <= longest && len(p.data)+len(e.Key)+len(e.Value) <= maxPackedSize
}
