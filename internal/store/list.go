package store

import (
	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/internal/store/internal/deque"
	"github.com/thaw/thaw/rdb"
)

// End is one of the two ends of a list.
type End bool

// The ends of a list, which Redis calls left and right.
const (
	Front End = false
	Back  End = true
)

// List is a list key that is open for one command. A missing key reads as empty.
// Each change is saved at once, creating the key or removing it as need be.
//
// A long list's nodes are checked only when they are used, so any method may
// find that the value is damaged. It has then changed nothing. Elements passed
// in must not point into the list.
type List struct {
	cell
	small codec.Listpack // the one node of a list that is cold
	view  *listObject    // the nodes of a longer one, which is only being read
}

// listScratch is what a store's lists share.
type listScratch struct {
	cold  listObject // stands for a cold list during one method
	nodes deque.Scratch
}

// List opens a list to read it, and not to change it.
func (db *DB) List(key []byte) (*List, error) {
	l := new(List)
	return l, l.read(db, key)
}

func (l *List) read(db *DB, key []byte) (err error) {
	if err = db.read(&l.cell, key, rdb.List); err != nil {
		return err
	}
	if l.encoding != rdb.EncodingListListpacks || l.bytes[l.valueAt] <= 1 || !readsCold() {
		return l.load()
	}
	l.view = new(listObject)
	if err = l.view.borrowNodes(l.bytes[l.valueAt:]); err != nil {
		err = l.malformed(err)
	}
	return err
}

// EditList opens a list to change it.
func (db *DB) EditList(key []byte) (*List, error) {
	l := new(List)
	return l, l.edit(db, key)
}

func (l *List) edit(db *DB, key []byte) (err error) {
	if err = db.edit(&l.cell, key, rdb.List); err == nil {
		err = l.load()
	}
	return err
}

// PutList replaces a key of any type by a list of elements, of which there must be some.
func (db *DB) PutList(key []byte, elements [][]byte) {
	var l List
	db.lookup(&l.cell, key)
	l.forget()                    // the old value, and its expiry
	_ = l.Push(Back, elements...) // a new list has no damage
}

// load leaves a list cold if it is one node that is cheap to read, and thaws any other.
func (l *List) load() error {
	if l.small = nil; !l.found || l.object != nil {
		return nil
	}
	value := l.bytes[l.valueAt:]
	if l.encoding != rdb.EncodingListListpacks || value[0] != 1 || value[1] != packedNode {
		return l.thawSmall()
	}
	data, err := l.unpack(value[2:])
	if err != nil {
		return err
	}
	lp, err := codec.OpenListpack(data)
	if err != nil {
		return l.malformed(err)
	}
	if n := lp.Len(); n == 0 || !l.limits().nodeLimit().Allows(n, len(lp)) || len(lp) > largestRewritten && !codec.IsPlain(value[2:]) {
		return l.thaw()
	}
	l.small = lp
	return nil
}

// thawSmall thaws the list, and packs it again if it turns out to be small.
func (l *List) thawSmall() error {
	if err := l.thaw(); err != nil {
		return err
	}
	if o := l.elements(); o.staysCold() {
		l.putNode(o)
	}
	return nil
}

// putNode stores a list of one node cold.
func (l *List) putNode(o *listObject) {
	head := [2 + 9]byte{1, packedNode}
	for node, compressed := range o.Packed() {
		if !compressed {
			l.putCold(rdb.EncodingListListpacks, codec.AppendLen(head[:2], uint64(len(node))), node)
			l.small, _, _ = codec.ReadString(l.bytes[l.valueAt+2:], nil)
		}
	}
}

// elements returns the list to work on, until the method that asks for it returns.
func (l *List) elements() *listObject {
	if l.object != nil {
		return l.object.(*listObject)
	}
	if l.view != nil {
		return l.view
	}
	o := &l.db.store.lists.cold
	o.Reset(l.small)
	o.linked = false
	return o
}

