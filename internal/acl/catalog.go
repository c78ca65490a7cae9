package acl

import (
	"slices"
	"strings"
)

// A Command is a command or a subcommand that rules can name.
type Command struct {
	Name       string   // in lower case: "get", "config", "config|get"
	Categories []string // without the @
}

// A Catalog numbers the commands that rules can name.
type Catalog struct {
	names      []string
	ids        map[string]int
	children   map[int][]int
	categories map[string][]int
}

// NewCatalog numbers commands by their place in the slice. A category that is
// listed may have no commands.
func NewCatalog(commands []Command, categories []string) *Catalog {
	c := &Catalog{
		ids:        make(map[string]int, len(commands)),
		children:   make(map[int][]int),
		categories: make(map[string][]int),
	}
	for _, category := range categories {
		c.categories[category] = nil
	}
	for id, command := range commands {
		c.names = append(c.names, command.Name)
		c.ids[command.Name] = id
		for _, category := range command.Categories {
			c.categories[category] = append(c.categories[category], id)
		}
	}
	for id, command := range commands {
		if parent, _, ok := strings.Cut(command.Name, "|"); ok {
			c.children[c.ids[parent]] = append(c.children[c.ids[parent]], id)
		}
	}
	return c
}

// InCategory returns the sorted names of a category's commands, and whether
// there is such a category.
func (c *Catalog) InCategory(category string) ([]string, bool) {
	ids, ok := c.categories[strings.ToLower(category)]
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = c.names[id]
	}
	slices.Sort(names)
	return names, ok
}
