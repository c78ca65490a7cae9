package stream

import (
	"math"

	"github.com/thaw/thaw/rdb"
)

// An ID identifies an entry. IDs are ordered by Ms, then by Seq.
type ID rdb.StreamID

func maxID() ID { return ID{math.MaxUint64, math.MaxUint64} }

// Compare returns -1, 0 or 1 as id is below, equal to or above other.
func (id ID) Compare(other ID) int { return rdb.StreamID(id).Compare(rdb.StreamID(other)) }

// Next returns the lowest ID above id, if there is one.
func (id ID) Next() (ID, bool) {
	if id.Seq++; id.Seq == 0 {
		id.Ms++
	}
	return id, id != ID{}
}

// Previous returns the highest ID below id, if there is one.
func (id ID) Previous() (ID, bool) {
	if id.Seq--; id.Seq == math.MaxUint64 {
		id.Ms--
	}
	return id, id != maxID()
}

// Append appends the ID as "ms-seq".
func (id ID) Append(dst []byte) []byte {
	dst, _ = rdb.StreamID(id).AppendText(dst)
	return dst
}
