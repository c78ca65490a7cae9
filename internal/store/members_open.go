package store

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

const (
	// largestRewritten is the size up to which a change to a packed value writes a new record.
	// A larger one becomes an object that is edited in place, since it would be copied twice a command.
	largestRewritten = 1 << 10
	// editRoom is what a packed value can grow by in one command without allocating.
	editRoom = 512
)

// openMembers is a hash or set key that is open for one command. Its content
// was checked on opening, so nothing that follows can fail.
type openMembers struct {
	cell
	content members
	digits  []byte
	private bool // the content may be written to
	changed bool // since it was last saved
}

// load reads the cell's hash or set, whichever t says.
func (o *openMembers) load(t rdb.Type) error {
	err := o.loadContent(t)
	if err == nil && t == rdb.Set {
		o.dropExpired()
	}
	return err
}

func (o *openMembers) loadContent(t rdb.Type) error {
	switch {
	case !o.found:
		o.startEmpty(t)
		return nil
	case o.object != nil:
		o.adopt(o.object)
		return nil
	}
	if usable, err := o.loadInPlace(); usable || err != nil {
		return err
	}
	value, err := thawMembers(o.cold(), o.limits())
	if err != nil {
		return o.malformed(err)
	}
	o.adopt(value)
	o.private = true
	o.writeBack()
	return nil
}

// startEmpty leaves the content without members. Its bytes are constant until beginChange copies them.
func (o *openMembers) startEmpty(t rdb.Type) {
	o.content, o.private = members{packedMembers: packedMembers{rdb.EncodingHashListpack, emptyListpack}}, false
	if t == rdb.Set {
		o.content.packedMembers = packedMembers{rdb.EncodingSetIntset, emptyIntset}
	}
}

var emptyListpack, emptyIntset []byte = codec.NewListpack(nil), codec.NewIntset(nil)

func (o *openMembers) adopt(value object) {
	if table, ok := value.(*memberTable); ok {
		o.content.table = table
	} else {
		o.content.packedMembers = *value.(*packedMembers)
	}
}

// loadInPlace reads a record that is in one of the packed forms and within the limits, and reports whether it was.
func (o *openMembers) loadInPlace() (usable bool, err error) {
	stored, most := o.bytes[o.valueAt:], o.limits().HashMaxListpackEntries
	switch o.encoding {
	case rdb.EncodingHashListpack:
	case rdb.EncodingHashListpackExpiry:
		stored = stored[8:]
	case rdb.EncodingSetIntset:
		most = o.limits().SetMaxIntsetEntries
	case rdb.EncodingSetListpack:
		most = o.limits().SetMaxListpackEntries
	default:
		return false, nil
	}
	p := packedMembers{form: o.encoding}
	if p.data, err = o.unpack(stored); err != nil {
		return false, err
	}
	if err := p.check(); err != nil {
		return false, o.malformed(err)
	}
	if count := p.count(); count == 0 || count > most || !p.inExpiryOrder() {
		return false, nil
	}
	o.content.packedMembers = p
	if len(p.data) > largestRewritten && !codec.IsPlain(stored) {
		o.writeBack() // so that it is not expanded again and again
	}
	return true, nil
}

// beginChange must come before any write to the content. Places in it stay the same.
func (o *openMembers) beginChange() {
	o.changed = true
	if o.private {
		return
	}
	o.private = true
	if o.object != nil && o.shared() {
		o.own()
		o.adopt(o.object)
	} else if o.object == nil && o.content.table == nil {
		o.content.data = append(o.db.store.borrow(len(o.content.data)+editRoom), o.content.data...)
	}
}

// Save ends a series of changes. It creates the key if need be, and removes one that is left empty.
func (o *openMembers) Save() {
	if !o.changed {
		return
	}
	if o.changed = false; o.content.len() > 0 {
		o.writeBack()
		return
	}
	o.remove()
	o.startEmpty(o.typ())
}

