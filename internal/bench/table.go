package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

type unit string

const (
	seconds      unit = "s"
	milliseconds unit = "ms"
	memory       unit = "MB"
	factor       unit = "×"
	rate         unit = "thousand/s" // the one of which more is better
)

type row struct {
	name    string
	unit    unit
	figures [][]float64 // by program
}

// table has the figures. Thaw is its first program.
type table struct {
	programs []program
	rows     []*row
}

func (t *table) add(name string, u unit, column int, figure float64) {
	if math.IsNaN(figure) {
		return
	}
	at := slices.IndexFunc(t.rows, func(r *row) bool { return r.name == name })
	if at < 0 {
		at, t.rows = len(t.rows), append(t.rows, &row{name, u, make([][]float64, len(t.programs))})
	}
	t.rows[at].figures[column] = append(t.rows[at].figures[column], figure)
}

func (r *row) medians() (medians []float64) {
	for _, figures := range r.figures {
		sorted := slices.Sorted(slices.Values(figures))
		medians = append(medians, (sorted[len(sorted)/2]+sorted[(len(sorted)-1)/2])/2)
	}
	return medians
}

// ratio returns how many times better Thaw is than the best of the others.
func (r *row) ratio() float64 {
	medians := r.medians()
	if r.unit == rate {
		return medians[0] / slices.Max(medians[1:])
	}
	return slices.Min(medians[1:]) / medians[0]
}

// rounded keeps three digits, and all of a whole part.
func rounded(f float64) string {
	return strconv.FormatFloat(f, 'f', min(max(2-int(math.Floor(math.Log10(f))), 0), 3), 64)
}

func (t *table) markdown() string {
	var text strings.Builder
	text.WriteString("| Measure |")
	for _, p := range t.programs {
		fmt.Fprintf(&text, " %s |", p.name)
	}
	fmt.Fprintf(&text, " Ratio |\n|---|%s\n", strings.Repeat("--:|", len(t.programs)+1))
	for _, r := range t.rows {
		fmt.Fprintf(&text, "| %s, %s |", r.name, r.unit)
		for _, median := range r.medians() {
			fmt.Fprintf(&text, " %s |", rounded(median))
		}
		fmt.Fprintf(&text, " %s |\n", rounded(r.ratio()))
	}
	return text.String()
}

// svg draws each ratio as a bar from 1, on a logarithmic scale.
func (t *table) svg() string {
	const width, rowHeight, top, even, perDoubling = 820, 20, 52, 450, 52
	x := func(ratio float64) float64 { return even + perDoubling*min(max(math.Log2(ratio), -2), 6) }
	bottom := top + rowHeight*len(t.rows)
	var s strings.Builder
	fmt.Fprintf(&s, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="13" fill="#222">`+"\n", width, bottom+12)
	s.WriteString(`<rect width="100%" height="100%" fill="#fff"/>` + "\n")
	fmt.Fprintf(&s, `<text x="%d" y="20" text-anchor="middle" font-weight="bold">How many times better Thaw is than the best Redis</text>`+"\n", width/2)
	for ratio := 0.25; ratio <= 64; ratio *= 2 {
		fmt.Fprintf(&s, `<path d="M%.0f %dV%d" stroke="#ddd"/><text x="%[1]f" y="%[4]d" text-anchor="middle" fill="#666">%[5]g</text>`+"\n", x(ratio), top-4, bottom, top-8, ratio)
	}
	for i, r := range t.rows {
		y, end, colour := top+rowHeight*i, x(r.ratio()), "#2b7bba"
		if r.ratio() < 1 {
			colour = "#d9822b"
		}
		fmt.Fprintf(&s, `<text x="%.0f" y="%d" text-anchor="end">%s</text>`, x(0.25)-12, y+14, r.name)
		fmt.Fprintf(&s, `<rect x="%.1f" y="%d" width="%.1f" height="14" fill="%s"/>`, min(even, end), y+3, math.Abs(end-even), colour)
		fmt.Fprintf(&s, `<text x="%.1f" y="%d">%s</text>`+"\n", max(even, end)+5, y+14, rounded(r.ratio()))
	}
	return s.String() + "</svg>\n"
}
