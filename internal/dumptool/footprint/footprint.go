package footprint

import (
	"math"
	"math/bits"
	"strconv"

	"github.com/thaw/thaw/internal/codec"
	"github.com/thaw/thaw/rdb"
)

// MeasuredError is the largest error, in percent of the growth of used_memory,
// on the data sets of this package's test, which fails if it is exceeded.
const MeasuredError = 5

// Redis's default limits for its packed encodings.
const (
	packedHashFields = 512
	packedMembers    = 128
	packedItemLength = 64
	intsetMembers    = 512
	listNodeBytes    = 8 << 10
)

// Sizes of Redis's structures, in bytes. Those that vary are averages.
const (
	objectHeader   = 16
	embeddedLimit  = 64
	listpackFrame  = 7
	dictHeader     = 56
	dictEntry      = 24
	chainLink      = 16 // in a table without values, only a key that collides has an entry
	listHeader     = 40
	listNode       = 40
	skipListHeader = 16 + 32 + 640
	skipListNode   = 46
	fieldExpiry    = 25
	expiringHash   = 28
	streamHeader   = 80 + 24 + 24
	streamNode     = 56
	streamGroup    = 160
	streamConsumer = 120
	pendingEntry   = 180
	pendingBranch  = 82 // for an entry whose millisecond no other shares
)

// Estimator estimates one key after another. Its zero value is ready to use.
type Estimator struct {
	it     rdb.Iterator
	buf    []byte
	counts map[int]*[2]int64 // by database: keys, and keys with an expiry
}

// Key returns a key's memory and its length. For a module's value, whose layout
// only the module knows, it gives the size in the dump.
func (est *Estimator) Key(e *rdb.Entry) (memory int64, length int, err error) {
	if est.counts[e.DB] == nil {
		if est.counts == nil {
			est.counts = map[int]*[2]int64{}
		}
		est.counts[e.DB] = new([2]int64)
	}
	counts := est.counts[e.DB]
	counts[0]++
	object := objectHeader + 1 + stringSize(len(e.Key)) // the key is inside it
	if !e.ExpiresAt.IsZero() {
		counts[1]++
		object += 8
	}
	switch {
	case e.Type == rdb.String:
		return est.stringKey(e.Value, object)
	case e.Type == rdb.Stream:
		memory, length, err = streamMemory(e.Value)
	case e.Type.IsCollection():
		memory, length, err = est.collection(e.Value)
	default:
		memory = int64(len(e.Value.Data))
		length, err = est.it.Count(e.Value)
	}
	return allocation(object) + memory, length, err
}

// Tables returns the memory of the tables that index the keys seen so far.
func (est *Estimator) Tables() (memory int64) {
	for _, counts := range est.counts {
		memory += keyTable(counts[0]) + keyTable(counts[1])
	}
	return memory
}

func (est *Estimator) stringKey(v rdb.Value, object int64) (memory int64, length int, err error) {
	const longestInteger, embeddedFrame = 20, 4
	if length, err = est.it.Count(v); err == nil && length <= longestInteger {
		s, _ := v.Bytes(&est.buf)
		if _, isInteger := codec.ParseInt(s); isInteger {
			return allocation(object), length, nil
		}
	}
	if whole := object + embeddedFrame + int64(length); whole <= embeddedLimit {
		return allocation(whole), length, err
	}
	return allocation(object) + allocation(stringSize(length)), length, err
}

// shape is what decides a collection's encoding, and its size in each.
type shape struct {
	n, longest, expiring int64
	packed               int64 // as a listpack's entries
	strings              int64 // as separate allocations
	width                int64 // of an intset's members; 0 if one is no integer
}

func (s *shape) add(b []byte) {
	item := codec.Text(b)
	s.packed += int64(codec.EntrySize(item))
	s.strings += allocation(stringSize(len(b)))
	s.longest = max(s.longest, int64(len(b)))
	switch {
	case !item.IsInt || s.width == 0:
		s.width = 0
	case item.Int != int64(int32(item.Int)):
		s.width = 8
	case item.Int != int64(int16(item.Int)):
		s.width = max(s.width, 4)
	}
}

func (est *Estimator) collection(v rdb.Value) (memory int64, length int, err error) {
	it, t, s := &est.it, v.Encoding.Type(), shape{width: 2}
	for it.Reset(v); it.Next(); s.n++ {
		switch s.add(it.Member); t {
		case rdb.Hash:
			s.add(it.Value)
		case rdb.SortedSet:
			est.buf = strconv.AppendFloat(est.buf[:0], it.Score, 'f', -1, 64)
			s.packed += int64(codec.EntrySize(codec.Text(est.buf[:min(len(est.buf), 24)])))
		}
		if it.ExpiresAt != 0 {
			s.expiring++
		}
	}
	return s.memory(t), int(s.n), it.Err()
}

func (s *shape) memory(t rdb.Type) int64 {
	const noExpiry, anExpiry = 2, 10 // as listpack entries
	small := s.longest <= packedItemLength && (s.n <= packedMembers || t == rdb.Hash && s.n <= packedHashFields)
	switch {
	case t == rdb.List && s.packed > listNodeBytes:
		return listHeader + s.packed/listNodeBytes*(listNode+listNodeBytes) + listNode + allocation(listpackFrame+s.packed%listNodeBytes)
	case t == rdb.Set && s.width > 0 && s.n <= intsetMembers:
		return allocation(8 + s.n*s.width)
	case small && s.expiring > 0:
		return expiringHash + allocation(listpackFrame+s.packed+s.n*noExpiry+s.expiring*(anExpiry-noExpiry))
	case small || t == rdb.List:
		return allocation(listpackFrame + s.packed)
	case t == rdb.Set:
		return keyTable(s.n) + s.strings
	case t == rdb.SortedSet:
		return skipListHeader + dictHeader + 8*buckets(s.n) + s.n*(dictEntry+skipListNode) + s.strings
	}
	return dictHeader + 8*buckets(s.n) + s.n*dictEntry + s.strings + s.expiring*fieldExpiry
}

func streamMemory(v rdb.Value) (memory int64, length int, err error) {
	s, err := v.Stream()
	if err != nil {
		return 0, 0, err
	}
	memory = streamHeader
	for _, node := range s.Nodes {
		memory += streamNode + allocation(int64(len(node.Listpack)))
	}
	for _, g := range s.Groups {
		memory += streamGroup + int64(len(g.Consumers))*streamConsumer + int64(len(g.Pending))*pendingEntry
		for i, p := range g.Pending {
			if i == 0 || p.ID.Ms != g.Pending[i-1].ID.Ms {
				memory += pendingBranch
			}
		}
	}
	return memory, int(min(s.Length, math.MaxInt)), nil
}

func buckets(n int64) int64 { return max(4, int64(1)<<bits.Len64(uint64(n-1))) }

// keyTable returns the size of a table of n keys without values.
func keyTable(n int64) int64 {
	if n == 0 {
		return 0
	}
	size := float64(buckets(n))
	collisions := float64(n) - size*(1-math.Exp(-float64(n)/size))
	return dictHeader + int64(8*size+chainLink*collisions)
}

// stringSize is that of a string with its header and the zero after it.
func stringSize(length int) int64 {
	header := 9
	switch {
	case length < 1<<5:
		header = 1
	case length < 1<<8:
		header = 3
	case length < 1<<16:
		header = 5
	}
	return int64(header + length + 1)
}

// allocation rounds up to jemalloc's size classes: steps of 8, and then four to each doubling.
func allocation(n int64) int64 {
	step := max(8, int64(1)<<bits.Len64(uint64(n-1))/8)
	return (n + step - 1) / step * step
}
