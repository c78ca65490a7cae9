package store

import (
	"time"

	"github.com/thaw/thaw/internal/store/internal/arena"
	"github.com/thaw/thaw/internal/store/internal/index"
)

// Compact does one bounded step of reclaiming dead bytes, where they exceed
// the given share of the live ones. It reports whether more steps are waiting.
//
// A round picks the emptiest chunks and walks the index, moving the records that
// it finds in them. It thus never reads a dead record, nor hashes a key.
func (s *Store) Compact(tolerance float64) (again bool) {
	const (
		leastDead  = 2 << 20
		leastRound = 4 << 20
	)
	for _, db := range s.dbs {
		k := db.keys
		live, dead := k.arena.Live(), k.arena.Dead()
		k.compactWait = min(k.compactWait, dead+leastDead)
		if !k.compacting && dead > max(leastDead, k.compactWait) && float64(dead) > tolerance*float64(live) {
			// A snapshot holds on to the chunks that it saw, so emptying those would gain nothing.
			var since arena.Mark
			if n := len(k.views); n > 0 {
				since = k.views[n-1].mark
			}
			// Both copies of the moved records exist until the round ends, which is why it is limited.
			gain := k.arena.ChooseVictims(since, max(live/16, leastRound))
			k.compacting, k.compactAt, k.compactWait = gain >= leastDead/8, 0, 0
			if !k.compacting && len(k.views) == 0 {
				k.compactWait = dead + leastDead
			}
		}
		if k.compacting {
			s.compactStep(k)
			return true
		}
	}
	return false
}

func (s *Store) compactStep(k *keyspace) {
	// The budget is time, not work, since writing to fresh memory can be twenty times slower than usual.
	const budget, bytesPerLook = 500 * time.Microsecond, 32 << 10
	var moving []*index.Slot
	var r record
	for began := time.Now(); time.Since(began) < budget && k.compactAt < index.End; {
		_, slots, next := k.table.From(k.compactAt)
		k.compactAt, moving = next, moving[:0]
		for i := range slots {
			if slot := &slots[i]; k.arena.IsVictim(slot.Ref()) && !slot.Empty() {
				moving = append(moving, slot)
			}
		}
		for _, slot := range moving {
			warm(k.arena.Bytes(slot.Ref()))
		}
		moved := 0
		for _, slot := range moving {
			if moved >= bytesPerLook {
				if moved = 0; time.Since(began) >= budget {
					k.compactAt = uint64(slot.Hash())
					break
				}
			}
			from := slot.Ref()
			r.parse(k.arena.Bytes(from))
			size := k.sizeOf(from, &r)
			if !k.canOverwrite(from) || size > largeValue && s.thawOf(k, from) != nil {
				continue
			}
			to, bytes := k.arena.Alloc(size)
			copy(bytes, r.bytes)
			k.arena.Free(from, size)
			slot.SetRef(to)
			if size > largeValue && k.large[from] != 0 {
				delete(k.large, from)
				k.large[to] = size
			}
			moved += size
		}
	}
	k.compacting = k.compactAt < index.End
}
