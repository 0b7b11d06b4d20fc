package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// readDelimited reads rows of cells, with whatever people put above and below them.
func readDelimited(next source, options Options) (*Table, error) {
	var unclosed error
	next = joinQuoted(next, &unclosed)
	sample := takeSample(next)
	if unclosed != nil {
		return nil, unclosed
	}
	if isRow := hashedRows(sample, options); isRow != nil {
		for i := range sample {
			sample[i].data = isRow(sample[i].text)
		}
		next = next.filter(func(l *line) bool {
			l.data = isRow(l.text)
			return true
		})
	}
	if !slices.ContainsFunc(sample, line.isContent) {
		return nil, errors.New("the file holds no data: it is empty, or all comments")
	}
	p, first, err := newParser(sample, options)
	if err != nil {
		return nil, err
	}
	for l := range replay(sample[first:], next).all {
		if err := p.line(l); err != nil {
			return nil, err
		}
	}
	if unclosed != nil {
		return nil, unclosed
	}
	return p.finish(options.DateOrder)
}

// hashedRows returns a test for the rows of a CSV file whose first cell is a label
// such as "#12", or nil if the first column holds values: a # there puts a row out of use.
func hashedRows(sample []line, options Options) func(text string) bool {
	rows := content(sample)
	if len(rows) == 0 {
		return nil
	}
	last := rows[len(rows)-1].text
	at := strings.IndexAny(last, ",;\t|")
	if at < 0 || options.Delimiter == ' ' {
		return nil
	}
	d := dialect{delimiter: cmp.Or(options.Delimiter, last[at])}
	width := len(d.split(nil, last))
	labels := map[string]bool{}
	for _, l := range rows {
		first := d.split(nil, l.text)[0]
		if words := strings.Fields(first); len(words) > 0 && isValue(words[0]) || isValue(first) {
			return nil
		}
		labels[first] = true
	}
	return func(text string) bool {
		if len(text) < 2 || text[0] != '#' || text[1] == ' ' {
			return false
		}
		cells := d.split(nil, text)
		return len(cells) == width && !labels[cells[0][1:]] && 2*count(cells[1:], isValue) >= width-1
	}
}

// newParser learns a file's form, and returns where in the sample its rows begin.
func newParser(sample []line, options Options) (p *parser, first int, err error) {
	p = &parser{Table: &Table{}, preamble: map[string]bool{}, place: options.Place}
	if p.dialect, err = detectDialect(sample, options); err != nil {
		return nil, 0, err
	}
	if p.Columns, err = p.detectTypes(sample); err != nil {
		return nil, 0, err
	}
	p.width = len(p.Columns)
	p.states = make([]columnState, len(p.Columns))
	if first = p.firstRow(sample, options.HeaderLine); first < 0 {
		return nil, 0, errNoNumbers
	}
	above := slices.DeleteFunc(slices.Clone(sample[:first]), func(l line) bool { return isBlank(l.text) })
	if options.HeaderLine >= 0 {
		p.headerLine = p.nameColumns(p.Columns, above, options.HeaderLine)
		p.nameByLevels(p.Columns, above, p.headerLine)
	}
	if options.HeaderLine == 0 && (p.headerLine == 0 || !slices.ContainsFunc(above, line.isContent)) {
		p.headerLine = cmp.Or(nameByComments(p.Columns, above), p.headerLine)
	}
	if options.HeaderLine > 0 && p.headerLine == 0 {
		return nil, 0, fmt.Errorf("line %d does not hold a name for each of the %d columns: "+
			"change series.HeaderLine", options.HeaderLine, len(p.Columns))
	}
	for _, l := range above {
		if l.number == p.headerLine {
			p.header = strings.TrimSpace(l.text)
		}
		p.preamble[strings.TrimSpace(l.text)] = true
	}
	if rest := content(above); len(rest) > 0 {
		last := rest[len(rest)-1]
		hasNumbers := slices.ContainsFunc(p.split(nil, last.text), looksNumeric)
		if last.number != p.headerLine && (p.headerLine == 0 || hasNumbers) {
			p.Warn(fmt.Sprintf("line %d was skipped: it is neither a row of values nor a name for each "+
				"of the %d columns", last.number, len(p.Columns)))
		}
	}
	return p, first, nil
}

// firstRow returns the index of the first line of data, or -1.
func (p *parser) firstRow(sample []line, headerLine int) int {
	named := false
	for i, l := range sample {
		if l.number <= headerLine || !l.isContent() {
			continue
		}
		cells, fits := p.fit(p.split(nil, l.text))
		values, words := 0, 0
		if fits {
			values, words = p.tally(cells)
		}
		full := len(p.split(nil, l.text)) >= len(p.Columns)
		switch {
		case !named && headerLine == 0 && fits && numbersTheColumns(cells, sample[i+1:]):
			p.Warn(fmt.Sprintf("line %d numbers the columns, and was taken for a header: if it is data, "+
				"give series.NoHeader", l.number))
			named = true
		case values > 0 && words == 0 && (full || named),
			named && values >= words && values > 0 && strings.ContainsFunc(cells[0], unicode.IsDigit):
			return i
		case fits && full && words > values:
			named = true
		}
	}
	return -1
}

// tally counts the cells that hold their column's type of value, and those that should but do not.
func (p *parser) tally(cells []string) (values, words int) {
	for j, cell := range cells {
		switch {
		case p.Columns[j].Type == Text || p.isMissing(cell):
		case p.Columns[j].Type.holds(cell):
			values++
		default:
			words++
		}
	}
	return values, words
}

// numbersTheColumns recognizes the header "0,1,2" that pandas writes above fractions.
func numbersTheColumns(cells []string, rest []line) bool {
	if len(cells) > 1 && cells[0] == "" {
		cells = cells[1:]
	} else if len(cells) < 3 {
		return false // "0,1" is as likely a first row
	}
	for j, cell := range cells {
		if cell != strconv.Itoa(j) {
			return false
		}
	}
	return len(rest) > 0 && strings.Count(rest[0].text, ".") >= len(cells)
}
