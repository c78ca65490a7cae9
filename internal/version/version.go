package version

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

// Release is the version of Thaw.
const Release = "1.0.0"

// Redis is the version of Redis that the server answers as. Clients choose their commands by it.
const Redis = "8.2.3"

// stamped is the commit that a release or an image gave to the linker with -X.
var stamped string

// Commit returns the abbreviated commit of this build, with "-dirty" if files
// had been changed, or "unknown" if the build did not record one.
func Commit() string {
	if stamped != "" {
		return stamped
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return unknown
	}
	return commitOf(info)
}

const (
	unknown      = "unknown"
	commitDigits = 12
)

func commitOf(info *debug.BuildInfo) string {
	var commit, dirty string
	for _, setting := range info.Settings {
		switch {
		case setting.Key == "vcs.revision":
			commit = setting.Value[:min(len(setting.Value), commitDigits)]
		case setting.Key == "vcs.modified" && setting.Value == "true":
			dirty = "-dirty"
		}
	}
	if commit != "" {
		return commit + dirty
	}
	// go install records only the module's version: a tag, which names a
	// commit, or a pseudo-version, which ends in one.
	module := info.Main.Version
	if !strings.HasPrefix(module, "v") {
		return unknown
	}
	if last := module[strings.LastIndexByte(module, '-')+1:]; len(last) == commitDigits {
		return last
	}
	return module
}

// String returns the line that --version prints.
func String() string {
	return fmt.Sprintf("Thaw %s (commit %s, %s, %s/%s)", Release, Commit(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
