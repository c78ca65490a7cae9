package hyperloglog

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

const maxSparse = 3000

func count(t *testing.T, s Sketch) uint64 {
	t.Helper()
	var union Union
	if err := union.Add(s); err != nil {
		t.Fatal(err)
	}
	return union.Count()
}

func add(t *testing.T, s Sketch, limit int, elements ...string) Sketch {
	t.Helper()
	for _, element := range elements {
		var err error
		if s, _, err = s.Add([]byte(element), limit); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func TestEstimateIsWithinThreePercent(t *testing.T) {
	s := New()
	for n := 1; n <= 200_000; n++ {
		s = add(t, s, maxSparse, fmt.Sprint(n))
		if n&(n-1) == 0 {
			if got := count(t, s); math.Abs(float64(got)-float64(n)) > 0.03*float64(n) {
				t.Errorf("%d elements counted as %d", n, got)
			}
		}
	}
}

func TestSameBytesAsRedis(t *testing.T) {
	// The high limit keeps a sketch sparse until neighbouring runs have to be joined.
	for _, limit := range []int{0, maxSparse, 100_000} {
		client := testbed.Start(t, testbed.Redis8, "--hll-sparse-max-bytes", fmt.Sprint(limit)).Client(t)
		s := New()
		for batch := range 60 {
			elements := make([]string, 1+batch*batch/4)
			for i := range elements {
				elements[i] = fmt.Sprintf("%0*d:%d", i%20, batch, i)
			}
			s = add(t, s, limit, elements...)
			client.Call("PFADD", "h", elements)
			if client.Do("GET h").Text != string(s) {
				t.Fatalf("limit %d: the bytes differ after batch %d", limit, batch)
			}
			s.SetCached(count(t, s))
			client.Expect("PFCOUNT h", fmt.Sprint(":", count(t, s)))

			var union Union
			if err := union.Add(s); err != nil {
				t.Fatal(err)
			}
			if batch%10 == 0 {
				merged, err := union.Store(New(), limit)
				if client.Must("PFMERGE merged h"); err != nil || client.Do("GETDEL merged").Text != string(merged) {
					t.Fatalf("limit %d: the merged bytes differ after batch %d (%v)", limit, batch, err)
				}
			}
		}
	}
}

func TestCorruptSketchesAreRefused(t *testing.T) {
	good := add(t, New(), maxSparse, "a", "b", "c")
	for _, value := range []string{"", "HYLL", "HYLX" + string(good[4:]), "HYLL\x02" + string(good[5:]), "HYLL\x00" + string(good[5:])} {
		if _, ok := Open([]byte(value)); ok {
			t.Errorf("opened %q", value)
		}
	}
	for _, s := range []Sketch{good[:headerSize], good[:len(good)-1], good[:len(good)-2], append(slices.Clone(good), 0x80)} {
		if err := new(Union).Add(s); !errors.Is(err, ErrCorrupt) {
			t.Errorf("%q: got %v", s, err)
		}
	}
}

func FuzzSparse(f *testing.F) {
	f.Add([]byte{0x7f, 0xff}, "a")
	f.Add([]byte{0x83, 0x7f, 0xfa, 0x00}, "b")
	f.Fuzz(func(t *testing.T, runs []byte, element string) {
		s := append(New()[:headerSize], runs...)
		valid := new(Union).Add(s) == nil
		s, _, err := s.Add([]byte(element), 40)
		if valid && (err != nil || count(t, s) == 0) {
			t.Errorf("a valid sketch lost an element: %v", err)
		}
	})
}
