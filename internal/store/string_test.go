package store

import (
	"bytes"
	"testing"
)

func TestAnExpandedStringOutlivesTheCommandThatReadIt(t *testing.T) {
	// The first value makes the scratch space large enough for the others.
	values := [][]byte{bytes.Repeat([]byte("a"), 64<<10), bytes.Repeat([]byte("b"), 100<<10), bytes.Repeat([]byte("c"), 100<<10)}
	s := New(2)
	for i, value := range values {
		s.DB(0).PutString(numberedKey(i), value, 0)
	}
	s = reloaded(t, dumpOf(t, s.Snapshot(nil), 12, WriteOptions{Compress: true}))
	for range 2 {
		for i, want := range values {
			s.Begin(s.Now())
			if got, _, err := s.DB(0).String(numberedKey(i)); !bytes.Equal(got, want) {
				t.Errorf("value %d is %.10q, %v", i, got, err)
			}
		}
	}
}
