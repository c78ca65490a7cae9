package pages

import (
	"bytes"
	"testing"
)

// The portable twins do nothing, so the hints agree with them if they change nothing.
func TestHintsChangeNothing(t *testing.T) {
	b := Huge[byte](5 << 20)
	b[len(b)/2] = 7
	want := bytes.Clone(b)
	populate(b)
	Prefetch(&b[len(b)-1])
	Prefetch[byte](nil)
	PrefetchAll((*[1000]byte)(b))
	if !bytes.Equal(b, want) {
		t.Error("the bytes have changed")
	}
}

func TestBlocksAreNewAndNoneIsMadeInVain(t *testing.T) {
	for _, next := range []func(*Blocks, int64) []byte{(*Blocks).Next, (*Blocks).NextPopulated} {
		var blocks Blocks
		for left := int64(11*BlockSize + 5); left >= BlockSize; left -= BlockSize {
			block := next(&blocks, left)
			if len(block) != BlockSize || block[0] != 0 {
				t.Fatalf("a block of %d bytes that starts with %d", len(block), block[0])
			}
			block[0] = 1
		}
		if len(blocks.spare) != 0 {
			t.Errorf("%d blocks are left over", len(blocks.spare))
		}
	}
}
