package longdouble

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// add answers as INCRBYFLOAT does.
func add(a, b string) string {
	x, okX := Parse([]byte(a))
	y, okY := Parse([]byte(b))
	if !okX || !okY {
		return "ERR value is not a valid float"
	}
	sum, ok := x.Add(y)
	if !ok {
		return "ERR increment would produce NaN or Infinity"
	}
	return string(sum.Append(nil))
}

func TestKnownSums(t *testing.T) {
	for _, c := range [][3]string{
		{"0.1", "0.2", "0.3"},
		{"10.5", "0.1", "10.6"},
		{"5.0e3", "2.0e2", "5200"},
		{"-1e-20", "0", "0"},
		{"0x1.8p1", "1", "4"},
		{"1000", "1.8", "1001.79999999999999999"},
		{"9223372036854775807", "1", "9223372036854775808"},
	} {
		if got := add(c[0], c[1]); got != c[2] {
			t.Errorf("%s + %s = %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestAgainstRedis(t *testing.T) {
	client := testbed.Start(t, testbed.Redis8).Client(t)
	if !strings.Contains(client.Info("server")["os"], "x86_64") {
		t.Skip("long double has another size on this processor")
	}
	numbers := []string{
		"", " 1", "1 ", "+1", "+-1", "--1", ".", ".5", "5.", "1.2.3", ".-5", "1e", "1e+", "1e+-2", "e5", "1E+2", "1_0", "1\x00",
		"0x", "0x10", "0X.8P-1", "0x1p", "0x1e2", "0b1", "inf", "-INFINITY", "infin", "İnf", "nan", "-0", "0e99999999999999999999",
		"1e99999999999999999999", "1e4932", "1.18e4932", "1.2e4932", "1e-4950", "2e-4951", "1e-4951", "0x1p-16445", "0x1p16384",
		"0." + strings.Repeat("1", 5117), "0." + strings.Repeat("1", 5118), "0.000000000000000005", "0x1p-18", "0x3p-18",
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		numbers = append(numbers, fmt.Sprintf("%d.%de%d", random.Int64N(2000)-1000, random.Uint64()>>random.IntN(64), random.IntN(50)-25))
	}
	for i, a := range numbers {
		for _, b := range []string{"0", a, numbers[(i+1)%len(numbers)]} {
			replies := client.Pipeline([][]string{{"SET", "k", a}, {"INCRBYFLOAT", "k", b}})
			if got, want := add(a, b), replies[1].Text; got != want {
				t.Errorf("%.40q + %.40q = %.60s, want %.60s", a, b, got, want)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("-1.5e3")
	f.Add("0x1.8p-2")
	f.Fuzz(func(t *testing.T, text string) {
		if x, ok := Parse([]byte(text)); ok && !x.IsInf() {
			if _, ok := Parse(x.Append(nil)); !ok {
				t.Errorf("%q prints as something that does not parse", text)
			}
		}
	})
}
