package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"
)

var (
	plumedBound = pattern.New(`^#!\s*SET\s+(min|max)_(\S+)\s+(\S+)`)
	multipleOfπ = pattern.New(`^([-+]?)([\d.]*)\*?pi(?:/([\d.]+))?$`)
)

func plumedFields(text string) []string {
	if !strings.Contains(text, "FIELDS") {
		return nil
	}
	if words := strings.Fields(text); len(words) > 2 && words[0] == "#!" && words[1] == "FIELDS" {
		return words[2:]
	}
	return nil
}

func isPLUMED(sample []line, _ Options) bool {
	return slices.ContainsFunc(preamble(sample), func(l line) bool { return plumedFields(l.text) != nil })
}

// A colvar is what a PLUMED file declares, and the lines that its restarts spoiled.
type colvar struct {
	columns    []Column
	headerLine int
	rows       int
	dropped    []int
	err        error
}

// readPLUMED reads a COLVAR file. A run that was killed leaves half a line, to
// which the restart appends its header or its first row.
func readPLUMED(next source, _ []line, options Options) (*Table, error) {
	var c colvar
	t, err := readRows(openBeforeHeaders(next).filter(c.keep), options)
	switch {
	case c.err != nil:
		return nil, c.err
	case err != nil:
		return nil, err
	case len(c.columns) != len(t.Columns):
		return nil, fmt.Errorf("line %d names %d fields, but the rows have %d cells: mend the FIELDS line",
			c.headerLine, len(c.columns), len(t.Columns))
	}
	for j, declared := range c.columns {
		t.Columns[j].Name = declared.Name
		t.Columns[j].Low, t.Columns[j].High = declared.Low, declared.High
	}
	if len(c.dropped) > 0 {
		t.Warn(fmt.Sprintf("%d line(s) were cut short, as by a restart, and were dropped, the first being line %d",
			len(c.dropped), c.dropped[0]))
	}
	return t, nil
}

// openBeforeHeaders marks the last line of each run as one that may be unfinished.
func openBeforeHeaders(next source) source {
	ahead, more := next()
	return func() (line, bool) {
		l, ok := ahead, more
		if ok {
			ahead, more = next()
			l.open = l.open || more && strings.HasPrefix(ahead.text, "#! FIELDS")
		}
		return l, ok
	}
}

func (c *colvar) keep(l *line) bool {
	if at := strings.LastIndex(l.text, "#!"); at >= 0 {
		if strings.Trim(l.text[:at], " \t\x00") != "" && !l.isComment() {
			c.dropped = append(c.dropped, l.number)
		}
		if c.err == nil {
			c.err = c.declare(l.text[at:], l.number)
		}
		return false
	}
	if !l.isContent() {
		return false
	}
	cells := 0
	for word := range strings.FieldsSeq(l.text) {
		if word == "#" {
			break
		}
		cells++
	}
	switch {
	case cells == len(c.columns):
		c.rows++
	case c.rows > 0:
		c.dropped = append(c.dropped, l.number)
		return false
	}
	return true
}

func (c *colvar) declare(text string, number int) error {
	fields := plumedFields(text)
	switch {
	case fields == nil:
	case c.rows == 0:
		c.columns, c.headerLine = namedColumns(fields), number
	case !slices.EqualFunc(fields, c.columns, func(name string, column Column) bool { return name == column.Name }):
		return errOtherColumns(number)
	}
	m := plumedBound.FindStringSubmatch(text)
	if m == nil || c.rows > 0 {
		return nil
	}
	bound, ok := ParseBound(m[3])
	if !ok {
		return fmt.Errorf("line %d: the bound %q is neither a number nor a multiple of pi: mend or remove the line",
			number, m[3])
	}
	j := slices.IndexFunc(c.columns, func(column Column) bool { return column.Name == m[2] })
	switch {
	case j < 0:
	case m[1] == "min":
		c.columns[j].Low = bound
	default:
		c.columns[j].High = bound
	}
	return nil
}

// ParseBound reads an end of an angle's range: a number, or such as -pi, 2*pi or pi/2.
func ParseBound(text string) (float64, bool) {
	m := multipleOfπ.FindStringSubmatch(strings.ToLower(text))
	if m == nil {
		v, ok := plainNumber(text)
		return v, ok && !math.IsInf(v, 0)
	}
	orOne := func(digits string) string {
		if digits == "" {
			return "1"
		}
		return digits
	}
	factor, okFactor := plainNumber(m[1] + orOne(m[2]))
	divisor, okDivisor := plainNumber(orOne(m[3]))
	return factor * math.Pi / divisor, okFactor && okDivisor && divisor != 0
}
