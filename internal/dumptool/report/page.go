package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"maps"
	"slices"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/internal/dumptool/footprint"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed treemap.js
	treemapJS string
)

// bar is a row of a table that is also a bar chart.
type bar struct {
	Label string
	usage
	Percent float64 // of the longest
}

func scaled(bars []bar, measure func(usage) int64) []bar {
	longest := int64(1)
	for _, b := range bars {
		longest = max(longest, measure(b.usage))
	}
	for i := range bars {
		bars[i].Percent = float64(measure(bars[i].usage)*1000/longest) / 10
	}
	return bars
}

// heaviestFirst returns a bar for each of the groups that take most memory.
func heaviestFirst[K cmp.Ordered](groups map[K]*usage) (bars []bar) {
	const mostBars = 20
	names := slices.SortedFunc(maps.Keys(groups), func(a, b K) int {
		return cmp.Or(cmp.Compare(groups[b].Memory, groups[a].Memory), cmp.Compare(a, b))
	})
	for i, name := range names {
		if i <= mostBars {
			bars = append(bars, bar{Label: fmt.Sprint(name), usage: *groups[name]})
		} else {
			bars[mostBars].Label = "others"
			bars[mostBars].add(*groups[name])
		}
	}
	return scaled(bars, func(u usage) int64 { return u.Memory })
}

func (r *Report) expiryBars() (bars []bar) {
	for i, span := range expirySpans {
		bars = append(bars, bar{Label: span.label, usage: r.expiries[i]})
	}
	bars = append(bars, bar{Label: "a year or more", usage: r.expiries[len(bars)]}, bar{Label: "never", usage: r.expiries[len(bars)+1]})
	return scaled(bars, func(u usage) int64 { return u.Keys })
}

// WriteHTML writes the page. The report must have a source.
func (r *Report) WriteHTML(w io.Writer) error {
	const mostTiles = 3000
	r.prefixes.prune(mostTiles)
	total := r.prefixes.root.usage
	page := template.Must(template.New("page").Funcs(template.FuncMap{
		"size": display.Size, "number": display.Number[int64], "length": display.Number[int], "key": display.Short, "time": display.Time,
	}).Parse(pageHTML))
	return page.Execute(w, map[string]any{
		"Style": template.CSS(pageCSS), "Script": template.JS(treemapJS),
		"Sources": r.sources, "Partial": r.Partial, "Total": total, "Opaque": r.opaque,
		"Memory": total.Memory + r.estimator.Tables(), "Tables": r.estimator.Tables(), "Error": footprint.MeasuredError,
		"Expiring": total.Keys - r.expiries[len(r.expiries)-1].Keys,
		"Tree":     r.prefixes.root.tile(""), "Largest": r.largest.Keys(),
		"Types": heaviestFirst(r.types), "Databases": heaviestFirst(r.databases), "Expiries": r.expiryBars(),
	})
}
