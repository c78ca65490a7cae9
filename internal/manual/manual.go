package manual

import (
	"embed"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
)

//go:embed pages/*.txt
var files embed.FS

// Page describes one command or subcommand.
type Page struct {
	Group, Summary, Since string
	Deprecated            bool
	Tips                  []string

	syntax string
}

var pages = sync.OnceValue(func() map[string]Page {
	all := make(map[string]Page)
	names, _ := fs.Glob(files, "pages/*.txt") // The pattern is valid, and the files are in memory.
	for _, name := range names {
		text, _ := files.ReadFile(name)
		group := strings.TrimSuffix(path.Base(name), ".txt")
		for lines := range slices.Chunk(slices.Collect(strings.Lines(string(text))), 3) {
			command, syntax, _ := strings.Cut(strings.TrimSpace(lines[0]), " ")
			facts := strings.Fields(lines[2])
			page := Page{Group: group, Summary: strings.TrimSpace(lines[1]), Since: facts[0], Tips: facts[1:], syntax: syntax}
			if page.Deprecated = slices.Contains(page.Tips, "deprecated"); page.Deprecated {
				page.Tips = page.Tips[1:]
			}
			all[command] = page
		}
	}
	return all
})

// Lookup returns the page of a command such as "get" or "client|list".
func Lookup(command string) (Page, bool) {
	page, found := pages()[command]
	return page, found
}

// Help returns the lines of HELP for a command with subcommands, such as "client".
func Help(command string) []string {
	typeSuffix := regexp.MustCompile(`:[a-z]+`)
	lines := []string{strings.ToUpper(command) + " <subcommand> [<arg> [value] [opt] ...]. Subcommands are:"}
	for _, name := range slices.Sorted(maps.Keys(pages())) {
		if subcommand, found := strings.CutPrefix(name, command+"|"); found {
			page := pages()[name]
			usage := strings.ToUpper(subcommand) + " " + typeSuffix.ReplaceAllString(page.syntax, "")
			lines = append(lines, strings.TrimSpace(usage), "    "+page.Summary)
		}
	}
	return lines
}
