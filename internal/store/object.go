package store

import (
	"github.com/thaw/thaw/rdb"
)

// object is a thawed value.
type object interface {
	// kind returns the value's type.
	kind() rdb.Type
	// size returns the bytes held, in constant time.
	size() int64
	// clone returns a copy to write to, cheaply. The receiver is never changed
	// again, and a snapshot may be reading it on another goroutine.
	clone() object
	// encoding returns the RDB type that encode writes: the oldest that holds the whole value.
	encoding() rdb.Encoding
	// encode writes the value. It changes nothing, since it may run outside the lock.
	encode(e *encoder)
}

// expiring is an object whose fields or members can expire.
type expiring interface {
	// nextExpiry returns, in constant time, a Unix millisecond no later than the first expiry, or zero if there is none.
	nextExpiry() int64
}

// kind is what the keyspace needs to know of a collection type.
type kind struct {
	// thaw builds an object from a cold value of any of the type's encodings. It may run
	// outside the lock. It may keep pieces of v.Data but must never write to them; since
	// such a piece holds a whole chunk in memory, only large ones are worth keeping.
	thaw func(v rdb.Value, limits *Limits) (object, error)
	// encodingName answers OBJECT ENCODING for a key that exists.
	encodingName func(c *cell) (string, error)
	// expireMembers removes up to limit members that are due, writes the cell back and
	// reports them through membersExpired. It is nil if the type's members never expire.
	expireMembers func(c *cell, limit int) error
}

// kindOf returns the zero kind for a type that has no commands.
func kindOf(t rdb.Type) kind {
	switch t {
	case rdb.String:
		return kind{encodingName: stringEncodingName}
	case rdb.List:
		return listKind()
	case rdb.Set, rdb.Hash:
		return membersKind()
	case rdb.SortedSet:
		return sortedSetKind()
	case rdb.Stream:
		return streamKind()
	default:
		return kind{}
	}
}

// held is an object with what the keyspace last counted for it.
type held struct {
	object object
	size   int64
	due    int64  // its nextExpiry
	epoch  uint64 // snapshots opened after this one may be reading it
}

const (
	heldPageSize = 256
	heldOverhead = 48
)

// objects numbers a keyspace's thawed values, so that records need no pointers. It grows a page at a time.
type objects struct {
	pages  []*[heldPageSize]held
	unused []uint32
	next   uint32
	bytes  int64
}

func (o *objects) at(id uint32) *held { return &o.pages[id/heldPageSize][id%heldPageSize] }

func (o *objects) add(value object, epoch uint64) uint32 {
	id := o.next
	if n := len(o.unused); n > 0 {
		id, o.unused = o.unused[n-1], o.unused[:n-1]
	} else if o.next++; int(id/heldPageSize) == len(o.pages) {
		o.pages = append(o.pages, new([heldPageSize]held))
	}
	h := o.at(id)
	*h = held{object: value, epoch: epoch}
	o.measure(h)
	return id
}

// measure counts an object again after a change.
func (o *objects) measure(h *held) {
	size := h.object.size() + heldOverhead
	o.bytes += size - h.size
	h.size = size
	if e, ok := h.object.(expiring); ok {
		h.due = e.nextExpiry()
	}
}

func (o *objects) remove(id uint32) {
	o.bytes -= o.at(id).size
	*o.at(id) = held{}
	o.unused = append(o.unused, id)
}
