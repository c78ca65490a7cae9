package display

import "testing"

func TestText(t *testing.T) {
	for in, want := range map[string]string{
		"user:1": "user:1", "clé 键": "clé 键", `a"b\c`: `a"b\c`,
		"": `""`, " a": `" a"`, `"a"`: `"\"a\""`, "a\r\n\\": `"a\r\n\\"`,
		"\x1b[2J": `"\x1b[2J"`, "\xff\x7f": `"\xff\x7f"`, "\u009b\u202e": `"\xc2\x9b\xe2\x80\xae"`,
	} {
		if got := Text(in); got != want {
			t.Errorf("%q: got %s, want %s", in, got, want)
		}
	}
}

func TestNumbers(t *testing.T) {
	got := Count(1, "key") + "; " + Count(1234567, "key") + "; " + Size(999) + "; " + Size(999_960)
	if want := "1 key; 1,234,567 keys; 999 B; 1.0 MB"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
