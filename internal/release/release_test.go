package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/testbed"
	"github.com/thaw/thaw/internal/version"
)

var (
	testDate     = time.Unix(1_700_000_000, 0)
	testPrograms = []file{{"thaw-server", executable, []byte("program")}}
	testManual   = []file{{"docs/install.md", plain, []byte("manual")}}
)

func TestDpkgReadsThePackage(t *testing.T) {
	dpkg := testbed.NeedTool(t, "dpkg-deb")
	deb, err := debianPackage("arm64", testPrograms, testManual, testDate)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	path := filepath.Join(dir, deb.name)
	if err := os.WriteFile(path, deb.content, 0o600); err != nil {
		t.Fatal(err)
	}
	for option, wants := range map[string][]string{
		"--info": {"Package: thaw", "Version: " + version.Release, "Architecture: arm64", "postinst"},
		"--contents": {
			"-rwxr-xr-x root/root", "./usr/bin/\n", "./usr/bin/thaw-server",
			"./usr/lib/systemd/system/thaw.service", "./usr/share/doc/thaw/docs/install.md",
		},
	} {
		output, err := exec.Command(dpkg, option, path).CombinedOutput()
		for _, want := range wants {
			if err != nil || !strings.Contains(string(output), want) {
				t.Errorf("dpkg-deb %s: %v; want %q in\n%s", option, err, want, output)
			}
		}
	}
}

func TestThePackagedSettingsAreLocal(t *testing.T) {
	cfg, err := config.Parse([]string{"debian/thaw.conf", "--dir", t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	if bind, _ := cfg.Get("bind"); bind != "127.0.0.1 -::1" || !cfg.ProtectedMode {
		t.Errorf("bind is %q and protected mode %v", bind, cfg.ProtectedMode)
	}
}

func TestZipKeepsNamesAndContent(t *testing.T) {
	packed, err := zipped(under("thaw", testManual), testDate)
	if err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := fs.ReadFile(archive, "thaw/docs/install.md"); string(got) != "manual" {
		t.Errorf("got %q, %v", got, err)
	}
}
