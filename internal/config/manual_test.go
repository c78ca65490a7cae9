package config

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/configuration.md")

func TestManualListsEverySetting(t *testing.T) {
	const (
		path = "../../docs/configuration.md"
		mark = "<!-- The rest is made from the settings table: go test ./internal/config -update -->\n"
	)
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	head, got, _ := strings.Cut(strings.ReplaceAll(string(content), "\r\n", "\n"), mark)
	if want := manualTables(); *update {
		if err := os.WriteFile(path, []byte(head+mark+want), 0o600); err != nil {
			t.Fatal(err)
		}
	} else if got != want {
		t.Error("docs/configuration.md is out of step with the table; run: go test ./internal/config -update")
	}
}

func code(words ...string) string {
	if words[0] == "" {
		return ""
	}
	return "`" + strings.Join(words, "`, `") + "`"
}

func manualTables() string {
	var b strings.Builder
	for _, section := range sections {
		fmt.Fprintf(&b, "\n## %s\n\n| Setting | Value | Default | Meaning |\n|---|---|---|---|\n", section.title)
		for _, s := range section.settings {
			help := s.help
			if len(s.aliases) > 0 {
				help += " Old name: " + code(s.aliases...) + "."
			}
			if s.traits&(immutable|directive) != 0 {
				help += " Only at start."
			}
			if s.traits&protected != 0 {
				help += " Protected."
			}
			syntax := strings.ReplaceAll(s.field(&Config{}).syntax, "|", ", ")
			fmt.Fprintf(&b, "| %s | %s | %s | %s |\n", code(s.name), syntax, code(s.initial), help)
		}
	}

	b.WriteString("\n## Refused\n\nIgnoring these would put data or access at risk, so any value but the default is an error.\n\n")
	b.WriteString("| Setting | Default | Why |\n|---|---|---|\n")
	for _, s := range refusals() {
		fmt.Fprintf(&b, "| %s | %s | %s. |\n", code(s.name), code(s.initial), s.refusal)
	}

	b.WriteString("\n## Accepted, with no effect\n\nThese tune parts of Redis that Thaw does not have. Their values are checked, `CONFIG GET` returns\n" +
		"them, and the log lists once those that were given.\n\n")
	var names []string
	for _, s := range tunings() {
		names = append(names, s.names()...)
	}
	slices.Sort(names)
	for line := range slices.Chunk(names, 4) {
		b.WriteString(code(line...) + ",\n")
	}
	return strings.TrimSuffix(b.String(), ",\n") + ".\n"
}

func TestUsageHasEveryHonouredSetting(t *testing.T) {
	usage := Usage("server")
	for _, s := range honoured() {
		if !strings.Contains(usage, "--"+s.name+" <") || s.help == "" {
			t.Errorf("--help does not explain %s", s.name)
		}
	}
}
