package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/format/table"
)

// assemble turns a table into a set, reusing the table's memory.
func (c *config) assemble(t *table.Table) (*Set, error) {
	id, err := c.findID(t)
	if err != nil {
		return nil, err
	}
	var taken []int
	if id >= 0 {
		if err := groupRows(t, id); err != nil {
			return nil, err
		}
		taken = append(taken, id)
		slices.Sort(t.Breaks)
	}
	line, err := c.findTimeline(t, id)
	if err != nil {
		return nil, err
	}
	if line != nil {
		taken = append(taken, line.columns...)
	}
	signals, err := c.findSignals(t, taken)
	if err != nil {
		return nil, err
	}
	columns, err := c.describeColumns(t, signals)
	if err != nil {
		return nil, err
	}
	layout, err := c.findTrajectories(t, line)
	if err != nil {
		return nil, err
	}
	runs, holes, err := c.gather(t, signals, layout.trajectories)
	if err != nil {
		return nil, err
	}
	s, err := FromValues(layout.step*float64(c.every), columns, runs...)
	if err != nil {
		return nil, err
	}
	s.timeUnit, s.gaps, s.warnings = layout.unit, layout.gaps+holes, slices.Concat(t.Warnings, s.suspicions())
	return s.marked(c.marks)
}

func (c *config) describeColumns(t *table.Table, signals []int) ([]Column, error) {
	columns := make([]Column, len(signals))
	for k, j := range signals {
		from := t.Columns[j]
		if columns[k].Name = from.Name; from.High > from.Low {
			columns[k].Kind, columns[k].Low, columns[k].High = Angle, from.Low, from.High
		} else if strings.HasPrefix(strings.ToLower(from.Unit), "degree") && len(c.marks) == 0 && c.like == nil {
			t.Warn(fmt.Sprintf("%s is in degrees: if it is an angle that can go all the way round, give --periodic %d=-180:180 (series.PeriodicColumn)", t.Label(j), k+1))
		}
	}
	if c.like == nil {
		return columns, nil
	}
	if len(columns) != len(c.like) {
		return nil, fmt.Errorf("there are %d columns of data where %d are needed, %s: choose them with --columns (series.Columns)", len(columns), len(c.like), describe(c.like))
	}
	for k, column := range columns {
		if column.Name != "" && !strings.EqualFold(column.Name, c.like[k].Name) && c.like[k].Name != fmt.Sprint("x", k+1) && c.columns == nil {
			t.Warn(fmt.Sprintf("%s was taken for the model's %q, by its place", t.Label(signals[k]), c.like[k].Name))
		}
	}
	return c.like, nil
}

// An arrangement is a table's rows sorted into trajectories.
type arrangement struct {
	trajectories [][]span
	step         float64
	unit         string
	gaps         int
}

func (c *config) findTrajectories(t *table.Table, line *timeline) (a arrangement, err error) {
	if line == nil {
		a.trajectories = untimed(t)
	} else {
		s := newSegmenter(t, line)
		if a.step, err = s.segment(); err != nil {
			return a, err
		}
		if a.trajectories, a.gaps, a.unit = s.trajectories, s.gaps, line.unit; line.counts {
			a.step = 0
		}
	}
	if c.step > 0 && a.step > 0 && math.Abs(c.step/a.step-1) > 1e-4 {
		t.Warn(fmt.Sprintf("the step was given as %g, in place of the %g of %s", c.step, a.step, t.Label(line.columns[0])))
		a.unit = ""
	}
	if a.step = cmp.Or(c.step, a.step, c.defaultStep/float64(c.every)); a.step == 0 {
		return a, ErrNoStep
	}
	return a, nil
}

func (c *config) isMissing(v float64) bool {
	for _, code := range c.missing {
		if v == code || float64(float32(v)) == v && float32(code) == float32(v) || math.Abs(code) > 1e15 && math.Abs(v/code-1) < 1e-6 {
			return true // also the code as single precision stores it
		}
	}
	return math.IsNaN(v)
}

// gather packs the signals of the rows that are kept, splitting trajectories at missing cells and thinning them.
func (c *config) gather(t *table.Table, signals []int, trajectories [][]span) (runs [][]float64, holes int, err error) {
	width, values := len(signals), keepColumns(t, signals)
	start, end, missing, firstMissing := 0, 0, 0, 0
	finish := func() {
		if end > start {
			runs, start = append(runs, values[start:end:end]), end
		}
	}
	for _, spans := range trajectories {
		position, inHole := 0, false
		for _, rows := range spans {
			for i := rows.low; i < rows.high; i, position = i+1, position+1 {
				row := values[i*width:][:width]
				if position%c.every != 0 {
					continue
				}
				if slices.ContainsFunc(row, c.isMissing) {
					if missing++; missing == 1 {
						firstMissing = i
					}
					if !inHole {
						holes++
					}
					inHole = true
					finish()
					continue
				}
				if k := slices.IndexFunc(row, func(v float64) bool { return math.IsInf(v, 0) }); k >= 0 {
					return nil, 0, fmt.Errorf("%s, %s is infinite: mend it, or list inf in --missing (series.Missing)", t.Where(i), t.Label(signals[k]))
				}
				end, inHole = end+copy(values[end:], row), false
			}
		}
		finish()
	}
	if len(runs) == 0 {
		return nil, 0, fmt.Errorf("%w; here every row has a missing cell: leave sparse columns out with --columns (series.Columns)", ErrNoData)
	}
	if missing > 0 {
		t.Warn(fmt.Sprintf("%d row(s) with missing values were left out, in %d gap(s), the first at %s; the record is now %s, and nothing is interpolated",
			missing, holes, t.Where(firstMissing), phrase.Count(len(runs), "trajectory")))
	}
	return runs, holes, nil
}

// suspicions warns of constant columns, and of values that look like codes for missing data.
func (s *Set) suspicions() (warnings []string) {
	for j, column := range s.columns {
		low, high, codes := math.Inf(1), math.Inf(-1), map[float64]int{}
		for _, run := range s.runs {
			for at := j; at < len(run); at += s.Dim() {
				if v := run[at]; looksLikeCode(v) && (len(codes) < 8 || codes[v] > 0) {
					codes[v]++
				} else {
					low, high = min(low, v), max(high, v)
				}
			}
		}
		var found []string
		for code, count := range codes {
			if beyond := max(low-code, code-high); beyond > (high-low)/4 && low <= high || code < 0 && low >= 0 {
				found = append(found, fmt.Sprintf("column %q holds %g %d time(s), far from its other values: if that marks missing data, give --missing %g (series.Missing)", column.Name, code, count, code))
			}
		}
		warnings = append(warnings, slices.Sorted(slices.Values(found))...)
		if low == high && len(codes) == 0 && s.Samples() > 1 {
			warnings = append(warnings, fmt.Sprintf("column %q is constant: leave it out of a fit with --columns (series.Columns)", column.Name))
		}
	}
	return warnings
}

func looksLikeCode(v float64) bool {
	v = math.Abs(v)
	return v >= 99 && (v >= 1e20 || slices.Contains([]float64{99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 32768, 65535}, v))
}
