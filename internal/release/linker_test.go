package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/thaw/thaw/internal/testbed"
)

// The linker ignores a -X that names no variable, so only a program built with the flags shows that they work.
func TestLinkerFlagsTakeEffect(t *testing.T) {
	src, err := findSource()
	if err != nil {
		t.Fatal(err)
	}
	src.commit = "0123456789ab"
	for _, build := range []struct{ name, flags, protectedMode string }{
		{"release", src.linkerFlags(), "yes"},
		{"image", imageLinkerFlags(t, src), "no"},
	} {
		t.Run(build.name, func(t *testing.T) {
			program := filepath.Join(t.TempDir(), "thaw-server")
			if _, err := src.run(nil, "go", "build", "-buildvcs=false", "-ldflags="+build.flags, "-o", program, "./cmd/server"); err != nil {
				t.Fatal(err)
			}
			if banner, err := exec.Command(program, "--version").Output(); !strings.Contains(string(banner), "commit "+src.commit) {
				t.Errorf("--version printed %q, %v", banner, err)
			}
			server, err := testbed.Launch(program, testbed.Options{})
			if err != nil {
				t.Fatal(err)
			}
			defer server.Close()
			if got := server.Client(t).Must("CONFIG GET protected-mode").Field("protected-mode").Text; got != build.protectedMode {
				t.Errorf("protected-mode is %q, want %q", got, build.protectedMode)
			}
		})
	}
}

// imageLinkerFlags returns the Dockerfile's -ldflags, as its shell expands them.
func imageLinkerFlags(t *testing.T, src *source) string {
	t.Helper()
	dockerfile, err := os.ReadFile(filepath.Join(src.root, "Dockerfile"))
	if err != nil {
		t.Fatal(err)
	}
	flags := regexp.MustCompile(`-ldflags "([^"]*)"`).FindSubmatch(dockerfile)
	if flags == nil {
		t.Fatal("the Dockerfile has no -ldflags")
	}
	return strings.NewReplacer("$module", src.module, "$COMMIT", src.commit).Replace(string(flags[1]))
}
