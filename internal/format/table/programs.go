package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

var (
	xvgLegend   = regexp.MustCompile(`^@\s*(?:s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"`)
	xvgAxis     = regexp.MustCompile(`^@\s*([xy])axis\s+label\s+"(.*)"`)
	plumedBound = regexp.MustCompile(`^#!\s*SET\s+(min|max)_(\S+)\s+(\S+)`)
	multipleOfπ = regexp.MustCompile(`^([-+]?)([\d.]*)\*?pi(?:/([\d.]+))?$`)
)

// applyProgramHeaders reads what GROMACS and PLUMED declare above their data.
func applyProgramHeaders(t *Table, above []line) error {
	for _, l := range above {
		if fields := plumedFields(l.text); fields != nil {
			if len(fields) != len(t.Columns) {
				return fmt.Errorf("line %d names %d fields, but the rows have %d cells: mend the FIELDS line", l.number, len(fields), len(t.Columns))
			}
			for j, name := range fields {
				t.Columns[j].Name, t.Columns[j].Unit = name, ""
			}
		}
		if m := plumedBound.FindStringSubmatch(l.text); m != nil {
			bound, ok := ParseBound(m[3])
			if !ok {
				return fmt.Errorf("line %d: the bound %q is neither a number nor a multiple of pi: mend or remove the line", l.number, m[3])
			}
			if j := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == m[2] }); j >= 0 && m[1] == "min" {
				t.Columns[j].Low = bound
			} else if j >= 0 {
				t.Columns[j].High = bound
			}
		}
	}
	applyGrace(t, above)
	return nil
}

func plumedFields(text string) []string {
	if words := strings.Fields(text); len(words) > 2 && words[0] == "#!" && words[1] == "FIELDS" {
		return words[2:]
	}
	return nil
}

// applyGrace names the columns of an .xvg file from its axis labels and legends.
func applyGrace(t *Table, above []line) {
	if len(t.Columns) < 2 || !slices.ContainsFunc(above, func(l line) bool { return strings.HasPrefix(l.text, "@") }) {
		return
	}
	for j := range t.Columns {
		t.Columns[j].Name = "" // the comments above are prose
	}
	t.Columns[0].IsTime = true
	legends := map[int]string{}
	for _, l := range above {
		if m := xvgAxis.FindStringSubmatch(l.text); m != nil {
			if c := &t.Columns[strings.Index("xy", m[1])]; m[1] == "x" || len(t.Columns) == 2 {
				c.Name, c.Unit = BareName(m[2])
			}
		}
		if m := xvgLegend.FindStringSubmatch(l.text); m != nil {
			legends[integer(m[1]+m[2])+1] = m[3]
		}
	}
	if len(legends) >= len(t.Columns) {
		t.Warn(fmt.Sprintf("the file has %d legends for %d columns of values: its sets are read as trajectories of one quantity", len(legends), len(t.Columns)-1))
		return
	}
	for j, legend := range legends {
		if j > 0 && j < len(t.Columns) {
			t.Columns[j].Name = legend
		}
	}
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

// flattenVectors passes lines through, but turns each block of LAMMPS's
// "fix ave/time mode vector" into one row, with a column for each of its cells.
func flattenVectors(next func() (line, bool)) func() (line, bool) {
	var (
		announced bool
		names     []string
		queued    []line
	)
	return func() (line, bool) {
		if len(queued) > 0 {
			l := queued[0]
			queued = queued[1:]
			return l, true
		}
		l, ok := next()
		switch {
		case strings.HasPrefix(l.text, "# TimeStep Number-of-rows"):
			announced, l.text = true, ""
		case announced && strings.HasPrefix(l.text, "# Row "):
			names, l.text = strings.Fields(l.text)[2:], ""
		case announced && !isComment(l.text) && len(strings.Fields(l.text)) == 2:
			words := strings.Fields(l.text)
			row, header := words[:1:1], []string{"#", "TimeStep"}
			for i := 1; i <= min(integer(words[1]), MaxColumns) && len(row) <= MaxColumns; i++ {
				part, more := next()
				if l.open = part.open || !more; !more {
					break
				}
				if cells := strings.Fields(part.text); len(cells) > 0 {
					row = append(row, cells[1:]...)
				}
				for _, name := range names {
					header = append(header, fmt.Sprintf("%s[%d]", name, i))
				}
			}
			if l.text = strings.Join(row, " "); names != nil {
				names, queued = nil, []line{l}
				return line{text: strings.Join(header, " "), number: l.number - 1}, true
			}
		}
		return l, ok
	}
}
