package dumptool

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"

	"github.com/zeebo/xxh3"

	"github.com/thaw/thaw/rdb"
)

// digester hashes what a value holds, whatever its encoding. Parts whose order
// matters are chained, and parts whose order does not are added up.
type digester struct {
	seed uint64
	it   rdb.Iterator
	buf  []byte
}

func mixBytes(sum uint64, b []byte) uint64 { return xxh3.HashSeed(b, sum) }

func mix(sum uint64, numbers ...uint64) uint64 {
	var b [8]byte
	for _, n := range numbers {
		binary.LittleEndian.PutUint64(b[:], n)
		sum = xxh3.HashSeed(b[:], sum)
	}
	return sum
}

func mixID(sum uint64, id rdb.StreamID) uint64 { return mix(sum, id.Ms, id.Seq) }

func (d *digester) value(v rdb.Value) (uint64, error) {
	switch t := v.Encoding.Type(); {
	case t == rdb.String:
		s, err := v.Bytes(&d.buf)
		return mixBytes(d.seed, s), err
	case t.IsCollection():
		return d.collection(v)
	case t == rdb.Stream:
		return d.stream(v)
	}
	if text, err := v.JSON(); err == nil {
		var compact bytes.Buffer
		err = json.Compact(&compact, text)
		return mixBytes(d.seed, compact.Bytes()), err
	}
	return mixBytes(mix(d.seed, uint64(v.Encoding)), v.Data), nil
}

func (d *digester) collection(v rdb.Value) (sum uint64, err error) {
	it, t := &d.it, v.Encoding.Type()
	for it.Reset(v); it.Next(); {
		element := mixBytes(d.seed, it.Member)
		switch {
		case t == rdb.Hash:
			element = mixBytes(element, it.Value)
		case t == rdb.SortedSet && it.Score != 0: // Redis does not keep the sign of 0
			element = mix(element, math.Float64bits(it.Score))
		}
		if it.ExpiresAt != 0 {
			element = mix(^element, uint64(it.ExpiresAt))
		}
		if t == rdb.List {
			sum = mix(sum, element)
		} else {
			sum += element
		}
	}
	return sum, it.Err()
}

// stream leaves out when consumers were last seen, and what is remembered of
// idempotent producers: not every version keeps those.
func (d *digester) stream(v rdb.Value) (uint64, error) {
	s, err := v.Stream()
	if err != nil {
		return 0, err
	}
	sum := mix(mixID(mixID(d.seed, s.LastID), s.MaxDeletedID), s.EntriesAdded)
	for entry, err := range s.Entries() {
		if err != nil {
			return 0, err
		}
		sum = mix(mixID(sum, entry.ID), uint64(len(entry.Fields)))
		for _, field := range entry.Fields {
			sum = mixBytes(sum, field)
		}
	}
	for i := range s.Groups {
		sum += d.group(s, &s.Groups[i])
	}
	return sum, nil
}

func (d *digester) group(s *rdb.StreamValue, g *rdb.StreamGroup) uint64 {
	read := g.EntriesRead
	if read == -1 {
		read = s.EstimateEntriesRead(g.LastID) // as a server does on loading a version without the count
	}
	name := mixBytes(d.seed, g.Name)
	sum := mix(mixID(name, g.LastID), uint64(read))
	for _, p := range g.Pending {
		sum += mix(mixID(name, p.ID), uint64(p.DeliveredAt), p.Deliveries)
	}
	for _, consumer := range g.Consumers {
		owner := mixBytes(name, consumer.Name)
		sum += owner
		for _, id := range consumer.Pending {
			sum += mixID(owner, id)
		}
	}
	return sum
}
