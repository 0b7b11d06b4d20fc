package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	gridRow  = regexp.MustCompile(`^\s*"?(\d{4})"?(?:[ \t,;|]|-\d|$|\d+\.\d)`)
	gridCell = regexp.MustCompile(`[-+]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?|\*+|[^\s\d*]+`)
	isoMonth = regexp.MustCompile(`^\s*"?\d{4}-(?:0?[1-9]|1[0-2])(?:[^.\d]|$)`)
	// yearsLine matches the first and last year, which may stand above the grid.
	yearsLine = regexp.MustCompile(`^\s*[12]\d{3}[\s,;-]+[12]\d{3}[\s,;]*$`)
	// labelsBeforeYear matches a header in which such as a station's number comes ahead of the year.
	labelsBeforeYear = regexp.MustCompile(`(?i)^(.*\w.*?)([,;\t|]|\s) *("?(?:year|yr|jahr)\b.*)$`)
	// nines matches the usual codes for a month that has not come yet.
	nines = regexp.MustCompile(`^-?(?:99+(?:\.9+)?|9\.99+)$`)
)

// A monthGrid is the layout of a table with a row for each year and a column for each month.
type monthGrid struct {
	dialect
	header     []string // nil if no line names the months
	firstMonth int
	labels     int     // cells ahead of the year
	labelCells dialect // how those are divided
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

func findMonthGrid(sample []line, options Options) (g monthGrid, ok bool) {
	var rows []line
	var above line
	for _, l := range sample {
		l.text = g.fromYear(l.text)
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
	return len(gridCell.FindAllString(strings.ReplaceAll(text, ",", " "), 5)) == 5 || strings.Count(text, ".") >= 12
}

// tryHeader takes a line for the header if it names the months.
func (g *monthGrid) tryHeader(text string) {
	words, first := monthHeader(text)
	if m := labelsBeforeYear.FindStringSubmatch(text); words == nil && m != nil {
		words, first = monthHeader(m[3])
		if words != nil {
			g.labelCells = dialect{delimiter: m[2][0]}
			g.labels = len(g.labelCells.split(nil, m[1]))
		}
	}
	if words != nil {
		g.header, g.firstMonth = words, first
	}
}

// fromYear returns a row without the labels ahead of its year.
func (g *monthGrid) fromYear(text string) string {
	if g.labels == 0 {
		return text
	}
	cells := g.labelCells.split(nil, text)
	return strings.Join(cells[min(g.labels, len(cells)):], string(g.labelCells.delimiter))
}

// startsWithValues tells a year's row from a title that begins with a year.
func startsWithValues(l line) bool {
	words := strings.FieldsFunc(l.text, func(r rune) bool { return strings.ContainsRune(" \t,;|\"", r) })
	isWord := func(word string) bool {
		return !strings.ContainsAny(word, "0123456789*") && !dialect{}.isMissing(word)
	}
	return 3*count(words, isWord) < len(words) && !yearsLine.MatchString(l.text)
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

// readMonthGrid reads the grid as one monthly series.
func readMonthGrid(next source, sample []line, options Options) (*Table, error) {
	g, _ := findMonthGrid(sample, options)
	t := &Table{Format: "a grid of years and months"}
	t.Columns = []Column{{Name: "month", Type: Date, Epoch: Midnight(1970, 1, 1), IsTime: true}, {}}
	rows, notes := g.sortLines(t, next)
	for i, l := range rows {
		values, ok := g.values(l.text, i == len(rows)-1)
		if !ok {
			return nil, fmt.Errorf("line %d does not hold a value for each month of its year: "+
				"mend it, writing NaN for a month that is missing", l.number)
		}
		year, _ := yearOf(l)
		for k, v := range values[:min(len(values), 12)] {
			t.Values = append(t.Values, float64(Midnight(year, g.firstMonth+k, 1).Unix()), v)
			t.Lines = append(t.Lines, int32(l.number))
		}
	}
	g.dropMissingCode(t, notes)
	trimMissingMonths(t)
	if len(t.Lines) == 0 {
		return nil, errNoNumbers
	}
	if g.header == nil {
		t.Warn("the rows were read as years, and their first 12 values as the months of one series: " +
			"if the columns are different quantities, give --layout time,component (series.Layout)")
	}
	return t, nil
}

// sortLines returns the years' rows from the earliest on, and the lines below them.
func (g *monthGrid) sortLines(t *Table, next source) (rows, notes []line) {
	seen := map[int]bool{}
	again := 0
	for l := range next.all {
		l.text = g.fromYear(l.text)
		year, isRow := yearOf(l)
		isRow = isRow && (startsWithValues(l) || l.number == g.firstRow)
		switch {
		case l.number < g.firstRow || !l.isContent():
		case isRow && !seen[year]:
			seen[year] = true
			rows = append(rows, l)
			notes = nil
		case isRow && again == 0:
			again = l.number
		case len(notes) < maxNotes:
			notes = append(notes, l)
		}
	}
	if again > 0 {
		t.Warn(fmt.Sprintf("line %d gives a year again, as in a second table: only each year's first row was read",
			again))
	}
	slices.SortFunc(rows, func(a, b line) int {
		first, _ := yearOf(a)
		second, _ := yearOf(b)
		return first - second
	})
	return rows, notes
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
