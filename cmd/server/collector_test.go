package main

import (
	"math"
	"testing"
)

func TestThePaceAlwaysLeavesRoomAndFollowsMaxmemory(t *testing.T) {
	const mb = 1 << 20
	for _, live := range []int64{0, mb, 100 * mb, 100_000 * mb} {
		for _, maxMemory := range []int64{0, 1, 100 * mb, math.MaxInt64} {
			if p := paceFor(live, live/10, maxMemory); p.percent < 4 || p.limit < live+8*mb {
				t.Errorf("%d live and maxmemory %d give %+v", live, maxMemory, p)
			}
		}
	}
	if p := paceFor(110*mb, mb, 100*mb); p.limit > 140*mb || p.percent > 15 {
		t.Errorf("got %+v", p)
	}
}
