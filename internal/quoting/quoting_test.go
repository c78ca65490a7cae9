package quoting

import "testing"

func TestUnquote(t *testing.T) {
	for _, c := range []struct{ text, word, rest string }{
		{`"a\x41\n\"\q\xZ" b`, "aA\n\"qxZ", " b"},
		{`'a\'\n'`, `a'\n`, ""},
		{`""`, "", ""},
	} {
		if word, rest, ok := appendUnquoted(nil, []byte(c.text)); !ok || string(word) != c.word || string(rest) != c.rest {
			t.Errorf("%s gives %q, %q, %v", c.text, word, rest, ok)
		}
	}
	for _, text := range []string{`"`, `"a`, `"a\"`, `"a\`, `"a"b`, `'a"`} {
		if _, _, ok := appendUnquoted(nil, []byte(text)); ok {
			t.Errorf("%s is accepted", text)
		}
	}
}

func TestEveryByteReadsBack(t *testing.T) {
	for b := range 256 {
		want := []byte{byte(b), 'x', '4', '1'}
		quoted := AppendQuoted(nil, want)
		if got, rest, ok := appendUnquoted(nil, quoted); !ok || len(rest) > 0 || string(got) != string(want) {
			t.Errorf("%s reads back as %q, want %q", quoted, got, want)
		}
	}
}

func TestWordIsQuotedOnlyIfNeeded(t *testing.T) {
	for word, want := range map[string]string{"a.b": "a.b", "": `""`, "a b": `"a b"`, "é\t": `"\xc3\xa9\t"`} {
		if got := Word(word); got != want {
			t.Errorf("%q gives %s, want %s", word, got, want)
		}
	}
}
