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
