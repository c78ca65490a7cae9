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
	Populate(b)
	Prefetch(&b[len(b)-1])
	Prefetch[byte](nil)
	if !bytes.Equal(b, want) {
		t.Error("the bytes have changed")
	}
}
