package lcs

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestMatchesComeLastFirst(t *testing.T) {
	got := Find([]byte("ohmytext"), []byte("mynewtext"))
	if want := []Match{{4, 5, 4}, {2, 0, 2}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// length is the textbook algorithm.
func length(a, b []byte) int {
	above := make([]int, len(b)+1)
	for _, c := range a {
		row := make([]int, len(b)+1)
		for j := range b {
			if row[j+1] = max(row[j], above[j+1]); c == b[j] {
				row[j+1] = above[j] + 1
			}
		}
		above = row
	}
	return above[len(b)]
}

func TestFindsALongestCommonSubsequence(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.SliceOfN(rapid.ByteRange('a', 'e'), rapid.IntRange(0, 200).Draw(t, "least"), 300)
		a, b := text.Draw(t, "a"), text.Draw(t, "b")
		total, endA, endB := 0, len(a), len(b)
		for _, m := range Find(a, b) {
			if m.A+m.Len > endA || m.B+m.Len > endB || !bytes.Equal(a[m.A:][:m.Len], b[m.B:][:m.Len]) {
				t.Fatalf("%v is not a match", m)
			}
			total, endA, endB = total+m.Len, m.A, m.B
		}
		if want := length(a, b); total != want {
			t.Fatalf("found %d bytes, want %d", total, want)
		}
	})
}
