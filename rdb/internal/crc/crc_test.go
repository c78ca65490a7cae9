package crc

import (
	"math/rand/v2"
	"testing"
)

func TestCheckValue(t *testing.T) {
	if got := Update(0, []byte("123456789")); got != 0xE9C6D914C4B8D9CA {
		t.Fatalf("got %#x", got)
	}
}

func TestAgreesWithPortable(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	b := make([]byte, 3000)
	_, _ = random.Read(b)
	for n := range len(b) - 16 {
		sum, part := random.Uint64(), b[n%16:][:n]
		if got, want := Update(sum, part), updatePortable(sum, part); got != want {
			t.Fatalf("%d bytes: got %#x, want %#x", n, got, want)
		}
	}
}
