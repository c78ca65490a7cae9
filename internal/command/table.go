package command

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/thaw/thaw/internal/config"
)

// A family is the rows of one file, with the ACL category that they have unless they name their own.
type family struct {
	specs    []Spec
	category Category
}

func families() []family {
	return []family{
		{stringCommands, catString},
		{bitmapCommands, catBitmap},
		{hyperLogLogCommands, catHyperLogLog},
		{keyCommands, catKeyspace},
		{expiryCommands, catKeyspace},
		{databaseCommands, catKeyspace},

		{listCommands, catList},
		{setCommands, catSet},
		{hashCommands, catHash},
		{sortCommands, 0},

		{sortedSetCommands, catSortedSet},
		{geoCommands, catGeo},
		{streamCommands, catStream},

		{scriptCommands, catScripting},
		{functionCommands, catScripting},

		{connectionCommands, catConnection},
		{pubSubCommands, 0},
		{infoCommands, 0},
		{standaloneCommands, 0},

		{configCommands, 0},
		{aclCommands, 0},
		{authCommands, catConnection},

		{replicationCommands, 0},

		{jsonCommands, 0},
		{transactionCommands, catTransaction},
		{persistenceCommands, 0},
		{shutdownCommands, 0},
		{debugCommands, 0},
	}
}

// table is every command. It is built once and never changes.
type table struct {
	all    []*Spec          // each command, followed by its subcommands
	byName map[string]*Spec // without the subcommands
}

var sharedTable = sync.OnceValue(func() *table {
	t := &table{byName: map[string]*Spec{}}
	for _, f := range families() {
		for _, spec := range f.specs {
			t.add(t.byName, spec, nil, f.category)
		}
	}
	return t
})

func (t *table) add(names map[string]*Spec, spec Spec, parent *Spec, category Category) {
	if names[spec.Name] != nil {
		panic("two commands are named " + spec.Name)
	}
	names[spec.Name] = &spec
	spec.id, spec.parent, t.all = len(t.all), parent, append(t.all, &spec)
	if parent != nil {
		spec.Name = parent.Name + "|" + spec.Name
	}
	if _, _, _, complete := spec.legacyKeys(); !complete {
		spec.Flags |= MovableKeys
	}
	if len(spec.Subcommands) > 0 {
		spec.children = map[string]*Spec{}
		for _, child := range spec.Subcommands {
			t.add(spec.children, child, &spec, category)
		}
	}
	// A name that only holds subcommands belongs to no family's category.
	if spec.Category == 0 && spec.Run != nil {
		spec.Category = category
	}
	spec.Category = spec.Category.with(spec.Flags)
}

// subcommands returns a command's subcommands in the order of their names.
func (s *Spec) subcommands() []*Spec {
	return slices.SortedFunc(maps.Values(s.children), func(a, b *Spec) int { return strings.Compare(a.Name, b.Name) })
}

// renamed returns the commands by the names that clients must use.
func (t *table) renamed(renames []config.Rename) (map[string]*Spec, error) {
	if len(renames) == 0 {
		return t.byName, nil
	}
	names := maps.Clone(t.byName)
	for _, rename := range renames {
		spec := names[rename.From]
		delete(names, rename.From)
		switch {
		case slices.Contains(absentCommands, rename.From):
		case spec == nil:
			return nil, fmt.Errorf("rename-command: there is no command %q", rename.From)
		case names[rename.To] != nil:
			return nil, fmt.Errorf("rename-command: the new name of %q is taken", rename.From)
		case rename.To != "":
			names[rename.To] = spec
		}
	}
	return names, nil
}
