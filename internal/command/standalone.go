package command

import (
	"errors"

	"github.com/thaw/thaw/internal/version"
)

const (
	clusterQuery  = Stale
	clusterChange = Admin | Stale | NoAsyncLoading
	moduleChange  = Admin | NoScript | NoAsyncLoading
)

// standaloneCommands answer as a Redis does that has neither cluster mode nor modules.
var standaloneCommands = []Spec{
	{Name: "asking", Arity: 1, Flags: Fast, Category: catConnection, Run: noCluster},
	{Name: "readonly", Arity: 1, Flags: anyTime | Fast, Category: catConnection, Run: noCluster},
	{Name: "readwrite", Arity: 1, Flags: anyTime | Fast, Category: catConnection, Run: noCluster},
	{Name: "cluster", Arity: -2, Subcommands: clusterSubcommands(map[Flags]map[string]int{
		anyTime: {"help": 2, "shards": 2, "slots": 2, "slot-stats": -4},
		clusterQuery: {
			"countkeysinslot": 3, "getkeysinslot": 4, "info": 2, "keyslot": 3, "links": 2, "myid": 2, "myshardid": 2, "nodes": 2,
		},
		clusterQuery | Admin:            {"count-failure-reports": 3, "replicas": 3, "slaves": 3},
		clusterQuery | Admin | NoScript: {"reset": -2},
		clusterChange: {
			"addslots": -3, "addslotsrange": -4, "bumpepoch": 2, "delslots": -3, "delslotsrange": -4, "failover": -2, "flushslots": 2,
			"forget": 3, "meet": -4, "replicate": 3, "saveconfig": 2, "set-config-epoch": 3, "setslot": -4,
		},
	})},
	{Name: "module", Arity: -2, Subcommands: []Spec{
		{Name: "list", Arity: 2, Flags: Admin | NoScript, Run: moduleList},
		{Name: "load", Arity: -3, Flags: moduleChange, Run: noModules},
		{Name: "loadex", Arity: -3, Flags: moduleChange, Run: noModules},
		{Name: "unload", Arity: 3, Flags: moduleChange, Run: noModules},
		helpCommand,
	}},
	{Name: "lolwut", Arity: -1, Flags: ReadOnly | Fast, Run: lolwut},
}

// clusterSubcommands makes rows from arities, by flags and name.
func clusterSubcommands(arities map[Flags]map[string]int) (rows []Spec) {
	for flags, group := range arities {
		for name, arity := range group {
			rows = append(rows, Spec{Name: name, Arity: arity, Flags: flags, Run: noCluster})
		}
	}
	return rows
}

func noCluster(*Call) error { return errors.New("This instance has cluster support disabled") }

func noModules(*Call) error {
	return errors.New("MODULE command not allowed. Thaw cannot load modules.")
}

func moduleList(c *Call) error {
	c.Reply.Array(0)
	return nil
}

func lolwut(c *Call) error {
	const icicles = `
=========================
 \ /\  /\ /\   /\ /\  /
  V  \/  V  \ /  V  \/
  .          V       .
         .   .
  o                  o
~~~~~~~~~~~~~~~~~~~~~~~~~
`
	if len(c.Args) > 2 && is(c.Args[1], "version") {
		if _, err := parseInt(c.Args[2]); err != nil {
			return err
		}
	}
	c.Reply.Verbatim("txt", icicles[1:]+"Thaw "+version.Release+", answering as Redis ver. "+version.Redis+"\n")
	return nil
}
