package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// A parser appends a file's lines to a table.
type parser struct {
	*Table
	dialect
	states   []columnState
	place    *time.Location // or nil
	header   string
	preamble map[string]bool // the lines above the data, which may come again
	cells    []string

	// doubtful holds lines that are not clean rows. If the file ends after them
	// they are notes; if a row follows they are faults.
	doubtful []line
	blanks   int // since the last row
	// shortestTail is the fewest characters after the decimal mark in any row's last cell.
	shortestTail int
}

type columnState struct {
	calendar calendar
	codes    map[string]float64
}

// maxNotes is how many lines may follow the data. maxCodes is how many distinct texts a column tells apart.
const (
	maxNotes = 1000
	maxCodes = 1 << 20
)

// fit pads or trims cells to the number of columns, where that loses nothing.
func (p *parser) fit(cells []string) ([]string, bool) {
	width := len(p.Columns)
	remark := p.Columns[width-1].Type == Text
	cells = trimEmpty(cells, width)
	if len(cells) > width && remark && p.delimiter == ' ' {
		cells = cells[:width]
	}
	for len(cells) < width && (p.delimiter != ' ' || p.Columns[len(cells)].Type == Text && remark) {
		cells = append(cells, "")
	}
	return cells, len(cells) == width
}

func (p *parser) line(l line) error {
	text := strings.TrimSpace(l.text)
	switch {
	case isBlank(text):
		p.blanks++
	case text == "&":
		p.Breaks = append(p.Breaks, p.Rows())
	case l.isComment():
		return p.comment(l, text)
	default:
		return p.row(l, text)
	}
	return nil
}

func (p *parser) comment(l line, text string) error {
	if text == p.header {
		p.Repeats = append(p.Repeats, p.Rows())
		return nil
	}
	if strings.HasPrefix(text, "# TimeStep ") && !slices.Equal(strings.Fields(text)[1:], p.Names()) {
		return errOtherColumns(l.number)
	}
	return nil
}

func (p *parser) row(l line, text string) error {
	p.cells = p.split(p.cells[:0], l.text)
	written, tail := len(p.cells), p.tail(p.cells)
	if l.open && p.Rows() > 0 && isValue(p.cells[0]) &&
		(written < len(p.Columns) || tail < p.shortestTail && p.Rows() >= 3 || !p.clean(p.cells)) {
		p.Warn(fmt.Sprintf("line %d ends the file or a run, and looks half written, so it was dropped", l.number))
		return nil
	}
	if len(p.doubtful) > 0 && p.clean(p.cells) || len(p.doubtful) == maxNotes {
		if err := p.acceptDoubtful(); err != nil {
			return err
		}
	}
	if p.Rows() == 0 || tail < p.shortestTail {
		p.shortestTail = tail
	}
	if p.preamble[text] && !p.clean(p.cells) || text == p.header {
		if text == p.header {
			p.Repeats = append(p.Repeats, p.Rows())
		}
		return nil
	}
	if cells, fits := p.fit(p.cells); !fits || isSummary(cells[0]) || !p.append(cells, l.number, false) {
		p.doubtful = append(p.doubtful, l)
	}
	if len(p.Values) > MaxValues {
		return errTooManyValues(l.number)
	}
	return nil
}

// isSummary recognizes the label of a spreadsheet's closing row.
func isSummary(cell string) bool {
	return len(cell) > 2 && cell[0] > '9' && slices.Contains([]string{"total", "totals", "sum", "mean", "average"},
		strings.ToLower(cell))
}

// tail returns the length of the last cell from its decimal mark on.
func (p *parser) tail(cells []string) int {
	last := cells[len(cells)-1]
	if at := strings.IndexByte(last, p.decimal); at >= 0 && p.Columns[len(p.Columns)-1].Type == Number {
		return len(last) - at
	}
	return 0
}

// clean reports whether cells make a row without a fault.
func (p *parser) clean(cells []string) bool {
	cells, fits := p.fit(cells)
	for j := 0; fits && j < len(cells); j++ {
		kind := p.Columns[j].Type
		fits = kind == Text || p.isMissing(cells[j]) || kind.holds(cells[j])
	}
	return fits && !isSummary(cells[0])
}

func (p *parser) acceptDoubtful() error {
	for _, l := range p.doubtful {
		cells, fits := p.fit(p.split(nil, l.text))
		if !fits {
			return fmt.Errorf("line %d has %d cells where the other rows have %d: "+
				"mend it, or start it with # if it is a remark", l.number, len(cells), len(p.Columns))
		}
		p.append(cells, l.number, true)
	}
	p.doubtful = p.doubtful[:0]
	return nil
}

