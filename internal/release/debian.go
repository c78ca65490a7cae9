package main

import (
	"crypto/md5"
	"embed"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/version"
)

//go:embed debian
var debian embed.FS

// debianPackage makes a .deb: an ar archive of a format version, the package's
// description with its scripts, and the files to install. Debian and Go have
// the same names for amd64 and arm64.
func debianPackage(arch string, programs, manual []file, date time.Time) (file, error) {
	sources, err := readFiles(debian, "debian", plain)
	if err != nil {
		return file{}, err
	}
	text := make(map[string][]byte)
	for _, f := range sources {
		text[strings.TrimPrefix(f.name, "debian/")] = f.content
	}

	const conf = "etc/thaw/thaw.conf"
	installed := slices.Concat([]file{
		{conf, 0o640, text["thaw.conf"]},
		{"usr/lib/systemd/system/thaw.service", plain, text["thaw.service"]},
	}, under("usr/bin", programs), under("usr/share/doc/thaw", manual))
	var sums []byte
	var kilobytes int
	for _, f := range installed {
		sums = fmt.Appendf(sums, "%x  %s\n", md5.Sum(f.content), f.name)
		kilobytes += len(f.content)/1024 + 1
	}

	control, err := tarball(under(".", []file{
		{"control", plain, fmt.Appendf(text["control"], "Version: %s\nArchitecture: %s\nInstalled-Size: %d\n", version.Release, arch, kilobytes)},
		{"conffiles", plain, []byte("/" + conf + "\n")},
		{"md5sums", plain, sums},
		{"postinst", executable, text["postinst"]},
		{"prerm", executable, text["prerm"]},
		{"postrm", executable, text["postrm"]},
	}), date)
	if err != nil {
		return file{}, err
	}
	data, err := tarball(under(".", installed), date)
	if err != nil {
		return file{}, err
	}
	return file{fmt.Sprintf("thaw_%s_%s.deb", version.Release, arch), plain, arArchive([]file{
		{"debian-binary", plain, []byte("2.0\n")},
		{"control.tar.gz", plain, control},
		{"data.tar.gz", plain, data},
	}, date)}, nil
}

// arArchive packs files, whose names have at most 16 bytes, in the format of ar(1).
func arArchive(files []file, date time.Time) []byte {
	const root = 0
	packed := []byte("!<arch>\n")
	for _, f := range files {
		packed = fmt.Appendf(packed, "%-16s%-12d%-6d%-6d%-8o%-10d`\n%s", f.name, date.Unix(), root, root, f.mode, len(f.content), f.content)
		if len(packed)%2 != 0 {
			packed = append(packed, '\n')
		}
	}
	return packed
}
