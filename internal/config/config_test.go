package config

import (
	"reflect"
	"slices"
	"strings"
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

func TestSet(t *testing.T) {
	for _, c := range []struct{ name, value, want string }{
		{"maxmemory", "1k", "1000"},
		{"MaxMemory", "2GB", "2147483648"},
		{"maxmemory-clients", "10%", "10%"},
		{"appendfsync", "ALWAYS", "always"},
		{"hash-max-ziplist-entries", "7", "7"},
		{"repl-backlog-size", "1", "16384"},
		{"save", "", ""},
		{"save", " 10  1 20 0", "10 1 20 0"},
		{"slaveof", "NO one", ""},
		{"unixsocketperm", "0770", "770"},
		{"notify-keyspace-events", "EKg$lshzxetdm", "AKEm"},
		{"shutdown-on-sigint", "force save", "save force"},
		{"client-output-buffer-limit", "pubsub 1kb 2k 3", "normal 0 0 0 slave 268435456 67108864 60 pubsub 1024 2000 3"},
		{"hz", "50", "50"},
	} {
		cfg := Default()
		if err := cfg.Set(c.name, c.value); err != nil {
			t.Errorf("Set(%q, %q): %v", c.name, c.value, err)
		}
		if got, _ := cfg.Get(c.name); got != c.want {
			t.Errorf("after Set(%q, %q), Get gives %q, want %q", c.name, c.value, got, c.want)
		}
	}
}

func TestABadValueChangesNothing(t *testing.T) {
	for _, c := range []struct{ name, value, want string }{
		{"port", "65536", "between 0 and 65535"},
		{"port", "+1", "couldn't be parsed"},
		{"maxmemory", "1tb", "memory value"},
		{"maxmemory", "9999999999999gb", "between 0 and"},
		{"proto-max-bulk-len", "1kb", "between 1048576 and"},
		{"dbfilename", "../dump.rdb", "can't be a path"},
		{"save", "10 1 20", "Invalid save parameters"},
		{"rdb-version", "5", "from 6 to 17"},
		{"client-output-buffer-limit", "normal 1 1 1 master 1 1 1", "Invalid client class"},
		{"latency-tracking-info-percentiles", "nan", "should sit between"},
		{"cluster-enabled", "yes", "no cluster mode"},
		{"hz", "fast", "couldn't be parsed"},
		{"user", "alice on", "unknown setting"},
	} {
		cfg := Default()
		if err := cfg.Set(c.name, c.value); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Set(%q, %q) = %v, want an error with %q", c.name, c.value, err, c.want)
		}
		if !reflect.DeepEqual(cfg, Default()) {
			t.Errorf("Set(%q, %q) failed and yet changed the settings", c.name, c.value)
		}
	}
}

func TestCloneSharesNothing(t *testing.T) {
	c := mustParse(t, "--user", "a", "on", "--rename-command", "a", "b", "--load", "x", "--hz", "5",
		"--shutdown-on-sigint", "now", "--shutdown-on-sigterm", "now")
	d := c.Clone()
	if !reflect.DeepEqual(c, d) {
		t.Fatalf("the clone is %+v, want %+v", d, c)
	}
	original, clone := reflect.ValueOf(c).Elem(), reflect.ValueOf(d).Elem()
	for i := range original.NumField() {
		field := original.Field(i)
		if kind := field.Kind(); (kind == reflect.Slice || kind == reflect.Map) && field.Pointer() == clone.Field(i).Pointer() {
			t.Errorf("%s is shared, or this test leaves it empty", original.Type().Field(i).Name)
		}
	}
}

func TestNoEffectListsOnlyWhatWasGiven(t *testing.T) {
	c := mustParse(t, "--hz", "10", "--slave-lazy-flush", "yes", "--hz", "20", "--port", "1", "--cluster-enabled", "no")
	if got, want := c.NoEffect(), []string{"hz", "replica-lazy-flush"}; !slices.Equal(got, want) {
		t.Errorf("NoEffect() = %q, want %q", got, want)
	}
}
