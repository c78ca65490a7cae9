package bitmap

import (
	"bytes"
	"math/big"
	"testing"

	"pgregory.net/rapid"
)

// bitmaps have long stretches of one byte, so that the paths that skip whole words are taken.
var bitmaps = rapid.Custom(func(t *rapid.T) []byte {
	var b []byte
	for range rapid.IntRange(1, 5).Draw(t, "stretches") {
		fill := rapid.SampledFrom([]byte{0, 0xff, 0x10, 0xa7}).Draw(t, "fill")
		b = append(b, bytes.Repeat([]byte{fill}, rapid.SampledFrom([]int{1, 3, 8, 21, 4099}).Draw(t, "length"))...)
	}
	return b
})

func TestCountAndFindAgreeWithGet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := bitmaps.Draw(t, "b")
		first := rapid.Int64Range(0, int64(len(b))*8-1).Draw(t, "first")
		last := rapid.Int64Range(first, int64(len(b))*8-1).Draw(t, "last")
		count, found := int64(0), [2]int64{-1, -1}
		for at := last; at >= first; at-- {
			count += int64(Get(b, at))
			found[Get(b, at)] = at
		}
		if got := Count(b, first, last); got != count {
			t.Fatalf("counted %d, want %d", got, count)
		}
		if got := [2]int64{Find(b, 0, first, last), Find(b, 1, first, last)}; got != found {
			t.Fatalf("found %d, want %d", got, found)
		}
	})
}

func TestCombineAgreesWithGet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sources := rapid.SliceOfN(bitmaps, 1, 4).Draw(t, "sources")
		op := Operator(rapid.IntRange(int(And), int(One)).Draw(t, "op"))
		result := Combine(op, sources)
		for at := range int64(len(result)) * 8 {
			set := 0
			for _, source := range sources {
				set += int(Get(source, at))
			}
			x := Get(sources[0], at) == 1
			want := [...]bool{
				And: set == len(sources), Or: set > 0, Xor: set%2 == 1, Not: !x,
				Diff: x && set == 1, Diff1: !x && set > 0, AndOr: x && set > 1, One: set == 1,
			}[op]
			if got := Get(result, at) == 1; got != want {
				t.Fatalf("bit %d is %v", at, got)
			}
		}
	})
}

func TestFieldArithmeticIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := Field{Offset: rapid.Int64Range(0, 20).Draw(t, "offset"), Width: rapid.IntRange(1, 64).Draw(t, "width")}
		f.Signed = f.Width == 64 || rapid.Bool().Draw(t, "signed")
		low, high := f.limits()
		value, delta := rapid.Int64Range(low, high).Draw(t, "value"), rapid.Int64().Draw(t, "delta")
		b := make([]byte, f.Size())
		if f.Set(b, value); f.Get(b) != value {
			t.Fatalf("read back %d", f.Get(b))
		}
		sum := new(big.Int).Add(big.NewInt(value), big.NewInt(delta))
		want, fits := sum.Int64(), false
		switch {
		case sum.Cmp(big.NewInt(high)) > 0:
			want = high
		case sum.Cmp(big.NewInt(low)) < 0:
			want = low
		default:
			fits = true
		}
		saturated, _ := f.Add(value, delta, Saturate)
		if _, ok := f.Add(value, delta, Fail); ok != fits || saturated != want {
			t.Fatalf("got %d, %v; want %d, %v", saturated, ok, want, fits)
		}
	})
}
