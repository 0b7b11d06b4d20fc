package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"
)

var (
	gridRow  = pattern.New(`^\s*"?(\d{4})"?(?:[ \t,;|]|-\d|$|\d+\.\d)`)
	gridCell = pattern.New(`[-+]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?|\*+|[^\s\d*]+`)
	isoMonth = pattern.New(`^\s*"?\d{4}-(?:0?[1-9]|1[0-2])(?:[^.\d]|$)`)
	// yearsLine matches the first and last year, which may stand above the grid.
	yearsLine = pattern.New(`^\s*[12]\d{3}[\s,;-]+[12]\d{3}[\s,;]*$`)
	// labelsBeforeYear matches a header in which such as a station's number comes ahead of the year.
	labelsBeforeYear = pattern.New(`(?i)^(.*\w.*?)([,;\t|]|\s) *("?(?:year|yr|jahr)\b.*)$`)
	// indexBeforeYear matches a header that begins with pandas' index or R's row names.
	indexBeforeYear = pattern.New(`(?i)^("")?([,;\t|])("?(?:year|yr|jahr)\b.*)$`)
	// nines matches the usual codes for a month that has not come yet.
	nines = pattern.New(`^-?(?:99+(?:\.9+)?|9\.99+)$`)
)

// A monthGrid is the layout of a table with a row for each year and a column for each month.
type monthGrid struct {
	dialect
	header     []string // nil if no line names the months
	firstMonth int
	labels     int     // cells ahead of the year
	labelCells dialect // how those are divided
	indexed    bool    // the first of those only numbers the rows
	firstRow   int     // its line
	cells      int     // in a whole row, after the year: twelve, and any means
	edges      []int   // where the year and each cell end, if every row is aligned alike
}

func isMonthGrid(sample []line, options Options) bool {
	g, ok := findMonthGrid(sample, options)
	if !ok || options.AsItStands {
		return false
	}
	// To choose a month's column is to ask for the table as it stands.
	return !slices.ContainsFunc(options.Chosen, func(reference string) bool {
		n, err := strconv.Atoi(reference)
		named := slices.ContainsFunc(g.header, func(name string) bool { return strings.EqualFold(name, reference) })
		return err == nil && n > 2 || err != nil && named
	})
}

func yearOf(l line) (year int, ok bool) {
	m := gridRow.FindStringSubmatch(l.text)
	if m == nil || isoMonth.MatchString(l.text) {
		return 0, false
	}
	return integer(m[1]), true
}

// monthHeader returns a line's words and its first month, if it names twelve months in order after at most one word.
func monthHeader(text string) (words []string, first int) {
	words = strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t,;|\"#%", r) })
	for start := 0; start < 2 && start+12 <= len(words); start++ {
		if first := firstByInitials(words[start:][:12]); first > 0 {
			return words, first
		}
		month := func(k int) int {
			if n, err := strconv.Atoi(strings.TrimLeft(words[start+k], "Mm")); err == nil {
				return n
			}
			return Month(words[start+k])
		}
		inOrder := month(0) >= 1 && month(0) <= 12 && (start == 0 || !looksNumeric(words[0]))
		for k := 1; inOrder && k < 12; k++ {
			inOrder = month(k) == (month(0)+k-1)%12+1
		}
		// Numbered columns that go on to 13 are not months.
		if inOrder && (start+12 == len(words) || month(12) != 13) {
			return words, month(0)
		}
	}
	return nil, 0
}

// firstByInitials returns the first month of twelve that go by their initials, or 0. A running
// season, such as DJF or DJ, stands for the month of its second letter.
func firstByInitials(words []string) int {
	initials := strings.Repeat("JFMAMJJASOND", 3)
	length := min(len(words[0]), 3)
	for start := range 12 {
		var want []string
		for k := range words {
			want = append(want, initials[start+k:][:length])
		}
		if slices.EqualFunc(words, want, strings.EqualFold) {
			return (start+length/2)%12 + 1
		}
	}
	return 0
}

func findMonthGrid(sample []line, options Options) (g monthGrid, ok bool) {
	var rows []line
	var above line
	for _, l := range sample {
		_, l.text = g.cutLabels(l.text)
		year, isRow := yearOf(l)
		switch {
		case len(rows) > 0:
			if isRow && startsWithValues(l) {
				rows = append(rows, l)
			}
		case isRow && startsWithValues(l) && isLong(l.text):
			if before, ok := yearOf(above); ok && before == year-1 && startsWithValues(above) {
				rows = append(rows, above) // the record begins late in that year
			}
			rows = append(rows, l)
		case l.number > 200:
			return g, false
		case !isBlank(l.text):
			g.tryHeader(l.text)
			above = l
		}
	}
	if len(rows) == 0 {
		return g, false
	}
	g.firstRow = rows[0].number
	g.learnCells(rows, options)
	if g.header != nil {
		return g, g.cells >= 12 || len(rows) == 1
	}
	g.firstMonth = 1
	return g, g.isBare(sample, rows, above)
}

