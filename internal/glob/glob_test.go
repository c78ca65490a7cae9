package glob

import (
	"strings"
	"testing"
)

func TestMatch(t *testing.T) {
	for _, c := range []struct {
		pattern, s string
		want       bool
	}{
		{"", "", true}, {"", "a", false}, {"*", "", true}, {"a*", "a", true}, {"a**b", "axxb", true},
		{"h?llo", "hello", true}, {"h?llo", "hllo", false}, {"*ab", "aab", true}, {"*a*b", "xaxbx", false},
		{"h[ae]llo", "hallo", true}, {"h[^e]llo", "hello", false}, {"[a-c]", "b", true}, {"[c-a]", "b", true},
		{`\*`, "*", true}, {`\*`, "a", false}, {`a\`, `a\`, true}, {`[\]]`, "]", true},
		{"[ab", "b", true}, {"[]", "]", false}, {"[", "[", false}, {"A", "a", false},
		{strings.Repeat("**?", 1000), strings.Repeat("a", 2000), true},
		{strings.Repeat("*?", 1001), strings.Repeat("a", 2000), false},
		{strings.Repeat("a*", 500) + "b", strings.Repeat("a", 20000), false},
	} {
		if got := Match([]byte(c.pattern), []byte(c.s), false); got != c.want {
			t.Errorf("Match(%.20q, %.20q) = %v", c.pattern, c.s, got)
		}
	}
	if !Match([]byte("MAX[A-Z]*"), []byte("maxmemory"), true) {
		t.Error("folding does not ignore case")
	}
}

func FuzzMatch(f *testing.F) {
	f.Add([]byte("a[^b-c]*\\"), []byte("aa"))
	f.Fuzz(func(t *testing.T, pattern, s []byte) {
		if Match(pattern, s, false) && !Match(append([]byte("*"), pattern...), append([]byte("x"), s...), false) {
			t.Errorf("a leading star lost the match of %q and %q", pattern, s)
		}
	})
}
