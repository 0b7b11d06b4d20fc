package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Read reads a text file. It judges the file's form by its first lines, and
// then holds every row to that form.
func Read(r io.Reader, options Options) (*Table, error) {
	lines, err := newLineReader(r, options.Encoding)
	if err != nil {
		return nil, err
	}
	next := flattenVectors(lines.next)
	sample := takeSample(next)
	if lines.err != nil {
		return nil, lines.err
	}
	if len(content(sample)) == 0 {
		return nil, errors.New("the file holds no data: it is empty, or all comments")
	}
	p, first, err := newParser(sample, options)
	if err != nil {
		return nil, err
	}
	for _, l := range sample[first:] {
		if err := p.line(l); err != nil {
			return nil, err
		}
	}
	for l, ok := next(); ok; l, ok = next() {
		if err := p.line(l); err != nil {
			return nil, err
		}
	}
	if lines.err != nil {
		return nil, lines.err
	}
	if lines.guessed > 0 && lines.guessed <= p.headerLine {
		p.Warn(fmt.Sprintf("line %d is not UTF-8, and was read as Windows-1252: if the names look wrong, give --encoding (series.Encoding)", lines.guessed))
	}
	return p.finish(options.DateOrder)
}

// takeSample returns the first lines, within bounds on their number and size.
func takeSample(next func() (line, bool)) (sample []line) {
	for rows, size := 0, 0; rows < sampleLines && (size < 1<<20 || rows < 8) && len(sample) < 100*sampleLines && size < 16*MaxLine; {
		l, ok := next()
		if !ok {
			break
		}
		if sample, size = append(sample, l), size+len(l.text); !isBlank(l.text) && !isComment(l.text) {
			rows++
		}
	}
	return sample
}

// newParser learns a file's form, and returns where in the sample its rows begin.
func newParser(sample []line, options Options) (p *parser, first int, err error) {
	p = &parser{Table: &Table{}, preamble: map[string]bool{}}
	if p.dialect, err = detectDialect(sample, options); err != nil {
		return nil, 0, err
	}
	if p.Columns, err = p.detectTypes(sample); err != nil {
		return nil, 0, err
	}
	p.states = make([]columnState, len(p.Columns))
	if first = p.firstRow(sample, options.HeaderLine); first < 0 {
		return nil, 0, errNoNumbers
	}
	above := slices.DeleteFunc(slices.Clone(sample[:first]), func(l line) bool { return isBlank(l.text) })
	if options.HeaderLine >= 0 {
		p.headerLine = p.nameColumns(p.Columns, above, options.HeaderLine)
	}
	if options.HeaderLine > 0 && p.headerLine == 0 {
		return nil, 0, fmt.Errorf("line %d does not hold a name for each of the %d columns: change --header (series.HeaderLine)", options.HeaderLine, len(p.Columns))
	}
	for _, l := range above {
		if l.number == p.headerLine {
			p.header = strings.TrimSpace(l.text)
		}
		p.preamble[strings.TrimSpace(l.text)] = true
	}
	if rest := content(above); len(rest) > 0 {
		last := rest[len(rest)-1]
		if cells := p.split(nil, last.text); last.number != p.headerLine && (p.headerLine == 0 || slices.ContainsFunc(cells, looksNumeric)) {
			p.Warn(fmt.Sprintf("line %d was skipped: it is neither a row of values nor a name for each of the %d columns", last.number, len(p.Columns)))
		}
	}
	return p, first, applyProgramHeaders(p.Table, above)
}

// firstRow returns the index of the first line of data, or -1.
func (p *parser) firstRow(sample []line, headerLine int) int {
	named := false
	for i, l := range sample {
		if l.number <= headerLine || len(content(sample[i:i+1])) == 0 {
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
			p.Warn(fmt.Sprintf("line %d numbers the columns, and was taken for a header: if it is data, give --header none (series.NoHeader)", l.number))
			named = true
		case values > 0 && words == 0 && (full || named), named && values >= words && values > 0 && strings.ContainsFunc(cells[0], unicode.IsDigit):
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
		case typeOf(cell) == p.Columns[j].Type:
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
