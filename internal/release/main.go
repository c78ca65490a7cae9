// Command release builds what a release consists of: an archive of static programs for
// each system, a Debian package for each Linux one, and their checksums. It
// needs only Go, and the same commit always gives the same bytes.
//
//	go run ./internal/release [-o dist] [system/architecture...]
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/version"
)

var platforms = []string{
	"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64",
}

func main() {
	out := flag.String("o", "dist", "the `directory` to write to")
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "Usage: go run ./internal/release [-o directory] [platform...]\nPlatforms, all by default: %s\n",
			strings.Join(platforms, " "))
	}
	flag.Parse()
	wanted := flag.Args()
	if len(wanted) == 0 {
		wanted = platforms
	}
	if err := release(*out, wanted); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func release(out string, wanted []string) error {
	for _, platform := range wanted {
		if !slices.Contains(platforms, platform) {
			return fmt.Errorf("%q is not one of %s", platform, strings.Join(platforms, ", "))
		}
	}
	src, err := findSource()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums []byte
	for _, platform := range wanted {
		goos, goarch, _ := strings.Cut(platform, "/")
		made, err := artifacts(src, goos, goarch)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		for _, f := range made {
			if err := publish(out, f); err != nil {
				return err
			}
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(f.content), f.name)
		}
	}
	return publish(out, file{"SHA256SUMS", plain, sums})
}

// artifacts makes the files of one platform.
func artifacts(src *source, goos, goarch string) ([]file, error) {
	programs, err := src.programs(goos, goarch)
	if err != nil {
		return nil, err
	}
	manual, err := src.manual(goos, goarch)
	if err != nil {
		return nil, err
	}
	stem := fmt.Sprintf("thaw_%s_%s_%s", version.Release, goos, goarch)
	pack, extension := tarball, ".tar.gz"
	if goos == "windows" {
		pack, extension = zipped, ".zip"
	}
	archive, err := pack(under(stem, slices.Concat(programs, manual)), src.date)
	if err != nil {
		return nil, err
	}
	made := []file{{stem + extension, plain, archive}}
	if goos != "linux" {
		return made, nil
	}
	deb, err := debianPackage(goarch, programs, manual, src.date)
	return append(made, deb), err
}

func publish(out string, f file) error {
	path := filepath.Join(out, f.name)
	if err := os.WriteFile(path, f.content, f.mode); err != nil {
		return err
	}
	fmt.Println(path)
	return nil
}
