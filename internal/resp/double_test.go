package resp

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestDoublesAsRedisPrintsThem(t *testing.T) {
	for _, want := range []string{
		"0", "-0", "inf", "-inf", "nan", "-3", "0.1", "0.0001", "1.234e-5", "1e-7", "1.2345671234567e+6",
		"4611686018427387904", "9223372036854776000", "1e+19", "123456789012345680000",
		"5e-324", "1.7976931348623157e+308",
		// For these, strconv has other digits.
		"99999999999999990000000", "976738275655291.7", "701278773135089.3", "97995339993751.37",
	} {
		f, _ := strconv.ParseFloat(want, 64)
		if got := string(AppendDouble(nil, f)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestDoublesReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range uint64(100_000) {
		raw := random.Uint64()
		if i < 2048 {
			raw = i << 52 // Every power of two.
		}
		f := math.Float64frombits(raw)
		text := AppendDouble(nil, f)
		if got, err := strconv.ParseFloat(string(text), 64); err != nil || (got != f && !math.IsNaN(f)) {
			t.Fatalf("%v was printed as %s", f, text)
		}
	}
}
