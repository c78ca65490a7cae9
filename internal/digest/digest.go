package digest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"

	"github.com/zeebo/xxh3"

	"github.com/thaw/thaw/rdb"
)

// A Digester hashes what a value holds, whatever its encoding. Parts whose order
// matters are chained, and parts whose order does not are added up.
type Digester struct {
	Seed uint64
	it   rdb.Iterator
	buf  []byte
}

// MixBytes chains bytes onto a sum.
func MixBytes(sum uint64, b []byte) uint64 { return xxh3.HashSeed(b, sum) }

// Mix chains numbers onto a sum.
func Mix(sum uint64, numbers ...uint64) uint64 {
	var b [8]byte
	for _, n := range numbers {
		binary.LittleEndian.PutUint64(b[:], n)
		sum = xxh3.HashSeed(b[:], sum)
	}
	return sum
}

func mixID(sum uint64, id rdb.StreamID) uint64 { return Mix(sum, id.Ms, id.Seq) }

// Value returns the hash of a value, or an error if it is damaged.
func (d *Digester) Value(v rdb.Value) (uint64, error) {
	switch t := v.Encoding.Type(); {
	case t == rdb.String:
		s, err := v.Bytes(&d.buf)
		return MixBytes(d.Seed, s), err
	case t.IsCollection():
		return d.collection(v)
	case t == rdb.Stream:
		return d.stream(v)
	}
	if text, err := v.JSON(); err == nil {
		var compact bytes.Buffer
		err = json.Compact(&compact, text)
		return MixBytes(d.Seed, compact.Bytes()), err
	}
	return MixBytes(Mix(d.Seed, uint64(v.Encoding)), v.Data), nil
}

func (d *Digester) collection(v rdb.Value) (sum uint64, err error) {
	it, t := &d.it, v.Encoding.Type()
	for it.Reset(v); it.Next(); {
		element := MixBytes(d.Seed, it.Member)
		switch {
		case t == rdb.Hash:
			element = MixBytes(element, it.Value)
		case t == rdb.SortedSet && it.Score != 0: // Redis does not keep the sign of 0
			element = Mix(element, math.Float64bits(it.Score))
		}
		if it.ExpiresAt != 0 {
			element = Mix(^element, uint64(it.ExpiresAt))
		}
		if t == rdb.List {
			sum = Mix(sum, element)
		} else {
			sum += element
		}
	}
	return sum, it.Err()
}

// stream leaves out when consumers were last seen, and what is remembered of
// idempotent producers: not every version keeps those.
func (d *Digester) stream(v rdb.Value) (uint64, error) {
	s, err := v.Stream()
	if err != nil {
		return 0, err
	}
	sum := Mix(mixID(mixID(d.Seed, s.LastID), s.MaxDeletedID), s.EntriesAdded)
	for entry, err := range s.Entries() {
		if err != nil {
			return 0, err
		}
		sum = Mix(mixID(sum, entry.ID), uint64(len(entry.Fields)))
		for _, field := range entry.Fields {
			sum = MixBytes(sum, field)
		}
	}
	for i := range s.Groups {
		sum += d.group(s, &s.Groups[i])
	}
	return sum, nil
}

func (d *Digester) group(s *rdb.StreamValue, g *rdb.StreamGroup) uint64 {
	read := g.EntriesRead
	if read == -1 {
		read = s.EstimateEntriesRead(g.LastID) // as a server does on loading a version without the count
	}
	name := MixBytes(d.Seed, g.Name)
	sum := Mix(mixID(name, g.LastID), uint64(read))
	for _, p := range g.Pending {
		sum += Mix(mixID(name, p.ID), uint64(p.DeliveredAt), p.Deliveries)
	}
	for _, consumer := range g.Consumers {
		owner := MixBytes(name, consumer.Name)
		sum += owner
		for _, id := range consumer.Pending {
			sum += mixID(owner, id)
		}
	}
	return sum
}
