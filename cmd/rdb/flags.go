package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/thaw/thaw/internal/dumptool"
	"github.com/thaw/thaw/rdb"
)

func addCommonFlags(c *cobra.Command, tool *dumptool.Tool) {
	flags := c.Flags()
	flags.StringVarP(&tool.Output, "output", "o", "", "write to this `file`, which appears only once it is whole")

	flags.IntSliceVar(&tool.Filter.DBs, "db", nil, "only keys in these `databases`, as 0,3")
	flags.StringSliceVar(&tool.Filter.Types, "type", nil, "only keys of these `types`, as hash,zset")
	flags.StringArrayVar(&tool.Filter.Patterns, "match", nil, "only keys that match this `pattern`, as KEYS takes it; may be repeated")
	addChoice(c, "expiry", "only keys in this `state`", dumptool.ExpiryFilters, func(s string) { tool.Filter.Expiry = s })

	addChoice(c, "load-expiry", "the `way` to treat expiries", []string{"keep", "honor", "ignore", "shift"}, func(s string) {
		tool.Expiry = nil
		if mode, err := rdb.ParseExpiryMode(s); err == nil {
			tool.Expiry = &mode
		}
	})
	addChoice(c, "load-damaged", "the `way` to treat damage", []string{"refuse", "salvage"}, func(s string) { tool.Salvage = s == "salvage" })
	addChoice(c, "module-data", "the `way` to treat modules' keys and records", []string{"keep", "drop"}, func(s string) { tool.DropModules = s == "drop" })

	flags.StringVar(&tool.Server.CACert, "cacert", "", "for rediss://, trust the authorities in this `file`")
	flags.StringVar(&tool.Server.Cert, "cert", "", "for rediss://, present the certificate in this `file`")
	flags.StringVar(&tool.Server.Key, "key", "", "the `file` with that certificate's private key")
}

func addKeysFlags(c *cobra.Command, options *dumptool.KeysOptions) {
	addChoice(c, "format", "the `form` of the list", []string{"table", "csv"}, func(s string) { options.CSV = s == "csv" })
	addCount(c, "top", "list only the `N` largest, largest first", math.MaxInt32, &options.Top)
	addChoice(c, "by", "the `measure` for --top", []string{"size", "length"}, func(s string) { options.ByLength = s == "length" })
}

func addDumpFlags(c *cobra.Command, tool *dumptool.Tool, options *dumptool.DumpOptions, auto string) {
	c.Flags().Func("rdb-version", "the `version` to write: 6 to 17, valkey or valkey81 (default auto: "+auto+")", func(s string) (err error) {
		if options.Version = 0; !strings.EqualFold(s, "auto") {
			options.Version, err = rdb.ParseVersion(s)
		}
		return err
	})
	addCount(c, "split", "write `N` dumps, one for each range of cluster slots", dumptool.MaxSplit, &options.Split)
	addLossFlag(c, tool)
}

func addLossFlag(c *cobra.Command, tool *dumptool.Tool) {
	c.Flags().BoolVar(&tool.AllowLoss, "allow-loss", false, "leave out what the output cannot hold, and list it")
}

// addChoice adds a flag that takes one of some words. The first is the default.
func addChoice(c *cobra.Command, name, usage string, words []string, set func(string)) {
	c.Flags().Func(name, fmt.Sprintf("%s: %s (default), %s", usage, words[0], strings.Join(words[1:], ", ")), func(s string) error {
		if s = strings.ToLower(s); !slices.Contains(words, s) {
			return fmt.Errorf("use one of %s", strings.Join(words, ", "))
		}
		set(s)
		return nil
	})
	_ = c.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

func addCount(c *cobra.Command, name, usage string, most int, into *int) {
	c.Flags().Func(name, usage, func(s string) (err error) {
		if *into, err = strconv.Atoi(s); err != nil || *into < 1 || *into > most {
			return fmt.Errorf("use a number from 1 to %d", most)
		}
		return nil
	})
}
