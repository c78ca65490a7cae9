package slot

import "testing"

func TestOf(t *testing.T) {
	for key, want := range map[string]int{"": 0, "123456789": 0x31C3, "foo": 12182, "a{foo}b{c}": 12182} {
		if got := Of([]byte(key)); got != want {
			t.Errorf("%q: got %d, want %d", key, got, want)
		}
	}
	if Of([]byte("{}{foo}")) == 12182 || Of([]byte("{foo")) == 12182 {
		t.Error("an empty or open tag is taken for one")
	}
}
