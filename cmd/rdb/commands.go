package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/thaw/thaw/internal/dumptool"
	"github.com/thaw/thaw/internal/version"
)

const overview = `Inspect, rescue and convert the dumps of Redis, Valkey and their forks.

An input is a file, plain or compressed with gzip, LZ4 or zstd; - for standard
input; or a live server, as redis://[user:password@]host[:port] or rediss://.

Exit codes:
  0  success
  1  check found faults, or diff found differences
  2  bad usage, an input that cannot be read, or an output that cannot be written
  3  something would be lost, and --allow-loss was not given`

func newRoot(tool *dumptool.Tool) *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:  strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe"),
		Long: overview, Version: version.String(), SilenceErrors: true, SilenceUsage: true,
	}
	root.SetOut(tool.Stdout)
	root.SetErr(tool.Stderr)
	root.SetVersionTemplate("{{.Version}}\n")
	add := func(use, short, example string, job func() error) *cobra.Command {
		command := newCommand(tool, use, short, job)
		command.Example = "  " + root.Name() + " " + example
		root.AddCommand(command)
		return command
	}
	var keys dumptool.KeysOptions
	var dump dumptool.DumpOptions

	add("info INPUT...", "Say who wrote a dump, what it holds and what it needs", "info dump.rdb", tool.Info)
	add("check INPUT...", "Validate every byte, and list each fault", "check dump.rdb", tool.Check)
	c := add("keys INPUT...", "List the keys with their types, sizes, lengths and expiries", "keys dump.rdb --top 20",
		func() error { return tool.Keys(keys) })
	addKeysFlags(c, &keys)
	add("json INPUT...", "Write every key and value as JSON Lines", "json dump.rdb --match 'user:*' | jq .value", tool.JSON)
	c = add("import INPUT... -o OUTPUT", "Turn JSON Lines back into a dump", "import keys.jsonl -o dump.rdb",
		func() error { return tool.Import(dump) })
	addDumpFlags(c, tool, &dump, "the oldest from 9 up that holds the data")
	c = add("resp INPUT...", "Write the commands that rebuild the keys on a server", "resp dump.rdb | redis-cli --pipe", tool.RESP)
	addLossFlag(c, tool)
	c = add("diff A B", "List the keys that B adds, changes and removes", "diff monday.rdb tuesday.rdb", tool.Diff)
	c.Args = func(_ *cobra.Command, args []string) error {
		if len(args) != 2 {
			return fmt.Errorf("diff compares two inputs, not %d", len(args))
		}
		return nil
	}
	c = add("convert INPUT... -o OUTPUT", "Change a dump's version, or merge, split, filter or rescue it",
		"convert dump.rdb --rdb-version 9 -o for-redis-5.rdb", func() error { return tool.Convert(dump) })
	addDumpFlags(c, tool, &dump, "the inputs' own, or a later one if the data needs it")
	add("report INPUT... -o FILE.html", "Write a web page that shows what takes the space", "report dump.rdb -o report.html", tool.Report)
	return root
}

// newCommand makes a subcommand with the flags that all have. It requires -o if its usage line shows it.
func newCommand(tool *dumptool.Tool, use, short string, job func() error) *cobra.Command {
	var quiet bool
	command := &cobra.Command{
		Use: use, Short: short,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name an input: a file, - or redis://host")
			}
			return nil
		},
		RunE: func(_ *cobra.Command, args []string) error {
			if strings.Contains(use, " -o ") && tool.Output == "" {
				return errors.New("name the output with -o; - is standard output")
			}
			if err := tool.Filter.Validate(); err != nil {
				return err
			}
			if tool.Inputs = args; !quiet {
				showProgress(tool)
			}
			return job()
		},
	}
	command.Flags().SortFlags = false
	addCommonFlags(command, tool)
	command.Flags().BoolVar(&quiet, "no-progress", false, "show no progress bar, even on a terminal")
	return command
}
