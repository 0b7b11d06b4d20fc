package table

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"

	"github.com/langevin/langevin/internal/format/colname"
)

var (
	xvgLegend = pattern.New(`(?i)^@\s*(?:s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"`)
	xvgLabel  = pattern.New(`(?i)^@\s*(xaxis|yaxis|title|subtitle)\s+(?:label\s+)?"(.*)"`)
	xvgGraph  = pattern.New(`(?i)^@\s*(?:with|target)\s+g(\d+)(?:\.s(\d{1,6}))?`)
	xvgErrors = pattern.New(`(?i)^@\s*type\s+(?:xy|bar)((?:d[xy])+)\b`)
	runLabel  = pattern.New(`(?i)^(?:run|rep|replica|replicate|traj|trajectory|trial|walker|seed)[ _#-]*\d+$`)
)

func isXVG(sample []line, _ Options) bool {
	for _, l := range sample {
		if strings.HasPrefix(l.text, "@") {
			return true
		}
		if l.isContent() && isValue(strings.Fields(l.text + " .")[0]) {
			break
		}
	}
	return false
}

var graphLabels = []string{"yaxis", "subtitle", "title"}

// A graph is one panel of a Grace file. Its labels go by graphLabels and, for the legends, by the sets' numbers.
type graph struct {
	labels map[string]string
	sets   int
}

// An xvgSet is one block of rows.
type xvgSet struct {
	graph     *graph
	ordinal   int // within its graph
	firstLine int
	low, high int // its rows
}

// An xvg follows the directives of a Grace file, as GROMACS writes it.
type xvg struct {
	graphs    map[int]*graph
	current   int
	sets      []xvgSet
	inSet     bool
	errorBars int // the columns of them after each value
	timeLabel string
}

func readXVG(next source, _ []line, options Options) (*Table, error) {
	x := xvg{graphs: map[int]*graph{}}
	t, err := readRows(next.filter(x.keep), options)
	if err != nil {
		return nil, err
	}
	x.locateSets(t)
	t.headerLine = int(t.Lines[0])
	if len(t.Columns) < 2 {
		return t, nil
	}
	t.Format = "an .xvg file"
	clock := &t.Columns[0]
	clock.IsTime = true
	clock.Name, clock.Unit = colname.Bare(x.timeLabel)
	values := x.setErrorBarsAside(t)
	components := x.components(t, len(values))
	if len(components) > 1 {
		if len(t.Columns) > 1+len(values) {
			t.Warn("the sets' error bars were left out")
		}
		return joinSets(t, components, values)
	}
	for k, column := range x.sets[0].named(t, values) {
		t.Columns[values[k]] = column
	}
	return t, nil
}

// setErrorBarsAside returns the columns of values. Each may be followed by its error bars.
func (x *xvg) setErrorBarsAside(t *Table) (values []int) {
	stride := 1 + x.errorBars
	if (len(t.Columns)-1)%stride != 0 {
		stride = len(t.Columns) // only the first is sure to be a value
	}
	for j := 1; j < len(t.Columns); j++ {
		if (j-1)%stride == 0 {
			values = append(values, j)
		} else {
			t.Columns[j].Aside = "holds error bars"
		}
	}
	return values
}

func (x *xvg) graph() *graph {
	if x.graphs[x.current] == nil {
		x.graphs[x.current] = &graph{labels: map[string]string{}}
	}
	return x.graphs[x.current]
}

func (x *xvg) keep(l *line) bool {
	text := strings.TrimSpace(l.text)
	switch {
	case strings.HasPrefix(text, "&"):
		x.inSet = false
	case strings.HasPrefix(text, "@"):
		x.direct(text)
	case l.isContent():
		if !x.inSet {
			g := x.graph()
			x.sets = append(x.sets, xvgSet{graph: g, ordinal: g.sets, firstLine: l.number})
			x.inSet = true
			g.sets++
		}
		return true
	}
	return false
}

func (x *xvg) direct(text string) {
	if m := xvgErrors.FindStringSubmatch(text); m != nil {
		x.errorBars = max(x.errorBars, len(m[1])/len("dy"))
	}
	if m := xvgGraph.FindStringSubmatch(text); m != nil {
		x.inSet = x.inSet && x.current == integer(m[1]) && m[2] == ""
		x.current = integer(m[1])
		if m[2] != "" {
			x.graph().sets = integer(m[2])
		}
	}
	if m := xvgLegend.FindStringSubmatch(text); m != nil {
		x.label(fmt.Sprint(integer(m[1]+m[2])), m[3])
	}
	m := xvgLabel.FindStringSubmatch(text)
	switch {
	case m == nil:
	case strings.EqualFold(m[1], "xaxis"):
		x.timeLabel = cmp.Or(x.timeLabel, m[2]) // stacked graphs label only the lowest
	default:
		x.label(strings.ToLower(m[1]), m[2])
	}
}

// label sets a label. One that changes after some rows, as where two files were joined, starts another graph.
func (x *xvg) label(key, text string) {
	g := x.graph()
	if old := g.labels[key]; g.sets > 0 && old != "" && old != text && !strings.HasSuffix(key, "title") {
		g = &graph{labels: maps.Clone(g.labels)}
		x.graphs[x.current] = g
		x.inSet = false
	}
	g.labels[key] = text
}

