// Command bench times Thaw beside Redis, in one run on one machine, and prints a Markdown table.
//
//	go run ./internal/bench [-redis PATH]... [-scale 1] [-runs 3] [-chart FILE.svg] [section ...]
//
// It needs only Go and a redis-server. The servers take turns, each figure is a median, and each
// ratio is to the best Redis. The rows about memory need Linux's /proc.
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/testbed"
)

type section struct {
	name string
	run  func(*trial)
}

var sections = []section{
	{"load", load}, {"save", save}, {"sync", fullSync}, {"serve", serve}, {"tenfold", tenfold},
	{"bigset", bigSet}, {"overwrite", overwrite}, {"pauses", pauses}, {"maxmemory", maxMemory},
}

// A program is a server to time.
type program struct{ name, path string }

func main() {
	var peers []program
	flag.Func("redis", "a redis-server to compare with; may be repeated (default: the one on PATH)", func(path string) error {
		peer, err := redisAt(path)
		peers = append(peers, peer)
		return err
	})
	scale := flag.Float64("scale", 1, "multiplies the numbers of keys and requests")
	runs := flag.Int("runs", 3, "how often to take each figure")
	chart := flag.String("chart", "", "write the ratios to this SVG file")
	flag.Parse()
	if err := run(peers, flag.Args(), *scale, max(*runs, 1), *chart); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func redisAt(path string) (program, error) {
	out, err := exec.Command(path, "--version").Output()
	if err != nil {
		return program{}, fmt.Errorf("cannot run %s: %w", path, err)
	}
	version := strings.TrimPrefix(regexp.MustCompile(`v=\d+\.\d+`).FindString(string(out)), "v=")
	return program{"Redis " + version, path}, nil
}

func run(peers []program, names []string, scale float64, runs int, chart string) (err error) {
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	if peers == nil {
		peer, err := redisAt("redis-server")
		if peers = append(peers, peer); err != nil {
			return err
		}
	}
	defer testbed.RemoveBuilds()
	thaw, err := testbed.Thaw.Path()
	if err != nil {
		return err
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return err
	}

	defer catch(&err)
	results := &table{programs: append([]program{{"Thaw", thaw}}, peers...)}
	dumps := &dumps{dir: filepath.Join(cache, "thaw-bench"), writer: peers[0]}
	for _, s := range chosen {
		for n := range runs {
			for i, p := range results.programs {
				fmt.Fprintf(os.Stderr, "%s, run %d, %s\n", s.name, n+1, p.name)
				s.run(&trial{program: p, column: i, scale: scale, dumps: dumps, results: results})
			}
		}
	}
	fmt.Print(results.markdown())
	if chart == "" {
		return nil
	}
	return os.WriteFile(chart, []byte(results.svg()), 0o644)
}

func choose(names []string) (chosen []section, err error) {
	var known []string
	for _, s := range sections {
		if known = append(known, s.name); len(names) == 0 || slices.Contains(names, s.name) {
			chosen = append(chosen, s)
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no section %q; there are %s", name, strings.Join(known, ", "))
		}
	}
	return chosen, nil
}