func isLong(text string) bool {
	cells := gridCell.Regexp().FindAllString(strings.ReplaceAll(text, ",", " "), 5)
	return len(cells) == 5 || strings.Count(text, ".") >= 12
}

// tryHeader takes a line for the header if it names the months.
func (g *monthGrid) tryHeader(text string) {
	words, first := monthHeader(text)
	m := indexBeforeYear.FindStringSubmatch(text)
	if m == nil && words == nil {
		m = labelsBeforeYear.FindStringSubmatch(text)
	}
	if m != nil {
		words, first = monthHeader(m[3])
		if words != nil {
			g.labelCells = dialect{delimiter: m[2][0]}
			names := g.labelCells.split(nil, m[1]+m[2]+"year")
			g.labels = len(names) - 1
			g.indexed = names[0] == ""
		}
	}
	if words != nil {
		g.header, g.firstMonth = words, first
	}
}

// cutLabels parts a row into the labels ahead of its year, without an index, and the rest.
func (g *monthGrid) cutLabels(text string) (labels, rest string) {
	if g.labels == 0 {
		return "", text
	}
	cells := g.labelCells.split(nil, text)
	if len(cells) < g.labels {
		return "", ""
	}
	first := 0
	if g.indexed {
		first = 1
	}
	delimiter := string(g.labelCells.delimiter)
	return strings.Join(cells[first:g.labels], delimiter), strings.Join(cells[g.labels:], delimiter)
}

// startsWithValues tells a year's row from a title that begins with a year. A row may repeat a code, such as M.
func startsWithValues(l line) bool {
	cells := strings.FieldsFunc(l.text, func(r rune) bool { return strings.ContainsRune(" \t,;|\"", r) })
	words := map[string]bool{}
	for _, cell := range cells {
		if !strings.ContainsAny(cell, "0123456789*") && !(dialect{}).isMissing(cell) {
			words[cell] = true
		}
	}
	return 3*len(words) < len(cells) && !yearsLine.MatchString(l.text)
}

// isBare reports whether rows under no names of months are a grid: years in order, each with twelve values.
func (g *monthGrid) isBare(sample, rows []line, above line) bool {
	if g.cells != 12 && g.cells != 13 {
		return false
	}
	if text, _ := uncomment(above.text); g.namesColumns(above.text) || g.namesColumns(text) {
		return false
	}
	first, _ := yearOf(rows[0])
	years, before := 0, first
	for _, l := range rows {
		year, _ := yearOf(l)
		values, ok := g.values(l.text, l == rows[len(rows)-1])
		if year < 1600 || year > 2300 || !ok || year < before && before > first && year <= first {
			break
		}
		if g.cells == 13 && !endsInMeanOrSum(values) {
			return false
		}
		if year == before+1 || year == before-1 {
			years++
		}
		before = year
	}
	rowsOfNumbers := 0
	for _, l := range sample[rows[0].number-1:] {
		if len(l.text) > 24 && l.isContent() && startsWithValues(l) {
			rowsOfNumbers++
		}
	}
	// A time in steps of 1 may pass through the years, but then it goes on beyond them.
	return years >= 1 && before < 2300 && 3*(years+1) > rowsOfNumbers
}

// namesColumns reports whether a line has a name for each column, as a title has only by chance.
func (g *monthGrid) namesColumns(text string) bool {
	names := g.split(nil, text)
	if len(names) != g.cells+1 || count(names, isEmpty) > 1 {
		return false
	}
	return g.delimiter != ' ' || IsTimeName(names[0]) ||
		slices.Contains([]string{"year", "yr", "step"}, strings.ToLower(names[0]))
}

func endsInMeanOrSum(values []float64) bool {
	sum, largest := 0.0, 0.0
	for _, v := range values {
		if math.IsNaN(v) || nines.MatchString(fmt.Sprint(v)) {
			return true
		}
	}
	if len(values) < 13 {
		return true
	}
	for _, v := range values[:12] {
		sum += v
		largest = max(largest, math.Abs(v-values[0]))
	}
	return min(math.Abs(values[12]-sum/12), math.Abs(values[12]-sum)) <= 0.06*largest
}
