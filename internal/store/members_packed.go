package store

import (
	"slices"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

const (
	// maxPackedSize keeps a listpack far from overflowing its header, whatever the limits.
	maxPackedSize = 1 << 30
	// digitsSize is the room to print a member's name and its value, if both are integers.
	digitsSize = 2 * maxDigits
	maxDigits  = 20
)

// packedMembers is a small hash or set, in one of four forms:
//
//	EncodingSetIntset            integers, ascending
//	EncodingSetListpack          member, ...
//	EncodingHashListpack         field, value, ...
//	EncodingHashListpackExpiry   field, value, expiry or 0, ...; soonest first, 0 last
//
// The data has passed check, so walking it cannot fail. A member's place is its
// index in an intset and its offset in a listpack.
type packedMembers struct {
	form rdb.Encoding
	data []byte
}

func newPackedMembers(form rdb.Encoding, buffer []byte) packedMembers {
	if form == rdb.EncodingSetIntset {
		return packedMembers{form, codec.NewIntset(buffer)}
	}
	return packedMembers{form, codec.NewListpack(buffer)}
}

func (p *packedMembers) kind() rdb.Type         { return p.form.Type() }
func (p *packedMembers) encoding() rdb.Encoding { return p.form }
func (p *packedMembers) size() int64            { return int64(cap(p.data)) + 32 }
func (p *packedMembers) clone() object          { return &packedMembers{p.form, slices.Clone(p.data)} }

func (p *packedMembers) encode(e *encoder) {
	if p.form == rdb.EncodingHashListpackExpiry {
		e.fixed(uint64(p.nextExpiry()))
	}
	e.string(p.data)
}

func (p *packedMembers) nextExpiry() int64 {
	if at, end := p.bounds(); p.form == rdb.EncodingHashListpackExpiry && at < end {
		expiresAt, _ := p.expiryAt(at)
		return expiresAt
	}
	return 0
}

func (p *packedMembers) listpack() codec.Listpack { return p.data }

// width returns the number of listpack entries in a member.
func (p *packedMembers) width() int {
	switch p.form {
	case rdb.EncodingHashListpack:
		return 2
	case rdb.EncodingHashListpackExpiry:
		return 3
	}
	return 1
}

func (p *packedMembers) count() int {
	if p.form == rdb.EncodingSetIntset {
		return codec.Intset(p.data).Len()
	}
	return p.listpack().Len() / p.width()
}

// check verifies data that came from a record.
func (p *packedMembers) check() error {
	if p.form == rdb.EncodingSetIntset {
		set, err := codec.OpenIntset(p.data)
		if err != nil {
			return err
		}
		return set.Check()
	}
	lp, err := codec.OpenListpack(p.data)
	if err == nil {
		err = lp.Check()
	}
	if err == nil && lp.Len()%p.width() != 0 {
		err = codec.ErrMalformed
	}
	return err
}

// inExpiryOrder reports whether the expiries are valid and in the order that the form calls for.
func (p *packedMembers) inExpiryOrder() bool {
	if p.form != rdb.EncodingHashListpackExpiry {
		return true
	}
	previous := int64(1)
	for at, end := p.bounds(); at < end; {
		var expiresAt int64
		if expiresAt, at = p.expiryAt(at); expiresAt != 0 && (previous == 0 || expiresAt < previous || expiresAt > maxFieldExpiry) {
			return false
		}
		previous = expiresAt
	}
	return true
}

// bounds returns the place of the first member, and the place after the last.
func (p *packedMembers) bounds() (first, end int) {
	if p.form == rdb.EncodingSetIntset {
		return 0, p.count()
	}
	return p.listpack().First(), p.listpack().End()
}

// at returns the member at a place, and the place after it. Integers are printed into digits.
func (p *packedMembers) at(place int, digits []byte) (e member, next int) {
	if p.form == rdb.EncodingSetIntset {
		return member{Key: codec.Integer(codec.Intset(p.data).At(place)).Text(digits)}, place + 1
	}
	lp := p.listpack()
	item, next, _ := lp.At(place)
	if e.Key = item.Text(digits); p.form != rdb.EncodingSetListpack {
		item, next, _ = lp.At(next)
		e.Value = item.Text(digits[maxDigits:digitsSize])
	}
	if p.form == rdb.EncodingHashListpackExpiry {
		item, next, _ = lp.At(next)
		e.ExpiresAt, _ = item.Integer()
	}
	return e, next
}

// expiryAt is at for the expiry alone, which is -1 if it is not a number.
func (p *packedMembers) expiryAt(place int) (expiresAt int64, next int) {
	place, _ = p.listpack().Skip(place, 2)
	item, next, _ := p.listpack().At(place)
	if expiresAt, ok := item.Integer(); ok {
		return expiresAt, next
	}
	return -1, next
}

// seek returns the place of the member with this index.
func (p *packedMembers) seek(index int) int {
	if p.form != rdb.EncodingSetIntset {
		index, _ = p.listpack().Seek(index * p.width())
	}
	return index
}

func (p *packedMembers) find(name []byte) (place int, found bool) {
	if p.form != rdb.EncodingSetIntset {
		place, _ = p.listpack().Find(name, p.width())
		return place, place >= 0
	}
	if n, isInt := codec.ParseInt(name); isInt {
		return codec.Intset(p.data).Find(n)
	}
	return 0, false
}

// insert adds a member that is new, that the form can hold but for its expiry, and that does not point into the data.
func (p *packedMembers) insert(e member) {
	if e.ExpiresAt != 0 && p.form != rdb.EncodingHashListpackExpiry {
		p.repack(rdb.EncodingHashListpackExpiry)
	}
	name := codec.Text(e.Key)
	if p.form == rdb.EncodingSetIntset {
		p.data, _ = codec.Intset(p.data).Insert(name.Int)
		return
	}
	items := [...]codec.Item{name, codec.Text(e.Value), codec.Integer(e.ExpiresAt)}
	if e.ExpiresAt == 0 {
		p.data = p.listpack().Append(items[:p.width()]...)
		return
	}
	place, end := p.bounds()
	for place < end {
		expiresAt, next := p.expiryAt(place)
		if expiresAt == 0 || expiresAt >= e.ExpiresAt {
			break
		}
		place = next
	}
	p.data = p.listpack().Insert(place, items[:]...)
}

// setValue replaces the value of the field at a place.
func (p *packedMembers) setValue(place int, value []byte) {
	place, _ = p.listpack().Next(place)
	p.data, _ = p.listpack().Replace(place, codec.Text(value))
}

func (p *packedMembers) remove(place int) {
	if set := codec.Intset(p.data); p.form == rdb.EncodingSetIntset {
		p.data, _ = set.Remove(set.At(place))
	} else {
		p.data, _ = p.listpack().Delete(place, p.width())
	}
}

// removeExpired removes at most limit members that expire before now, and returns copies of their names.
func (p *packedMembers) removeExpired(now int64, limit int) (names [][]byte) {
	first, end := p.bounds()
	place, digits := first, make([]byte, digitsSize)
	for place < end && len(names) < limit {
		e, next := p.at(place, digits)
		if e.ExpiresAt == 0 || e.ExpiresAt >= now {
			break
		}
		names, place = append(names, slices.Clone(e.Key)), next
	}
	if len(names) > 0 {
		p.data = p.listpack().Splice(first, place, len(names)*p.width())
	}
	return names
}

// repack moves the members to a form that can hold more.
func (p *packedMembers) repack(form rdb.Encoding) {
	wider, digits := newPackedMembers(form, make([]byte, 0, 2*len(p.data))), make([]byte, digitsSize)
	for place, end := p.bounds(); place < end; {
		var e member
		e, place = p.at(place, digits)
		wider.insert(e)
	}
	*p = wider
}
