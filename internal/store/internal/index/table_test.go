package index

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func add(t *Table, hash Hash, ref uint64) {
	t.Insert(t.Segment(hash).Seek(hash), NewSlot(hash, Flags(ref%4), ref, 7))
}

func remove(t *Table, hash Hash, ref uint64) bool {
	s := t.Segment(hash)
	for i := s.Seek(hash); s.Slots[i].Hash() == hash; i++ {
		if s.Slots[i].Ref() == ref {
			t.Remove(hash, i)
			return true
		}
	}
	return false
}

func slotsFrom(t *Table, position uint64) (all []Slot) {
	for position < End {
		var slots []Slot
		_, slots, position = t.From(position)
		for _, slot := range slots {
			if !slot.Empty() {
				all = append(all, slot)
			}
		}
	}
	return all
}

func walk(t *Table, position uint64) (hashes []Hash) {
	for _, slot := range slotsFrom(t, position) {
		hashes = append(hashes, slot.Hash())
	}
	return hashes
}

func TestGrowsAndShrinksInHashOrder(t *testing.T) {
	for _, reserve := range []int{0, 1000, 300_000} {
		random := rand.New(rand.NewPCG(1, uint64(reserve)))
		table := New()
		table.Reserve(reserve, 0)
		hashes := []Hash{HashOf(0), HashOf(0), HashOf(1<<64 - 1), HashOf(1<<64 - 1)}
		for range 100_000 {
			hashes = append(hashes, HashOf(random.Uint64()))
		}
		for i, hash := range hashes {
			add(table, hash, uint64(i)<<23)
		}
		sorted := slices.Sorted(slices.Values(hashes))
		if !slices.Equal(walk(table, 0), sorted) {
			t.Fatal("a walk does not give every hash in order")
		}
		if from := len(sorted) / 3; !slices.Equal(walk(table, uint64(sorted[from-1])+4), sorted[from:]) {
			t.Fatal("a walk from the middle does not give the rest")
		}
		for i, hash := range hashes {
			if table.Random() == nil || !remove(table, hash, uint64(i)<<23) {
				t.Fatalf("slot %d is lost", i)
			}
		}
		if table.Len() != 0 || table.Random() != nil || table.Size() > 1000 {
			t.Errorf("an emptied table has %d keys in %d bytes", table.Len(), table.Size())
		}
	}
}