// locateSets finds each set's rows, and forgets the sets that have none.
func (x *xvg) locateSets(t *Table) {
	high := t.Rows()
	for i := len(x.sets) - 1; i >= 0; i-- {
		low, _ := slices.BinarySearch(t.Lines, int32(x.sets[i].firstLine))
		x.sets[i].low, x.sets[i].high = low, high
		high = low
	}
	x.sets = slices.DeleteFunc(x.sets, func(s xvgSet) bool { return s.low == s.high })
	for _, s := range x.sets[1:] {
		t.Breaks = append(t.Breaks, s.low)
	}
}

// legend returns the legend of the kth of a set's columns of values.
func (s xvgSet) legend(k, values int) string { return s.graph.labels[fmt.Sprint(s.ordinal*values+k)] }

// named returns a set's columns of values with their legends, or a lone one with the axis label.
// The axis gives all of them its unit.
func (s xvgSet) named(t *Table, values []int) []Column {
	columns := make([]Column, len(values))
	axis, unit := colname.Bare(s.graph.labels["yaxis"])
	if unit == "" && strings.HasPrefix(strings.ToLower(axis), "deg") {
		unit = axis
	}
	for k, j := range values {
		columns[k] = t.Columns[j]
		columns[k].Name, columns[k].Unit = s.legend(k, len(columns)), unit
		if _, own := colname.Bare(columns[k].Name); unitWord.MatchString(own) {
			columns[k].Unit = own
		}
	}
	if len(columns) == 1 {
		columns[0].Name = cmp.Or(columns[0].Name, axis)
	}
	return columns
}

// components groups the sets by their labels. The sets of one group are runs.
func (x *xvg) components(t *Table, values int) (groups [][]xvgSet) {
	all := func(is func(xvgSet) bool) bool {
		return !slices.ContainsFunc(x.sets, func(s xvgSet) bool { return !is(s) })
	}
	// A kind of label tells sets apart only if each has one.
	legends := all(func(s xvgSet) bool { return s.legend(0, values) != "" })
	if len(x.sets) > 1 && all(func(s xvgSet) bool { return runLabel.MatchString(s.legend(0, values)) }) {
		legends = false
		t.Warn("the legends number the sets as runs, so each is a trajectory of one quantity")
	}
	kinds := slices.DeleteFunc(slices.Clone(graphLabels), func(kind string) bool {
		return !all(func(s xvgSet) bool { return s.graph.labels[kind] != "" })
	})
	index := map[string]int{}
	for _, s := range x.sets {
		var labels []string
		for _, kind := range kinds {
			labels = append(labels, s.graph.labels[kind])
		}
		for k := 0; legends && k < values; k++ {
			labels = append(labels, s.legend(k, values))
		}
		key := strings.Join(labels, "\n")
		if _, seen := index[key]; !seen {
			index[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], s)
	}
	return groups
}

// joinSets puts sets with different labels side by side. One that ends early has missing cells.
func joinSets(t *Table, components [][]xvgSet, values []int) (*Table, error) {
	if len(components)*len(values) >= MaxColumns {
		return nil, errTooWide(components[len(components)-1][0].firstLine)
	}
	joined := &Table{Columns: t.Columns[:1:1], Warnings: t.Warnings, Format: t.Format, headerLine: t.headerLine}
	for _, sets := range components {
		if len(sets) != len(components[0]) {
			return nil, errOtherTimes(sets[0].firstLine)
		}
		joined.Columns = append(joined.Columns, sets[0].named(t, values)...)
	}
	tellApart(joined.Columns[1:], components, len(values))
	for run := range components[0] {
		sets := make([]xvgSet, len(components))
		for c := range components {
			sets[c] = components[c][run]
		}
		if err := joined.appendSideBySide(t, sets, values); err != nil {
			return nil, err
		}
	}
	return joined, nil
}

// tellApart adds their graphs' labels to the names of columns that would share one.
func tellApart(columns []Column, components [][]xvgSet, values int) {
	for _, key := range graphLabels {
		if !repeatsAName(columnNames(columns)) {
			return
		}
		for j := range columns {
			label, _ := colname.Bare(components[j/values][0].graph.labels[key])
			if label != columns[j].Name {
				columns[j].Name = strings.TrimSpace(label + " " + columns[j].Name)
			}
		}
	}
}

func (t *Table) appendSideBySide(from *Table, sets []xvgSet, values []int) error {
	longest := slices.MaxFunc(sets, func(a, b xvgSet) int { return (a.high - a.low) - (b.high - b.low) })
	if len(t.Values)+(longest.high-longest.low)*len(t.Columns) > MaxValues {
		return errTooManyValues(longest.firstLine)
	}
	if len(t.Lines) > 0 {
		t.Breaks = append(t.Breaks, len(t.Lines))
	}
	for i := range longest.high - longest.low {
		time := from.At(longest.low+i, 0)
		t.Values = append(t.Values, time)
		t.Lines = append(t.Lines, from.Lines[longest.low+i])
		for _, s := range sets {
			row := s.low + i
			if row < s.high && math.Abs(from.At(row, 0)-time) > 1e-6*math.Abs(time) {
				return errOtherTimes(int(from.Lines[row]))
			}
			for _, j := range values {
				v := math.NaN()
				if row < s.high {
					v = from.At(row, j)
				}
				t.Values = append(t.Values, v)
			}
		}
	}
	return nil
}

func errOtherTimes(line int) error {
	return fmt.Errorf("line %d: the sets have different labels, so they are components, but not the same times: "+
		"write them at the same times, or give them one label if they are runs of one quantity", line)
}
