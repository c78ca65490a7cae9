package codec

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

// randomText returns numbers of every width, and strings that do and do not compress.
func randomText(r *rand.Rand) []byte {
	if r.IntN(3) == 0 {
		return strconv.AppendInt(nil, int64(r.Uint64())>>r.IntN(64), 10)
	}
	sizes := []int{0, 1, 20, 21, 63, 64, 126, 127, 300, 4095, 4096, 16377, 16378, 16379, r.IntN(100), r.IntN(100)}
	s := make([]byte, sizes[r.IntN(len(sizes))])
	alphabet := 1 << r.IntN(9)
	for i := range s {
		s[i] = 'a' + byte(r.IntN(alphabet))
	}
	return s
}

func TestLengthsRoundTrip(t *testing.T) {
	for _, want := range []uint64{0, 63, 64, 16383, 16384, math.MaxUint32, math.MaxUint32 + 1, math.MaxUint64} {
		b := AppendLen(nil, want)
		if got, size, err := ReadLen(b); got != want || size != len(b) || size != LenSize(want) || err != nil {
			t.Errorf("%d read back as %d in %d bytes, %v", want, got, size, err)
		}
		if _, _, err := ReadLen(b[:len(b)-1]); !errors.Is(err, ErrShort) {
			t.Errorf("%d cut short: %v", want, err)
		}
		if got, end := ShortLen(append(b, 0), 0); (end > 0) != (want < 16384) || end > 0 && (uint64(got) != want || end != len(b)) {
			t.Errorf("ShortLen reads %d as %d in %d bytes", want, got, end)
		}
	}
}

func TestStringsRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		want := randomText(r)
		for _, b := range [][]byte{AppendString(nil, want), AppendCompact([]byte("x"), want)[1:]} {
			got, size, err := ReadString(b, nil)
			if !bytes.Equal(got, want) || size != len(b) || err != nil {
				t.Fatalf("%q read back as %q, %v", want, got, err)
			}
			if n, _ := StringLen(b); n != len(want) {
				t.Fatalf("StringLen = %d, want %d", n, len(want))
			}
			if size, err := SkipString(append(b, "more"...)); size != len(b) || err != nil {
				t.Fatalf("SkipString = %d, %v; want %d", size, err, len(b))
			}
			if _, err := SkipString(b[:r.IntN(len(b))]); !errors.Is(err, ErrShort) {
				t.Fatalf("%q cut short: %v", want, err)
			}
		}
	}
}

func TestCompressedLengthIsBounded(t *testing.T) {
	b := append(AppendLen([]byte{stringLZF, 2}, 1<<40), 0, 'x')
	if _, _, err := ReadString(b, nil); !errors.Is(err, ErrMalformed) {
		t.Fatalf("a terabyte from two bytes: %v", err)
	}
}

func TestParseInt(t *testing.T) {
	for _, s := range []string{"", "-", "0", "-0", "00", "01", "+1", " 1", "1 ", "-1", "1e3", "9223372036854775807",
		"9223372036854775808", "-9223372036854775808", "-9223372036854775809", "18446744073709551617"} {
		want, err := strconv.ParseInt(s, 10, 64)
		canonical := err == nil && strconv.FormatInt(want, 10) == s
		if got, ok := ParseInt([]byte(s)); ok != canonical || ok && got != want {
			t.Errorf("ParseInt(%q) = %d, %v", s, got, ok)
		}
	}
}

func TestListpackAgreesWithSlice(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	lp, model := NewListpack(nil), [][]byte{}
	for range 2000 {
		i, s := r.IntN(len(model)+1), randomText(r)
		off, err := lp.Seek(i)
		if err != nil {
			t.Fatal(err)
		}
		switch op := r.IntN(4); {
		case op == 0:
			lp, model = lp.Append(Text(s)), append(model, s)
		case op == 1 || i == len(model):
			lp, model = lp.Insert(off, Text(s)), slices.Insert(model, i, s)
		case op == 2:
			lp, err = lp.Replace(off, Text(s))
			model[i] = s
		default:
			n := 1 + r.IntN(len(model)-i)
			lp, err = lp.Delete(off, n)
			model = slices.Delete(model, i, i+n)
		}
		if _, openErr := OpenListpack(lp); errors.Join(err, openErr, lp.Check()) != nil || lp.Len() != len(model) {
			t.Fatalf("broken listpack: %v, %v, %v", err, openErr, lp.Check())
		}
		off = lp.First()
		for _, want := range model {
			item, next, _ := lp.At(off)
			found, _ := lp.Find(want, 1)
			if !bytes.Equal(item.Text(nil), want) || next-off != EntrySize(item) || found < 0 || found > off {
				t.Fatalf("at %d: got %q, want %q, found at %d", off, item.Text(nil), want, found)
			}
			off = next
		}
	}
}

func TestIntsetAgreesWithSlice(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	set, model := NewIntset(nil), []int64{}
	for step := range 1000 {
		n := int64(r.Uint64()) >> (63 - r.IntN(1+step/16))
		i, found := slices.BinarySearch(model, n)
		var changed bool
		if found {
			set, changed = set.Remove(n)
			model = slices.Delete(model, i, i+1)
		} else {
			set, changed = set.Insert(n)
			model = slices.Insert(model, i, n)
		}
		if _, err := OpenIntset(set); err != nil || !changed || set.Check() != nil || set.Len() != len(model) {
			t.Fatalf("broken intset after %d: %v", n, err)
		}
		for i, want := range model {
			if set.At(i) != want {
				t.Fatalf("At(%d) = %d, want %d", i, set.At(i), want)
			}
		}
	}
}

func FuzzDecoders(f *testing.F) {
	f.Add(AppendCompact(nil, bytes.Repeat([]byte("abc"), 30)))
	f.Add([]byte(NewListpack(nil).Append(Text([]byte("a")), Integer(-5000))))
	f.Fuzz(func(t *testing.T, b []byte) {
		_, end, _, frameErr := frameString(b)
		if size, err := SkipString(b); !errors.Is(err, frameErr) || err == nil && size != end {
			t.Fatalf("SkipString = %d, %v; want %d, %v", size, err, end, frameErr)
		}
		if s, _, err := ReadString(b, nil); err == nil {
			if again, _, _ := ReadString(AppendCompact(nil, s), nil); !bytes.Equal(again, s) {
				t.Fatalf("%q read back as %q", s, again)
			}
		}
		if lp, err := OpenListpack(b); err == nil {
			_, findErr := lp.Find([]byte("1"), 2)
			first, backErr := lp.Skip(lp.End(), -lp.Len())
			if lp.Check() == nil && (findErr != nil || backErr != nil || first != lp.First()) {
				t.Fatalf("a checked listpack cannot be walked: %v, %v", findErr, backErr)
			}
		}
	})
}
