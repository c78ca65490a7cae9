package testbed

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

// A Program is a kind of server that can be started.
type Program string

// The programs. Each can be overridden by the environment variable named beside it.
const (
	Thaw   Program = "Thaw"      // THAW_TEST_SERVER: a path, or "redis8" to put real Redis in its place
	Redis8 Program = "Redis 8.2" // THAW_TEST_REDIS8
	Redis7 Program = "Redis 7.0" // THAW_TEST_REDIS7

	// The peers: the oldest and the newest servers that Thaw exchanges data with.
	Redis62 Program = "Redis 6.2"  // THAW_TEST_REDIS62
	Redis88 Program = "Redis 8.8"  // THAW_TEST_REDIS88
	Valkey9 Program = "Valkey 9.1" // THAW_TEST_VALKEY9
)

// ErrNotInstalled is the cause of an error about a program that this machine lacks.
var ErrNotInstalled = errors.New("not installed")

// finders has a search for each program that is not built here.
var finders = map[Program]func() (string, error){
	Redis8:  finder("THAW_TEST_REDIS8", "redis-server", "8.2", redis8Folder),
	Redis7:  finder("THAW_TEST_REDIS7", "redis-server", "7.0", redis8Folder),
	Redis62: finder("THAW_TEST_REDIS62", "redis-server", "6.2", "thaw-peers/redis-server-6.2.6/bin"),
	Redis88: finder("THAW_TEST_REDIS88", "redis-server", "8.8", "thaw-peers/redis-server-8.8.0/bin"),
	Valkey9: finder("THAW_TEST_VALKEY9", "valkey-server", "9.1", "thaw-peers/valkey-server-9.1.0/bin"),
}

const redis8Folder = "redis8-peer"

// standingIn reports whether Redis 8.2 runs in Thaw's place.
func standingIn() bool { return os.Getenv("THAW_TEST_SERVER") == "redis8" }

// Path returns the program's executable. Thaw is built on first use.
func (p Program) Path() (string, error) {
	override := os.Getenv("THAW_TEST_SERVER")
	switch {
	case p != Thaw:
		return finders[p]()
	case standingIn():
		return finders[Redis8]()
	case override != "":
		return override, nil
	}
	return Build("./cmd/server")
}

// Need returns the program's executable, or calls [Missing] if it is not installed.
func (p Program) Need(t testing.TB) string {
	t.Helper()
	path, err := p.Path()
	if errors.Is(err, ErrNotInstalled) {
		Missing(t, err.Error())
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// NeedTool returns the path of an executable on PATH, or calls [Missing].
func NeedTool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, name+" is not installed")
	}
	return path
}

// Missing skips a test for want of an outside tool. Under CI it fails the test instead, so
// that a green run has run everything.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(why)
	}
	t.Skip(why + "; see docs/testing.md")
}

// CachedRedis8 returns where the installredis command puts Redis 8.2.
func CachedRedis8() (string, error) { return cached(redis8Folder, "redis-server") }

func cached(folder, name string) (string, error) {
	cache, err := os.UserCacheDir()
	return filepath.Join(cache, filepath.FromSlash(folder), name), err
}

// finder looks, once, in an environment variable, then for the version on PATH and in a folder
// of the user's cache.
func finder(variable, name, version, folder string) func() (string, error) {
	return sync.OnceValues(func() (string, error) {
		if path := os.Getenv(variable); path != "" {
			return path, nil
		}
		candidates := []string{name}
		if path, err := cached(folder, name); err == nil {
			candidates = append(candidates, path)
		}
		for _, path := range candidates {
			banner, err := exec.Command(path, "--version").Output()
			if err == nil && strings.Contains(string(banner), " v="+version+".") {
				return exec.LookPath(path)
			}
		}
		return "", fmt.Errorf("%s %s is %w (or set %s)", name, version, ErrNotInstalled, variable)
	})
}

// builds holds the executables that this process has built.
var builds struct {
	sync.Mutex
	dir      string
	packages map[string]func() (string, error)
}

// Build compiles a main package of this module, such as "./cmd/rdb", once per process and
// returns the executable. [RemoveBuilds] deletes it.
func Build(pkg string) (string, error) {
	builds.Lock()
	defer builds.Unlock()
	if builds.packages == nil {
		dir, err := os.MkdirTemp("", "thaw-build-")
		if err != nil {
			return "", err
		}
		builds.dir, builds.packages = dir, map[string]func() (string, error){}
	}
	if builds.packages[pkg] == nil {
		builds.packages[pkg] = sync.OnceValues(func() (string, error) { return build(pkg, builds.dir) })
	}
	return builds.packages[pkg]()
}

func build(pkg, dir string) (string, error) {
	root, err := ModuleRoot()
	if err != nil {
		return "", err
	}
	if err := visitSources(root); err != nil {
		return "", err
	}
	path := filepath.Join(dir, filepath.Base(pkg))
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	cmd := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-w", "-o", path, pkg)
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build %s: %w\n%s", pkg, err, out)
	}
	return path, nil
}

// visitSources lists the module's folders. The go command keys a cached test result on the
// files that the test looked at, and would otherwise not see that the server has changed.
func visitSources(root string) error {
	return filepath.WalkDir(root, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && (entry.Name() == ".git" || entry.Name() == "node_modules") && entry.IsDir() {
			return fs.SkipDir
		}
		return err
	})
}

// ModuleRoot returns the nearest folder, from the working directory up, that has a go.mod.
func ModuleRoot() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir, nil
		}
	}
	return "", errors.New("no go.mod above the working directory: run this inside Thaw's source tree")
}

// RemoveBuilds deletes what [Build] has made.
func RemoveBuilds() {
	builds.Lock()
	defer builds.Unlock()
	_ = os.RemoveAll(builds.dir) // a leftover temporary folder harms nothing
	builds.dir, builds.packages = "", nil
}

// Main runs a package's tests and then removes the executables built for them.
func Main(m *testing.M) {
	defer RemoveBuilds()
	m.Run()
}
