package stream

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

func freeze(s *Stream) rdb.Value {
	data := codec.AppendLen(nil, uint64(s.NodeCount()))
	Nodes(s, func(n rdb.StreamNode) {
		base := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, n.Base.Ms), n.Base.Seq)
		data = codec.AppendCompact(codec.AppendString(data, base), n.Listpack)
	})
	return rdb.Value{Encoding: Encoding(s), Data: append(data, Tail(s)...)}
}

// model is a stream with one group, as maps.
type model struct {
	entries map[ID]string
	pending map[ID]string
}

var groupName = []byte("g")

func (m *model) ids() []ID { return slices.SortedFunc(maps.Keys(m.entries), ID.Compare) }

func (m *model) change(t *testing.T, s *Stream, random *rand.Rand) {
	t.Helper()
	g, _ := s.CreateGroup(groupName, Position{maxID(), UnknownCount})
	id := ID{random.Uint64N(s.LastID.Ms + 1), 0}
	consumer := fmt.Append(nil, random.IntN(3))
	switch choice := random.IntN(100); {
	case choice < 55:
		id, _ = s.LastID.Next()
		if random.IntN(3) > 0 {
			id = ID{id.Ms + 1, 0}
		}
		pairs := [][]byte{[]byte("f"), fmt.Append(nil, random.Int()>>random.IntN(64)), fmt.Append(nil, random.IntN(2)), bytes.Repeat([]byte("v"), random.IntN(200))}
		Append(s, id, pairs, NodeLimits{Bytes: 500, Entries: 7})
		m.entries[id] = string(bytes.Join(pairs, nil))
	case choice < 70:
		_, had := m.entries[id]
		if delete(m.entries, id); s.Delete(id) != had {
			t.Fatalf("deleting %v did not report %v", id, had)
		}
	case choice < 85:
		g.CreateConsumer(consumer, 1)
		g.SetPending(Pending{ID: id, Consumer: consumer})
		m.pending[id] = string(consumer)
	case choice < 95:
		_, had := m.pending[id]
		if delete(m.pending, id); g.Acknowledge(id) != had {
			t.Fatalf("acknowledging %v did not report %v", id, had)
		}
	case choice < 96:
		g.DeleteConsumer(consumer)
		maps.DeleteFunc(m.pending, func(_ ID, owner string) bool { return owner == string(consumer) })
	default:
		trim := Trim{ByID: choice%2 == 0, MinID: ID{id.Ms / 2, 0}, MaxLen: len(m.entries) * 9 / 10, References: References(random.IntN(3))}
		// By length, how far the trim looks for acknowledged entries depends on the nodes.
		trim.ByID = trim.ByID || trim.References == OnlyAcknowledged
		s.Trim(trim)
		for _, id := range m.ids() {
			if _, pending := m.pending[id]; trim.spares(id, len(m.entries)) || pending && trim.References == OnlyAcknowledged {
				continue
			}
			if delete(m.entries, id); trim.References == DeleteReferences {
				delete(m.pending, id)
			}
		}
	}
}

func (m *model) check(t *testing.T, s *Stream, random *rand.Rand) {
	t.Helper()
	want := m.ids()
	if s.Len() != len(want) || len(want) > 0 && s.FirstID() != want[0] {
		t.Fatalf("%d entries from %v, want %v", s.Len(), s.FirstID(), want)
	}
	from, to := ID{random.Uint64N(s.LastID.Ms + 1), 0}, ID{random.Uint64N(s.LastID.Ms + 2), 1}
	want = slices.DeleteFunc(want, func(id ID) bool { return id.Compare(from) < 0 || id.Compare(to) > 0 })
	var up, down []ID
	for e := range s.Ascend(from, to) {
		var text []byte
		for field, value := range e.Fields {
			text = value.AppendText(field.AppendText(text))
		}
		if up = append(up, e.ID); string(text) != m.entries[e.ID] {
			t.Fatalf("%v is %q, want %q", e.ID, text, m.entries[e.ID])
		}
	}
	for e := range s.Descend(from, to) {
		down = append(down, e.ID)
	}
	if slices.Reverse(down); !slices.Equal(up, want) || !slices.Equal(down, want) {
		t.Fatalf("%v to %v has %v and backwards %v, want %v", from, to, up, down, want)
	}
	g, _ := s.Group(groupName)
	byGroup, byConsumer := map[ID]string{}, map[ID]string{}
	for p := range g.Pending(ID{}) {
		byGroup[p.ID] = string(p.Consumer)
	}
	for c := range g.Consumers {
		for p := range g.PendingOf(c.Name, ID{}) {
			byConsumer[p.ID] += string(c.Name)
		}
	}
	if !maps.Equal(byGroup, m.pending) || !maps.Equal(byConsumer, m.pending) {
		t.Fatalf("pending are %v and by consumer %v, want %v", byGroup, byConsumer, m.pending)
	}
}

