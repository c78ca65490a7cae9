package stream

import (
	"bytes"
	"cmp"
	"iter"
	"unsafe"

	"github.com/thaw/thaw/internal/store/internal/ordered"
)

const (
	groupSize    = int(unsafe.Sizeof(group{})) + 3*96
	consumerSize = int(unsafe.Sizeof(consumer{})) + 96 + 2*24 + 8
	pendingSize  = int(unsafe.Sizeof(delivery{}) + 2*unsafe.Sizeof(ID{}) + 4)
)

// A name is a group's or a consumer's. Those in a map never change.
type name []byte

func (a name) Compare(b name) int { return bytes.Compare(a, b) }

// A serial stands for a consumer in its group's pending list, which thus needs
// no pointers. Zero is no consumer.
type serial uint64

func (a serial) Compare(b serial) int { return cmp.Compare(a, b) }

type group struct {
	Position
	pending    ordered.Map[ID, delivery]
	consumers  ordered.Map[name, consumer]
	names      ordered.Map[serial, name]
	lastSerial serial
	size       int
}

type consumer struct {
	serial           serial
	seenAt, activeAt int64
	pending          ordered.Map[ID, struct{}]
}

type delivery struct {
	at    int64
	count uint64
	owner serial
}

// A Pending entry was delivered to a consumer and is not yet acknowledged.
type Pending struct {
	ID ID
	// Consumer is nil if none owns the entry, which only newer dumps can say.
	Consumer    []byte
	DeliveredAt int64
	Deliveries  uint64
}

// A Consumer describes a member of a group. Times are in Unix milliseconds.
type Consumer struct {
	Name []byte
	// SeenAt is when it last asked for entries, and ActiveAt when it last got
	// any, or -1.
	SeenAt, ActiveAt int64
	Pending          int
}

// A Group is a handle on a consumer group, valid while the group exists.
type Group struct {
	stream *Stream
	name   name
}

// Group returns the group with a name. The handle keeps the slice.
func (s *Stream) Group(groupName []byte) (Group, bool) {
	return Group{s, groupName}, s.groups.Get(groupName) != nil
}

// GroupCount returns the number of groups.
func (s *Stream) GroupCount() int { return s.groups.Len() }

// Groups yields the groups in order of name. They must not change meanwhile.
func (s *Stream) Groups(yield func(Group) bool) {
	for groupName := range s.groups.Ascend(nil) {
		if !yield(Group{s, groupName}) {
			return
		}
	}
}

// CreateGroup adds a group, unless there is one of that name.
func (s *Stream) CreateGroup(groupName []byte, at Position) (g Group, created bool) {
	if g, exists := s.Group(groupName); exists {
		return g, false
	}
	g = Group{s, bytes.Clone(groupName)}
	g.edit().Position = at
	g.grow(groupSize + len(groupName))
	return g, true
}

// Destroy removes the group from its stream.
func (g Group) Destroy() {
	g.stream.size -= g.read().size
	g.stream.groups.Delete(g.stream.gen, g.name)
}

func (g Group) read() *group { return g.stream.groups.Get(g.name) }

func (g Group) edit() *group {
	state, _ := g.stream.groups.Put(g.stream.gen, g.name)
	return state
}

// editConsumer returns an existing consumer for changing.
func (g Group) editConsumer(consumerName name) *consumer {
	c, _ := g.edit().consumers.Put(g.stream.gen, consumerName)
	return c
}

func (g Group) grow(bytes int) {
	g.edit().size += bytes
	g.stream.size += bytes
}

// Name returns the group's name.
func (g Group) Name() []byte { return g.name }

// ConsumerCount returns the number of consumers.
func (g Group) ConsumerCount() int { return g.read().consumers.Len() }

// Consumers yields the consumers in order of name.
func (g Group) Consumers(yield func(Consumer) bool) {
	for consumerName, c := range g.read().consumers.Ascend(nil) {
		if !yield(Consumer{consumerName, c.seenAt, c.activeAt, c.pending.Len()}) {
			return
		}
	}
}