// save writes back what elements returned, unless err says that the change failed.
func (l *List) save(o *listObject, err error) error {
	switch {
	case err != nil:
		return l.malformed(err)
	case o.Len() == 0:
		l.remove()
		l.small = nil
	case l.object != nil:
		l.putObject(o)
	case o.staysCold():
		l.putNode(o)
	default:
		own := *o
		*o = listObject{}
		own.Detach()
		l.putObject(&own)
	}
	return nil
}

// Len returns the number of elements.
func (l *List) Len() int {
	switch {
	case l.object != nil || l.view != nil:
		return l.elements().Len()
	case l.small != nil:
		return l.small.Len()
	}
	return 0
}

// Walk visits the element at index, which must exist, and those beyond it towards one end, until visit
// returns false. An element's bytes are valid during the call, in which no list may be used.
func (l *List) Walk(index int, towards End, visit func(element []byte) bool) error {
	s := l.db.store
	digits := s.borrow(maxDigits)
	err := l.elements().Walk(index, deque.End(towards), &s.lists.nodes, func(item codec.Item) bool {
		return visit(item.Text(digits))
	})
	if err != nil {
		return l.malformed(err)
	}
	return nil
}

// Push adds elements at one end, one after the other.
func (l *List) Push(end End, elements ...[]byte) error {
	o := l.elements()
	return l.save(o, o.push(end, elements, l.limits()))
}

// Insert adds an element so that it gets this index, which is at most Len.
func (l *List) Insert(index int, element []byte) error {
	o := l.elements()
	return l.save(o, o.Insert(index, codec.Text(element), o.expect([][]byte{element}, l.limits())))
}

// Set replaces the element at index, which must exist.
func (l *List) Set(index int, element []byte) error {
	o := l.elements()
	err := o.Set(index, codec.Text(element), o.expect([][]byte{element}, l.limits()))
	o.shrunk(l.limits())
	return l.save(o, err)
}

// Trim removes so many elements from the front and from the back, at most Len in all.
func (l *List) Trim(front, back int) error {
	o := l.elements()
	var err error
	if front > 0 && back > 0 && front+back < o.Len() {
		err = o.Verify(o.Len() - back - 1)
	}
	if front+back == o.Len() {
		front, back = o.Len(), 0
	}
	if err == nil {
		err = o.Drop(deque.Front, front)
	}
	if err == nil {
		err = o.Drop(deque.Back, back)
	}
	o.shrunk(l.limits())
	return l.save(o, err)
}

// Remove deletes at most so many elements that equal element, counting from one end, and returns how many.
func (l *List) Remove(element []byte, most int, from End) (int, error) {
	o := l.elements()
	removed, err := o.Remove(element, most, deque.End(from), &l.db.store.lists.nodes)
	if err == nil && removed == 0 {
		return 0, nil
	}
	o.shrunk(l.limits())
	return removed, l.save(o, err)
}

// Move takes the element at one end of a list that is not empty, adds it at
// one end of target, and returns it. Within one key, target must be l itself.
func (l *List) Move(from End, target *List, to End) ([]byte, error) {
	var element []byte
	o, s := l.elements(), l.db.store
	err := o.Verify(o.indexOf(from))
	if err == nil && target == l {
		err = o.Verify(o.indexOf(to))
	}
	if err != nil {
		return nil, l.malformed(err)
	}
	// The nodes that change in l are sound, so nothing more can fail there.
	_ = o.Walk(o.indexOf(from), deque.Back, &s.lists.nodes, func(item codec.Item) bool {
		element = item.AppendText(s.borrow(item.Len()))
		return false
	})
	if target != l {
		if err := target.Push(to, element); err != nil {
			return nil, err
		}
		o = l.elements()
	}
	if _ = o.Drop(deque.End(from), 1); target == l {
		_ = o.push(to, [][]byte{element}, l.limits())
	}
	o.shrunk(l.limits())
	return element, l.save(o, nil)
}
