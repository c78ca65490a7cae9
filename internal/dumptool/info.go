package dumptool

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/jsonl"
	"github.com/thaw/thaw/rdb"
)

// Info describes each input. Of a damaged one it says what came before the damage.
func (t *Tool) Info() error {
	if err := checkInputs(t.Inputs); err != nil {
		return err
	}
	return t.write(conclusion, func(out *bufio.Writer) error {
		var failures []error
		for i, path := range t.Inputs {
			if i > 0 {
				fmt.Fprintln(out)
			}
			s := &summary{Tool: t, groups: map[group]*tally{}, modules: map[string]bool{}}
			failures = append(failures, t.scan([]string{path}, visitor{
				key: s.key, record: s.record, end: func(in *input) error { return s.print(out, in) },
			}))
		}
		return errors.Join(failures...)
	})
}

type group struct {
	db       int
	typeName string
}

type tally struct{ keys, expiring, expired, bytes int64 }

type summary struct {
	*Tool
	groups   map[group]*tally
	last     group // and its tally, which spares most keys the map
	current  *tally
	total    tally
	needs    rdb.Needs
	modules  map[string]bool
	commands int
}

func (s *summary) key(_ *input, e *rdb.Entry) error {
	if g := (group{e.DB, e.Value.TypeName()}); g != s.last {
		if s.groups[g] == nil {
			s.groups[g] = new(tally)
		}
		if s.last, s.current = g, s.groups[g]; e.Type == rdb.Module {
			s.modules[g.typeName] = true
		}
	}
	for _, t := range [...]*tally{s.current, &s.total} {
		t.keys, t.bytes = t.keys+1, t.bytes+e.Size
		if !e.ExpiresAt.IsZero() {
			t.expiring++
		}
		if hasExpired(e, s.Now) {
			t.expired++
		}
	}
	s.needs |= e.Needs()
	return nil
}

func (s *summary) record(r *jsonl.Record) error {
	if r.Command != nil {
		s.commands++
	}
	return nil
}

func (s *summary) print(out *bufio.Writer, in *input) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	s.printFacts(w, in)
	if aux := in.Info().Aux; len(aux) > 0 {
		fmt.Fprintln(w, "\nAux fields")
		for _, field := range aux {
			fmt.Fprintf(w, "  %s\t%s\n", display.Short([]byte(field.Name)), display.Short([]byte(field.Value)))
		}
	}
	fmt.Fprintln(w)
	w.Flush()
	w = tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	row := func(db any, typeName string, t *tally) {
		fmt.Fprintf(w, "%v\t%s\t%s\t%s\t%s\t%s\t\n", db, typeName, display.Number(t.keys), display.Number(t.expiring), display.Number(t.expired), display.Size(t.bytes))
	}
	fmt.Fprintln(w, "DB\tTYPE\tKEYS\tWITH EXPIRY\tEXPIRED\tSIZE\t")
	for _, g := range slices.SortedFunc(maps.Keys(s.groups), func(a, b group) int {
		return cmp.Or(cmp.Compare(a.db, b.db), cmp.Compare(a.typeName, b.typeName))
	}) {
		row(g.db, g.typeName, s.groups[g])
	}
	row("all", "", &s.total)
	w.Flush()
	if 2*s.total.expired > s.total.keys {
		fmt.Fprintln(out, "\nMost keys have expired, and a server drops those as it loads. --load-expiry shift or ignore keeps them.")
	}
	return out.Flush()
}

func (s *summary) printFacts(w io.Writer, in *input) {
	info := in.Info()
	fact := func(name, value string) {
		if value != "" {
			fmt.Fprintf(w, "%s\t%s\n", name, value)
		}
	}
	fact("File", in.name)
	fact("Writer", display.Text(cmp.Or(info.WrittenBy(), "not recorded")))
	fact("RDB version", info.Version.String()+" ("+readers(info.Version)+")")
	if created := info.Created(); !created.IsZero() {
		fact("Written", display.Time(created))
	} else if !in.modified.IsZero() {
		fact("Written", "not recorded; the file is from "+display.Time(in.modified))
	}
	if info.Size > 0 {
		fact("Size", display.Size(info.Size))
	}
	fact("Compression", info.Compression)
	fact("Checksum", info.Checksum.String())
	fact("Keys", display.Number(s.total.keys))
	for _, count := range []struct {
		name string
		n    int
	}{{"Empty keys, skipped", int(info.EmptyKeys)}, {"Function libraries", len(info.Functions)}, {"Cached scripts", len(info.Scripts)}, {"Commands", s.commands}} {
		if count.n > 0 {
			fact(count.name, display.Number(count.n))
		}
	}
	s.addRecordNeeds(info)
	fact("Modules needed", cmp.Or(strings.Join(slices.Sorted(maps.Keys(s.modules)), ", "), "none"))
	oldest := "none"
	if v := s.needs.OldestVersion(rdb.OldestWritable); v != 0 {
		oldest = v.String() + " (" + readers(v) + ")"
	}
	if s.needs != 0 {
		oldest += "; it has " + s.needs.String()
	}
	fact("Oldest version that holds it", oldest)
}

func (s *summary) addRecordNeeds(info *rdb.Info) {
	if len(info.Functions) > 0 {
		s.needs |= rdb.NeedsFunctions
	}
	if s.commands > 0 {
		s.needs |= rdb.NeedsCommands
	}
	for _, aux := range info.ModuleAux {
		if !s.DropModules {
			s.needs, s.modules[aux.Name] = s.needs|rdb.NeedsModuleAux, true
		}
	}
}

// readers says which servers load a version.
func readers(v rdb.Version) string {
	first, known := map[rdb.Version]string{
		7: "Redis 3.2", 8: "Redis 4.0", 9: "Redis 5.0", 10: "Redis 7.0", 11: "Redis 7.2", 12: "Redis 7.4", 13: "Redis 8.6",
		14: "Redis 8.8", 15: "Redis 8.10", 16: "Redis 8.12", 17: "Redis 8.12", rdb.Valkey80: "Valkey 9.0", rdb.Valkey81: "Valkey 9.2",
	}[v]
	switch {
	case v <= rdb.OldestWritable:
		first = "Redis 2.6"
	case !known:
		return "not a known version"
	}
	if v <= 11 {
		return first + " and later, and Valkey"
	}
	return first + " and later"
}
