package store

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/thaw/thaw/rdb"
)

func BenchmarkThawMembers(b *testing.B) {
	for _, t := range []rdb.Type{rdb.Set, rdb.Hash} {
		var builder rdb.Builder
		builder.Reset(t)
		for i := range 5000 {
			builder.Add(&rdb.Element{Member: fmt.Appendf(nil, "%020x", rand.Uint64()), Value: []byte(strconv.Itoa(i))})
		}
		value, limits := builder.Value(), New(1).limits
		b.Run(t.String(), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := thawMembers(value, &limits); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkSmallHashGet(b *testing.B) {
	s := New(1)
	h, _ := s.DB(0).EditHash(collectionKey)
	names := [][]byte{[]byte("name"), []byte("email"), []byte("age"), []byte("created"), []byte("plan"), []byte("token")}
	for _, name := range names {
		h.Put(name, []byte("a value of some length"), 0)
	}
	h.Save()
	for i := 0; b.Loop(); i++ {
		s.Begin(1)
		h, _ := s.DB(0).Hash(collectionKey)
		if _, found := h.Get(names[i%len(names)]); !found {
			b.Fatal("a field is missing")
		}
	}
}

func TestSmallCollectionsDoNotAllocate(t *testing.T) {
	s := New(1)
	db, a, b, number := s.DB(0), []byte("a"), []byte("b"), []byte("12345")
	hashKey, setKey, listKey := []byte("hash"), []byte("set"), []byte("list")
	every := func(_, _ []byte) bool { return true }
	allocations := testing.AllocsPerRun(1000, func() {
		s.Begin(1)
		h, _ := db.EditHash(hashKey)
		h.Put(a, number, 0)
		h.Put(b, a, 0)
		h.Get(a)
		h.Each(every)
		h.Remove(b)
		h.Save()
		set, _ := db.EditSet(setKey)
		set.Add(a, number)
		set.Sample(1, every)
		set.Remove(number)
		set.Save()
		l, _ := db.EditList(listKey)
		_ = l.Push(Back, a, number)
		_ = l.Walk(0, Back, func([]byte) bool { return true })
		_, _ = l.Move(Front, l, Back)
		_ = l.Trim(l.Len()-1, 0)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
