package table

import (
	"math"
	"slices"
	"strings"
)

// How a grid's rows are divided into months: by a delimiter, by blanks, or by fixed widths.

// learnCells finds how the rows are divided, from those whose cells stand apart.
func (g *monthGrid) learnCells(rows []line, options Options) {
	g.dialect = dialect{delimiter: ' ', decimal: '.', missing: options.Missing}
	widest := slices.MaxFunc(rows[:min(len(rows), 3)], func(a, b line) int { return len(a.text) - len(b.text) }).text
	for _, delimiter := range []byte{';', '\t', '|', ','} {
		if cells := (dialect{delimiter: delimiter}).split(nil, widest); len(cells) > 12 && len(cells[0]) == 4 {
			g.delimiter = delimiter
			break
		}
	}
	if g.delimiter != ',' && strings.Contains(widest, ",") && !strings.Contains(widest, ".") {
		g.decimal = ','
	}
	votes, aligned := map[int]int{}, true
	for _, l := range rows {
		cells, edges := g.divide(l.text)
		if !g.readable(cells) {
			continue
		}
		n := len(trimEmpty(cells, 13)) - 1
		votes[n]++
		if n >= 12 && votes[n] > votes[g.cells] || g.cells < 12 && n > g.cells {
			g.cells = n
		}
		if len(edges) > 12 && !strings.Contains(l.text, "*") {
			aligned = aligned && (g.edges == nil || slices.Equal(g.edges, edges[:13]))
			g.edges = edges[:13]
		}
	}
	if !aligned {
		g.edges = nil
	} else if g.cells < 12 && g.delimiter == ' ' {
		g.assumeEqualWidths(widest)
	}
}

// assumeEqualWidths divides a row whose cells all touch.
func (g *monthGrid) assumeEqualWidths(text string) {
	start := len(text) - len(trimBlanks(text)) + 4
	length := len(strings.TrimRight(text, " ")) - start
	if length < 36 || length%12 != 0 || strings.Count(text, ".") != 12 {
		return
	}
	g.cells = 12
	for k := range 13 {
		g.edges = append(g.edges, start+k*length/12)
	}
}

// divide splits a row at its delimiter, or at blanks and minus signs. It then also returns where the cells end.
func (g *monthGrid) divide(text string) (cells []string, edges []int) {
	if g.delimiter != ' ' {
		return g.split(nil, text), nil
	}
	for _, at := range gridCell.Regexp().FindAllStringIndex(text, -1) {
		cells = append(cells, text[at[0]:at[1]])
		edges = append(edges, at[1])
	}
	return cells, edges
}

// readable reports whether the year and the months are numbers or missing, for which weather services write M.
func (g *monthGrid) readable(cells []string) bool {
	for _, cell := range cells[:min(len(cells), 13)] {
		if _, ok := g.number(cell); !ok && cell != "M" && !g.isMissing(strings.Trim(cell, "*-")) {
			return false
		}
	}
	return len(cells) > 0 && len(cells[0]) == len("2001")
}

// values returns the cells after a row's year. Only the last row may end early without showing which months it has.
func (g *monthGrid) values(text string, last bool) ([]float64, bool) {
	cells, _ := g.divide(text)
	whole := len(cells) > g.cells && g.readable(cells)
	if !whole && g.edges != nil {
		cells = cells[:0]
		for k, from := range slices.Concat([]int{0}, g.edges[:12]) {
			cells = append(cells, strings.TrimSpace(text[min(from, len(text)):min(g.edges[k], len(text))]))
		}
	}
	if !g.readable(cells) || len(cells) < 13 && !last && g.delimiter == ' ' {
		return nil, false
	}
	values := make([]float64, len(cells)-1)
	for k, cell := range cells[1:] {
		v, ok := g.number(cell)
		if !ok {
			v = math.NaN()
		}
		values[k] = v
	}
	return values, true
}
