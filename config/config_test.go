package config

import (
	"testing"
)

func TestDefaultsReadBackAsTheyWereSet(t *testing.T) {
	c := Default()
	for _, name := range Names() {
		want, _ := c.Get(name)
		if err := c.Set(name, want); err != nil {
			t.Errorf("Set(%q, %q): %v", name, want, err)
		}
		if got, _ := c.Get(name); got != want {
			t.Errorf("%s = %q, want %q", name, got, want)
		}
	}
}
