package main

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// commands are the packages that become programs. Each gets the prefix "thaw-".
var commands = []string{"./cmd/server", "./cmd/rdb"}

// A source is the checkout that a release is built from.
type source struct {
	module, root string
	commit       string    // empty outside a git repository
	date         time.Time // of the commit
}

func findSource() (*source, error) {
	s := &source{date: time.Now()}
	found, err := s.run(nil, "go", "list", "-m", "-f", "{{.Path}} {{.Dir}}")
	if err != nil {
		return nil, err
	}
	s.module, s.root, _ = strings.Cut(found, " ")

	head, gitErr := s.run(nil, "git", "log", "-1", "--abbrev=12", "--format=%h %ct")
	commit, date, _ := strings.Cut(head, " ")
	if seconds, err := strconv.ParseInt(date, 10, 64); gitErr == nil && err == nil {
		s.commit, s.date = commit, time.Unix(seconds, 0)
		if changes, _ := s.run(nil, "git", "status", "--porcelain", "--untracked-files=no"); changes != "" {
			s.commit += "-dirty"
		}
	}
	return s, nil
}

// run runs a program in the checkout and returns what it printed.
func (s *source) run(env []string, program string, args ...string) (string, error) {
	var complaint strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = s.root, append(os.Environ(), env...), &complaint
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w\n%s", program, args[0], err, complaint.String())
	}
	return strings.TrimSpace(string(output)), nil
}

func buildEnv(goos, goarch string) []string {
	return []string{"CGO_ENABLED=0", "GOOS=" + goos, "GOARCH=" + goarch}
}

// linkerFlags strip a program and stamp it with the commit.
func (s *source) linkerFlags() string {
	return fmt.Sprintf("-s -w -X %s/internal/version.stamped=%s", s.module, s.commit)
}

// programs compiles the commands for a platform.
func (s *source) programs(goos, goarch string) ([]file, error) {
	dir, err := os.MkdirTemp("", "thaw-release")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	args := append([]string{"build", "-trimpath", "-buildvcs=false", "-ldflags=" + s.linkerFlags(), "-o", dir}, commands...)
	if _, err := s.run(buildEnv(goos, goarch), "go", args...); err != nil {
		return nil, err
	}
	programs, err := readFiles(os.DirFS(dir), ".", executable)
	for i := range programs {
		programs[i].name = "thaw-" + programs[i].name
	}
	return programs, err
}

// manual returns the documents that go with the programs.
func (s *source) manual(goos, goarch string) ([]file, error) {
	notices, err := s.notices(goos, goarch)
	if err != nil {
		return nil, err
	}
	manual := []file{{"NOTICES", plain, notices}}
	for _, name := range []string{"README.md", "docs"} {
		files, err := readFiles(os.DirFS(s.root), name, plain)
		if err != nil {
			return nil, err
		}
		manual = append(manual, files...)
	}
	return manual, nil
}

// notices gathers the licences of the modules in the programs, which ask to go with any copy.
func (s *source) notices(goos, goarch string) ([]byte, error) {
	const format = "{{if .Standard}}Go {{context.GOROOT}}{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Dir}}{{end}}"
	listed, err := s.run(buildEnv(goos, goarch), "go", append([]string{"list", "-deps", "-f", format}, commands...)...)
	if err != nil {
		return nil, err
	}
	var notices []byte
	for _, line := range slices.Compact(slices.Sorted(strings.SplitSeq(listed, "\n"))) {
		module, dir, ok := strings.Cut(line, " ")
		if !ok {
			continue
		}
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if name := entry.Name(); entry.IsDir() || !strings.HasPrefix(name, "LICENSE") && !strings.HasPrefix(name, "NOTICE") {
				continue
			}
			text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			if err != nil {
				return nil, err
			}
			notices = fmt.Appendf(notices, "==== %s ====\n\n%s\n", module, text)
		}
	}
	return notices, nil
}

// readFiles reads a file, or all that lie below a directory.
func readFiles(tree fs.FS, root string, mode fs.FileMode) (files []file, _ error) {
	err := fs.WalkDir(tree, root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(tree, name)
		files = append(files, file{name, mode, content})
		return err
	})
	return files, err
}
