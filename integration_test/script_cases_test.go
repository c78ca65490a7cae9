package integration_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

var updateLuaCases = flag.Bool("update-lua", false, "write Redis's results into internal/script/testdata")

// TestLuaCasesAreRedis checks that what internal/script's tests expect is what Redis does.
func TestLuaCasesAreRedis(t *testing.T) {
	const folder = "../internal/script/testdata/"
	read := func(path string) string {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}
	redis, show := testbed.Start(t, testbed.Redis8).Client(t), read(folder+"show.lua")
	paths, _ := filepath.Glob(folder + "*.txt")
	for _, path := range paths {
		var updated strings.Builder
		for line := range strings.Lines(read(path)) {
			code, _, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " -->")
			want := strings.TrimSpace(code+" --> "+redis.Call("EVAL", show, 0, code).Text) + "\n"
			if updated.WriteString(want); line != want && !*updateLuaCases {
				t.Errorf("%s has\n%sbut Redis gives\n%s", path, line, want)
			}
		}
		if *updateLuaCases {
			if err := os.WriteFile(path, []byte(updated.String()), 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
}
