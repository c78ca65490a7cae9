package manual

import (
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestSyntaxBecomesATree(t *testing.T) {
	got := Page{syntax: "key [NX|EX seconds:int] [GET pattern]... (field value)..."}.Arguments()
	want := []Argument{
		{Name: "key", Type: "key"},
		{Name: "nx-oneof", Type: "oneof", Optional: true, Arguments: []Argument{
			{Name: "nx", Type: "pure-token", Token: "NX"},
			{Name: "seconds", Type: "integer", Token: "EX"},
		}},
		{Name: "pattern", Type: "pattern", Token: "GET", Optional: true, Multiple: true, MultipleToken: true},
		{Name: "field-block", Type: "block", Multiple: true, Arguments: []Argument{
			{Name: "field", Type: "string"},
			{Name: "value", Type: "string"},
		}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestEveryPageIsWellFormed(t *testing.T) {
	for name, page := range pages() {
		rest := lexemes(lexeme().FindAllString(page.syntax, -1))
		if rest.sequence(); len(rest) > 0 {
			t.Errorf("%s: %q is left over", name, rest)
		}
		if !strings.HasSuffix(page.Summary, ".") || strings.Count(page.Since, ".") != 2 {
			t.Errorf("%s: %+v", name, page)
		}
	}
}

func TestHelpListsSubcommands(t *testing.T) {
	if lines := Help("slowlog"); len(lines) != 9 || !slices.Contains(lines, "GET [count]") {
		t.Errorf("%q", lines)
	}
}
