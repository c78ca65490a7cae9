package command

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestPlainFloatsAgreeWithStrconv(t *testing.T) {
	random, taken := rand.New(rand.NewPCG(1, 1)), 0
	for range 200_000 {
		const alphabet = "-..0000123456789123456789123456789"
		text := make([]byte, random.IntN(19))
		for i := range text {
			text[i] = alphabet[random.IntN(len(alphabet))]
		}
		got, ok := parsePlainFloat(text)
		if !ok {
			continue
		}
		taken++
		if want, err := strconv.ParseFloat(string(text), 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%s is read as %v; want %v, %v", text, got, want, err)
		}
	}
	if taken < 50_000 {
		t.Errorf("only %d were taken", taken)
	}
}