func (o *openMembers) writeBack() {
	p := &o.content.packedMembers
	switch held, isHeld := o.object.(*packedMembers); {
	case o.content.table != nil:
		o.putObject(o.content.table)
	case isHeld:
		*held = *p
		o.putObject(held)
	case len(p.data) > largestRewritten:
		p.data = slices.Clone(p.data)
		o.putObject(&packedMembers{p.form, p.data})
	case p.form == rdb.EncodingHashListpackExpiry:
		var head [8 + 9]byte
		binary.LittleEndian.PutUint64(head[:], uint64(p.nextExpiry()))
		o.putCold(p.form, codec.AppendLen(head[:8], uint64(len(p.data))), p.data)
	default:
		o.putPacked(p.form, p.data)
	}
}

func (o *openMembers) typ() rdb.Type {
	if o.content.table != nil {
		return o.content.table.typ
	}
	return o.content.kind()
}

// Len returns the number of fields or members. As in Redis, a hash's expired fields count until they are removed.
func (o *openMembers) Len() int { return o.content.len() }

// Remove deletes a field or member, and reports whether it was there. As in Redis, an expired field counts.
func (o *openMembers) Remove(name []byte) bool {
	if o.content.table != nil {
		o.beginChange()
		return o.content.table.Delete(name)
	}
	place, found := o.content.find(name)
	if found {
		o.beginChange()
		o.content.remove(place)
	}
	return found
}

// findAny returns a member, expired or not, and if it is packed its place.
func (o *openMembers) findAny(name []byte) (e member, place int, found bool) {
	if o.content.table != nil {
		e, found = o.content.table.Find(name)
	} else if place, found = o.content.find(name); found {
		e, _ = o.content.at(place, o.digitBuffer())
	}
	return e, place, found
}

// find is findAny for a member that has not expired. One that has is removed, if the mode allows.
func (o *openMembers) find(name []byte) (e member, place int, found bool) {
	e, place, found = o.findAny(name)
	if !o.db.store.expired(e.ExpiresAt) {
		return e, place, found
	}
	if t := o.typ(); o.db.store.mode == DeleteExpired {
		o.Remove(name)
		o.Save()
		o.membersExpired(t, [][]byte{name})
	}
	return member{}, 0, false
}

func (o *openMembers) digitBuffer() []byte {
	if o.digits == nil {
		o.digits = o.db.store.borrow(digitsSize)
	}
	return o.digits
}

// due reports whether some member may have expired.
func (o *openMembers) due() bool {
	if o.content.table != nil {
		return o.db.store.expired(o.content.table.nextExpiry())
	}
	return o.content.form == rdb.EncodingHashListpackExpiry && o.db.store.expired(o.content.nextExpiry())
}

// dropExpired rids the content of every member that has expired. Where they may
// only be hidden, the content becomes a copy without them.
func (o *openMembers) dropExpired() {
	switch {
	case !o.due():
	case o.db.store.mode == DeleteExpired:
		o.expireMembers(math.MaxInt)
	case o.content.table != nil:
		o.adopt(o.content.table.clone())
		o.content.table.RemoveExpired(o.db.store.now, math.MaxInt)
	default:
		o.adopt(o.content.clone())
		o.content.removeExpired(o.db.store.now, math.MaxInt)
	}
}

// expireMembers saves even if nothing is due, which corrects an earliest expiry that was too early.
func (o *openMembers) expireMembers(limit int) {
	var names [][]byte
	if o.beginChange(); o.content.table != nil {
		names = o.content.table.RemoveExpired(o.db.store.now, limit)
	} else {
		names = o.content.removeExpired(o.db.store.now, limit)
	}
	t := o.typ()
	o.Save()
	o.membersExpired(t, names)
}

func membersKind() kind {
	return kind{thaw: thawMembers, encodingName: membersEncodingName, expireMembers: sweepMembers}
}

func sweepMembers(c *cell, limit int) error {
	o := openMembers{cell: *c}
	err := o.loadContent(c.kind())
	if err == nil {
		o.expireMembers(limit)
	}
	*c = o.cell
	return err
}

func membersEncodingName(c *cell) (string, error) {
	o := openMembers{cell: *c}
	switch err := o.loadContent(c.kind()); {
	case err != nil:
		return "", err
	case o.content.table != nil:
		return "hashtable", nil
	case o.content.form == rdb.EncodingSetIntset:
		return "intset", nil
	case o.content.form == rdb.EncodingHashListpackExpiry:
		return "listpackex", nil
	}
	return "listpack", nil
}