func TestStreamFollowsModel(t *testing.T) {
	for seed := range uint64(3) {
		random := rand.New(rand.NewPCG(seed, 1))
		s, m := new(Stream), model{map[ID]string{}, map[ID]string{}}
		for range 20 {
			m.change(t, s, random)
			original, before := s, freeze(s)
			if s = Clone(s); random.IntN(2) == 0 {
				var err error
				if s, err = Load(before); err != nil {
					t.Fatal(err)
				}
			}
			for range 60 {
				m.change(t, s, random)
				m.check(t, s, random)
			}
			if !reflect.DeepEqual(freeze(original), before) {
				t.Fatal("writing to a copy changed the original")
			}
		}
		g, _ := s.Group(groupName)
		g.Destroy()
		if s.Trim(Trim{ByID: true, MinID: maxID()}); Size(s) != Size(new(Stream)) {
			t.Errorf("an emptied stream counts %d bytes", Size(s))
		}
	}
}

// sample returns a stream that needs the given encoding.
func sample(e rdb.Encoding) rdb.Value {
	var v rdb.StreamValue
	id := rdb.StreamID{Ms: 5, Seq: 1}
	v.Add(&rdb.StreamEntry{ID: id, Fields: [][]byte{[]byte("f"), []byte("7")}})
	g := rdb.StreamGroup{Name: groupName, LastID: id, EntriesRead: 1, Pending: []rdb.StreamPending{{ID: id, DeliveredAt: 9, Deliveries: 2}}}
	c := rdb.StreamConsumer{Name: []byte{}, SeenAt: 8, ActiveAt: 8, Pending: []rdb.StreamID{id}}
	if e >= rdb.EncodingStream2 {
		v.EntriesAdded = 4
	}
	if e >= rdb.EncodingStream3 {
		c.ActiveAt = -1
	}
	if e >= rdb.EncodingStream4 {
		v.Idempotency = []byte("\x01\x02\x01\x01p\x01\x01i\x05\x01\x03\x04")
	}
	if e >= rdb.EncodingStream5 {
		g.Unowned, c.Pending = c.Pending, nil
	}
	g.Consumers = append(g.Consumers, c)
	v.Groups = append(v.Groups, g)
	return v.ValueIn(e)
}

var encodings = []rdb.Encoding{rdb.EncodingStream1, rdb.EncodingStream2, rdb.EncodingStream3, rdb.EncodingStream4, rdb.EncodingStream5}

func TestEveryEncodingIsSavedAsItWasLoaded(t *testing.T) {
	for _, e := range encodings {
		s, err := Load(sample(e))
		if err != nil {
			t.Fatal(e, err)
		}
		if got := freeze(s); !reflect.DeepEqual(got, sample(e)) {
			t.Errorf("%v became %v: %q, want %q", e, got.Encoding, got.Data, sample(e).Data)
		}
	}
}

func FuzzLoad(f *testing.F) {
	for i, e := range encodings {
		f.Add(uint8(i), sample(e).Data)
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		s, err := Load(rdb.Value{Encoding: encodings[int(which)%len(encodings)], Data: data})
		if err != nil {
			return
		}
		if id, ok := s.LastID.Next(); ok {
			Append(s, id, [][]byte{[]byte("f"), []byte("v")}, NodeLimits{})
		}
		if last, ok := s.Last(); ok && !s.Delete(last.ID) {
			t.Error("the last entry cannot be deleted")
		}
		s.Trim(Trim{MaxLen: 1, References: DeleteReferences})
		if err := freeze(s).Check(); err != nil {
			t.Error(err)
		}
	})
}