// CreateConsumer adds a consumer that was seen now, unless there is one of that name.
func (g Group) CreateConsumer(consumerName []byte, now int64) (created bool) {
	if g.read().consumers.Get(consumerName) != nil {
		return false
	}
	kept := append(make(name, 0, len(consumerName)), consumerName...)
	state := g.edit()
	state.lastSerial++
	*g.editConsumer(kept) = consumer{serial: state.lastSerial, seenAt: now, activeAt: -1}
	entry, _ := state.names.Put(g.stream.gen, state.lastSerial)
	*entry = kept
	g.grow(consumerSize + len(kept))
	return true
}

// MarkSeen records that an existing consumer asked for entries.
func (g Group) MarkSeen(consumerName []byte, now int64) { g.editConsumer(consumerName).seenAt = now }

// MarkActive records that an existing consumer got entries.
func (g Group) MarkActive(consumerName []byte, now int64) {
	g.editConsumer(consumerName).activeAt = now
}

// DeleteConsumer removes a consumer, and returns how many pending entries went
// with it.
func (g Group) DeleteConsumer(consumerName []byte) (pending int, existed bool) {
	found := g.read().consumers.Get(consumerName)
	if found == nil {
		return 0, false
	}
	c, state, gen := *found, g.edit(), g.stream.gen
	for id := range c.pending.Ascend(ID{}) {
		state.pending.Delete(gen, id)
	}
	state.names.Delete(gen, c.serial)
	state.consumers.Delete(gen, consumerName)
	g.grow(-consumerSize - len(consumerName) - c.pending.Len()*pendingSize)
	return c.pending.Len(), true
}

// PendingCount returns the number of pending entries.
func (g Group) PendingCount() int { return g.read().pending.Len() }

// PendingBounds returns the lowest and the highest pending ID.
func (g Group) PendingBounds() (first, last ID) {
	first, _ = g.read().pending.First()
	last, _ = g.read().pending.Last()
	return first, last
}

func (g *group) describe(id ID, d *delivery) Pending {
	p := Pending{ID: id, DeliveredAt: d.at, Deliveries: d.count}
	if d.owner != 0 {
		p.Consumer = *g.names.Get(d.owner)
	}
	return p
}

// FindPending returns the pending entry with an ID.
func (g Group) FindPending(id ID) (Pending, bool) {
	state := g.read()
	if d := state.pending.Get(id); d != nil {
		return state.describe(id, d), true
	}
	return Pending{}, false
}

// Pending yields the pending entries from an ID up. The group must not change
// meanwhile.
func (g Group) Pending(from ID) iter.Seq[Pending] {
	return func(yield func(Pending) bool) {
		state := g.read()
		for id, d := range state.pending.Ascend(from) {
			if !yield(state.describe(id, d)) {
				return
			}
		}
	}
}

// PendingOf is Pending for the entries of one consumer, which need not exist.
func (g Group) PendingOf(consumerName []byte, from ID) iter.Seq[Pending] {
	return func(yield func(Pending) bool) {
		state := g.read()
		c := state.consumers.Get(consumerName)
		if c == nil {
			return
		}
		for id := range c.pending.Ascend(from) {
			if !yield(state.describe(id, state.pending.Get(id))) {
				return
			}
		}
	}
}

// SetPending adds or replaces a pending entry. Its consumer must exist.
func (g Group) SetPending(p Pending) {
	c := g.editConsumer(p.Consumer)
	c.pending.Put(g.stream.gen, p.ID)
	g.setDelivery(p.ID, delivery{p.DeliveredAt, p.Deliveries, c.serial})
}

func (g Group) setDelivery(id ID, to delivery) {
	d, added := g.edit().pending.Put(g.stream.gen, id)
	previous := d.owner
	*d = to
	if added {
		g.grow(pendingSize)
	} else if previous != to.owner {
		g.disown(previous, id)
	}
}

// Acknowledge takes an ID off the pending list and reports whether it was there.
func (g Group) Acknowledge(id ID) bool {
	d := g.read().pending.Get(id)
	if d == nil {
		return false
	}
	g.disown(d.owner, id)
	g.edit().pending.Delete(g.stream.gen, id)
	g.grow(-pendingSize)
	return true
}

func (g Group) disown(owner serial, id ID) {
	if owner != 0 {
		g.editConsumer(*g.read().names.Get(owner)).pending.Delete(g.stream.gen, id)
	}
}