// append adds a row. At a cell that cannot be read it gives up, unless forced
// to note the fault and go on.
func (p *parser) append(cells []string, line int, force bool) bool {
	start := len(p.Values)
	if start+len(cells) > cap(p.Values) {
		p.Values = slices.Grow(p.Values, start/2+len(cells))
	}
	for j, cell := range cells {
		v, ok := p.value(j, cell, line)
		if !ok && !p.isMissing(cell) {
			// A cell with digits in it is a value gone wrong, not the start of a note.
			if !force && !looksNumeric(cell) {
				p.Values = p.Values[:start]
				return false
			}
			p.noteProblem(j, cell, line)
		}
		if !ok {
			v = math.NaN()
		}
		p.Values = append(p.Values, v)
	}
	p.Lines = append(p.Lines, int32(line))
	p.Blanks, p.blanks = p.Blanks+p.blanks, 0
	return true
}

func (p *parser) noteProblem(j int, cell string, line int) {
	if c := &p.Columns[j]; c.Problem == nil {
		what, remedy := "date or time", "mend it"
		if lateFebruary.MatchString(cell) {
			remedy = Remedy360
		}
		if c.Type == Number {
			what = "number"
			remedy = "mend it, leave the column out with series.Columns, or, if it marks a missing value, " +
				"list it in series.MissingWords"
			if looksNumeric(cell) {
				what, remedy = fmt.Sprintf("certain number when the decimal mark is %q",
					string(p.decimal)), "mend it, or give the mark with series.Decimal"
			}
		}
		c.Problem = fmt.Errorf("line %d, %s: %.40q is not a %s: %s", line, p.Label(j), cell, what, remedy)
	}
}

func (p *parser) value(j int, cell string, line int) (float64, bool) {
	state := &p.states[j]
	switch p.Columns[j].Type {
	case Number:
		return p.number(cell)
	case Date:
		d, ok := parseDate(cell)
		if !ok {
			return 0, false
		}
		if d.zone.Letters != "" && p.place != nil {
			d = d.settledIn(p.place)
		}
		p.Columns[j].noteZone(d.zone)
		return state.calendar.seconds(d, cell, len(p.Lines), line), true
	case TimeOfDay, Duration:
		seconds, zone, ok := parseTimeOfDay(cell)
		if !ok {
			return parseDuration(cell)
		}
		p.Columns[j].noteZone(zone)
		return seconds, true
	}
	code, known := state.codes[cell]
	if !known {
		if state.codes == nil {
			state.codes = map[string]float64{}
		}
		if code = float64(len(state.codes)); len(state.codes) < maxCodes {
			label := strings.Clone(cell)
			state.codes[label] = code
			p.Columns[j].labels = append(p.Columns[j].labels, label)
		} else if p.Columns[j].Problem == nil {
			p.Columns[j].Problem = fmt.Errorf("line %d, %s: over the limit of %d different labels: split the file",
				line, p.Label(j), maxCodes)
		}
	}
	return code, cell != ""
}

// ParseColumn reads cells that are already apart, as an array of strings holds them.
func ParseColumn(name string, cells []string, options Options) (Column, []float64) {
	p := &parser{Table: &Table{Columns: []Column{{Name: name}}}, states: make([]columnState, 1)}
	p.place = options.Place
	p.dialect = dialect{decimal: cmp.Or(options.Decimal, '.'), missing: options.Missing}
	var votes [Text + 1]int
	for _, cell := range cells[:min(len(cells), sampleLines)] {
		if !p.isMissing(cell) {
			votes[typeOf(cell)]++
		}
	}
	p.Columns[0].Type = Type(slices.Index(votes[:], slices.Max(votes[:])))
	for i := range cells {
		p.append(cells[i:i+1], i+1, true)
	}
	p.settleDates(options.DateOrder)
	return p.Columns[0], p.Values
}

func (p *parser) settleDates(order string) {
	for j := range p.Columns {
		if c := &p.Columns[j]; c.Type == Date && c.Problem == nil {
			c.Problem = p.states[j].calendar.settle(p.Table, j, order)
		}
	}
}

func (p *parser) finish(dateOrder string) (*Table, error) {
	// A faulty last row is still a row if it begins like the others.
	rows := 0
	for ; rows < len(p.doubtful); rows++ {
		if cells := p.split(nil, p.doubtful[rows].text); len(cells) != len(p.Columns) || !isValue(cells[0]) {
			break
		}
	}
	notes := p.doubtful[rows:]
	if len(notes) > 0 {
		p.Warn(fmt.Sprintf("%d line(s) after the data were skipped as notes or as half written, from line %d: %.40q",
			len(notes), notes[0].number, notes[0].text))
	}
	p.doubtful = p.doubtful[:rows]
	if err := p.acceptDoubtful(); err != nil {
		return nil, err
	}
	p.settleDates(dateOrder)
	if len(p.Values) == 0 {
		return nil, errNoNumbers
	}
	return p.Table, nil
}
