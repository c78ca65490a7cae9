package index

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAStageGivesEverySlotInOrderAndEveryRepeat(t *testing.T) {
	const usual = 7
	for _, c := range []struct {
		name              string
		reserved, offered int
		fixedBits         uint64
		unusualFrom       int
	}{
		{name: "a few", reserved: 10, offered: 10},
		{name: "one segment", reserved: 3000, offered: 3000},
		{name: "many groups", reserved: 300_000, offered: 300_000},
		{name: "histories from half way", reserved: 100_000, offered: 100_000, unusualFrom: 50_000},
		{name: "fewer than promised", reserved: 100_000, offered: 50},
		{name: "more than promised", reserved: 70_000, offered: 200_000},
		{name: "all for one segment", reserved: 50_000, offered: 5000, fixedBits: 0xFF << 56},
	} {
		t.Run(c.name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(2, uint64(c.offered)))
			keys := make([]Key, c.offered)
			for i := range keys {
				keys[i] = Key{Sum: random.Uint64() | c.fixedBits, Ref: uint64(i) << 20, Flags: Flags(i % 4), Access: usual}
				if c.unusualFrom > 0 && i >= c.unusualFrom {
					keys[i].Access = uint32(i)
				}
			}
			keys[8].Sum = keys[2].Sum
			repeated := HashOf(keys[2].Sum)

			table, taken := New(), 0
			stage := table.Reserve(c.reserved, usual)
			for batch := range slices.Chunk(keys, 50) {
				n := stage.Add(batch)
				if taken += n; n < len(batch) {
					break
				}
			}
			if taken < min(c.reserved, c.offered) || c.offered > c.reserved && taken == c.offered {
				t.Fatalf("%d keys were taken", taken)
			}
			if ties := stage.Settle(); !slices.Contains(ties, repeated) || len(ties) > 1 && c.unusualFrom == 0 {
				t.Errorf("the ties are %x, and %x stands twice", ties, repeated)
			}

			var want []Slot
			for _, k := range keys[:taken] {
				want = append(want, NewSlot(HashOf(k.Sum), k.Flags, k.Ref, k.Access))
			}
			slices.SortStableFunc(want, func(a, b Slot) int { return cmp.Compare(a.Hash(), b.Hash()) })
			if table.Len() != taken || !slices.Equal(slotsFrom(table, 0), want) {
				t.Fatalf("the table's %d slots are not the %d that were staged", table.Len(), taken)
			}
			for _, slot := range want {
				if !remove(table, slot.Hash(), slot.Ref()) {
					t.Fatalf("%x cannot be found", slot)
				}
			}
		})
	}
}
