package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// How a grid's rows become monthly series.

// A yearRow is one row of a grid, from its year on.
type yearRow struct {
	line
	year   int
	labels string
	notes  []line // the other lines below it, up to the next row
}

// readMonthGrid reads the grid as one monthly series, or as one for each station.
func readMonthGrid(next source, sample []line, options Options) (*Table, error) {
	g, _ := findMonthGrid(sample, options)
	t := &Table{Format: "a grid of years and months"}
	t.Columns = []Column{{Name: "month", Type: Date, Epoch: Midnight(1970, 1, 1), IsTime: true}, {}}
	all, err := g.yearRows(next)
	if err != nil {
		return nil, err
	}
	stations := byStation(all)
	stationOf := map[int32]int{} // by line
	var notes []line
	for k, rows := range stations {
		rows = t.firstTable(rows)
		notes = rows[len(rows)-1].notes
		if err := g.appendMonths(t, rows); err != nil {
			return nil, err
		}
		for _, row := range rows {
			stationOf[int32(row.number)] = k
		}
	}
	g.dropMissingCode(t, notes)
	trimMissingMonths(t)
	if len(t.Lines) == 0 {
		return nil, errNoNumbers
	}
	for i := 1; i < len(t.Lines); i++ {
		if stationOf[t.Lines[i]] != stationOf[t.Lines[i-1]] {
			t.Breaks = append(t.Breaks, i)
		}
	}
	if len(stations) > 1 {
		t.Warn(fmt.Sprintf("the labels ahead of the years tell %d series apart, and each is a trajectory: "+
			"if they are different quantities, give each a file of its own", len(stations)))
	}
	if g.header == nil {
		t.Warn("the rows were read as years, and their first 12 values as the months of one series: " +
			"if the columns are different quantities, give series.Layout(series.TimeAxis, series.ComponentAxis)")
	}
	return t, nil
}

func (g *monthGrid) yearRows(next source) (rows []yearRow, err error) {
	for l := range next.all {
		var labels string
		labels, l.text = g.cutLabels(l.text)
		year, isRow := yearOf(l)
		switch last := len(rows) - 1; {
		case l.number < g.firstRow || !l.isContent():
		case 2*12*len(rows) > MaxValues:
			return nil, errTooManyValues(l.number)
		case isRow && (startsWithValues(l) || l.number == g.firstRow):
			rows = append(rows, yearRow{line: l, year: year, labels: labels})
		case last >= 0 && len(rows[last].notes) < maxNotes:
			rows[last].notes = append(rows[last].notes, l)
		}
	}
	return rows, nil
}

// byStation groups the rows by their labels, unless those only count the rows.
func byStation(rows []yearRow) (stations [][]yearRow) {
	index := map[string]int{}
	years := map[int]bool{}
	for _, row := range rows {
		if _, seen := index[row.labels]; !seen {
			index[row.labels] = len(stations)
			stations = append(stations, nil)
		}
		stations[index[row.labels]] = append(stations[index[row.labels]], row)
		years[row.year] = true
	}
	if len(stations) == len(rows) && len(years) > 1 {
		return [][]yearRow{rows}
	}
	return stations
}

// firstTable returns the rows that come before a second table. That shows by a year which comes
// again, and begins at the last text or leap in the years before it.
func (t *Table) firstTable(rows []yearRow) (kept []yearRow) {
	places := map[int]int{} // in kept, by year
	start, doubled := 0, false
	for i, row := range rows {
		follows := i > 0 && len(rows[i-1].notes) == 0 && max(row.year-rows[i-1].year, rows[i-1].year-row.year) <= 1
		if !follows {
			start = len(kept)
		}
		place, seen := places[row.year]
		switch {
		case !seen:
			places[row.year] = len(kept)
			kept = append(kept, row)
		case follows && row.year == rows[i-1].year:
			if !doubled {
				t.Warn(fmt.Sprintf("line %d gives a year again: only each year's first row was read", row.number))
			}
			doubled = true
		default:
			if place < start && start < len(kept) {
				row = kept[start]
				kept = kept[:start]
			}
			t.Warn(fmt.Sprintf("line %d begins a second table, which gives a year again, and the rest was left out: "+
				"to read it, copy it to a file", row.number))
			return kept
		}
	}
	return kept
}

// appendMonths adds the rows' months, from the earliest on.
func (g *monthGrid) appendMonths(t *Table, rows []yearRow) error {
	slices.SortFunc(rows, func(a, b yearRow) int { return a.year - b.year })
	for i, row := range rows {
		values, ok := g.values(row.text, i == len(rows)-1)
		if !ok {
			return fmt.Errorf("line %d does not hold a value for each month of its year: "+
				"mend it, writing NaN for a month that is missing", row.number)
		}
		for k, v := range values[:min(len(values), 12)] {
			t.Values = append(t.Values, float64(Midnight(row.year, g.firstMonth+k, 1).Unix()), v)
			t.Lines = append(t.Lines, int32(row.number))
		}
	}
	return nil
}

// dropMissingCode applies the code that stands alone under the grid, or the nines that fill up its last year.
func (g *monthGrid) dropMissingCode(t *Table, notes []line) {
	if len(t.Lines) == 0 {
		return
	}
	code, declared := 0.0, false
	if len(notes) > 0 {
		code, declared = g.number(strings.Trim(notes[0].text, " \t,;"))
	}
	if !declared {
		code = t.At(t.Rows()-1, 1)
		low, high := math.Inf(1), math.Inf(-1)
		for i := range t.Rows() {
			if v := t.At(i, 1); v != code && !math.IsNaN(v) {
				low, high = min(low, v), max(high, v)
			}
		}
		if !nines.MatchString(fmt.Sprint(code)) || max(low-code, code-high) <= (high-low)/2 && (code > 0 || low < 0) {
			return
		}
		t.Warn(fmt.Sprintf("the last year is filled up with %g, which was taken to mark a missing month", code))
	}
	for i := range t.Rows() {
		if t.At(i, 1) == code {
			t.Values[2*i+1] = math.NaN()
		}
	}
}

// trimMissingMonths drops the months before the record begins and after it ends.
func trimMissingMonths(t *Table) {
	low, high := 0, t.Rows()
	for low < high && math.IsNaN(t.At(low, 1)) {
		low++
	}
	for low < high && math.IsNaN(t.At(high-1, 1)) {
		high--
	}
	t.Values, t.Lines = t.Values[2*low:2*high], t.Lines[low:high]
}
