package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/table"
)

// assemble turns a table into a set, reusing the table's memory.
func (c *config) assemble(t *table.Table) (*Set, error) {
	r, err := c.settleRoles(t)
	if err != nil {
		return nil, err
	}
	columns, err := c.describeColumns(t, r)
	if err != nil {
		return nil, err
	}
	layout, err := c.findTrajectories(t, r)
	if err != nil {
		return nil, err
	}
	pieces, holes, err := c.gather(t, r.signals, layout.trajectories)
	if err != nil {
		return nil, err
	}
	runs := make([][]float64, len(pieces))
	for i, p := range pieces {
		runs[i] = p.values
	}
	s, err := FromValues(layout.step*float64(c.every), columns, runs...)
	if err != nil {
		return nil, err
	}
	s.setTimes(t, r.line, layout, pieces)
	s.gaps = layout.gaps + holes
	s.warnings = slices.Concat(t.Warnings, s.suspicions())
	s, err = s.marked(c.marks)
	if err == nil && c.like == nil {
		s.warnOfDegrees(t, r.signals)
	}
	return s, err
}

func (c *config) describeColumns(t *table.Table, r roles) ([]Column, error) {
	columns := make([]Column, len(r.signals))
	for k, j := range r.signals {
		from := t.Columns[j]
		columns[k].Name = from.Name
		if from.High > from.Low {
			columns[k] = Column{Name: from.Name, Kind: Angle, Low: from.Low, High: from.High}
		}
	}
	if c.like == nil {
		return columns, nil
	}
	if len(columns) != len(c.like) {
		return nil, fmt.Errorf("there are %d columns of data where %d are needed, %s: "+
			"choose them with --columns (series.Columns)", len(columns), len(c.like), describe(c.like))
	}
	for k, column := range columns {
		stored := c.like[k].Name
		if r.byPlace && column.Name != "" && !strings.EqualFold(column.Name, stored) && stored != fmt.Sprint("x", k+1) {
			t.Warn(fmt.Sprintf("%s was taken for the model's %q, by its place", t.Label(r.signals[k]), stored))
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
	// measured is the step of the time or the counter, or 0 if it shows none. The options may have overridden it.
	measured   float64
	overridden bool
}

func (c *config) findTrajectories(t *table.Table, r roles) (a arrangement, err error) {
	line := r.line
	if line == nil {
		a.trajectories = untimed(t)
	} else {
		s := newSegmenter(t, r, c.step)
		if a.step, err = s.segment(); err != nil {
			return a, err
		}
		a.trajectories = s.trajectories
		a.gaps = s.gaps
		a.unit = line.unit
		a.measured = a.step
		if line.counts {
			a.step = 0
		}
	}
	if c.step > 0 && a.step > 0 && math.Abs(c.step/a.step-1) > 1e-4 {
		t.Warn(fmt.Sprintf("the step was given as %g, in place of the %g of %s",
			c.step, a.step, t.Label(line.columns[0])))
		a.unit = ""
		a.overridden = true
	}
	if a.step = cmp.Or(c.step, a.step, c.defaultStep/float64(c.every)); a.step == 0 {
		if t.Timeless {
			return a, timelessError(t.Format)
		}
		return a, ErrNoStep
	}
	return a, nil
}

// A timelessError is [ErrNoStep] for a format in which no column could be the time.
type timelessError string

func (format timelessError) Error() string {
	return "this is " + string(format) + ", which holds no times: give the time between frames with --dt (series.Step)"
}

func (timelessError) Unwrap() error { return ErrNoStep }

func (c *config) isMissing(v float64) bool {
	for _, code := range c.missing {
		if v == code || float64(float32(v)) == v && float32(code) == float32(v) ||
			math.Abs(code) > 1e15 && math.Abs(v/code-1) < 1e-6 {
			return true // also the code as single precision stores it
		}
	}
	return math.IsNaN(v)
}

// A piece is one trajectory of the set. It begins at the time that the timeline gives its first row.
type piece struct {
	values   []float64
	firstRow int
	// trajectory is the one of the arrangement that it was cut from, and position that of its first row there.
	trajectory, position int
}

// gather packs the signals of the rows that are kept, splitting trajectories at missing cells and thinning them.
func (c *config) gather(t *table.Table, signals []int, trajectories [][]span) (pieces []piece, holes int, err error) {
	width, values := len(signals), keepColumns(t, signals)
	lost := losses{inColumn: make([]int, width)}
	start, end := 0, 0
	var next piece
	finish := func() {
		if end > start {
			next.values = values[start:end:end]
			pieces = append(pieces, next)
			start = end
		}
	}
	for trajectory, spans := range trajectories {
		position, inHole := -1, false
		for _, rows := range spans {
			for i := rows.low; i < rows.high; i++ {
				position++
				if position%c.every != 0 {
					continue
				}
				row := values[i*width:][:width]
				if slices.ContainsFunc(row, c.isMissing) {
					lost.add(i, row, c.isMissing, inHole)
					inHole = true
					finish()
					continue
				}
				if k := slices.IndexFunc(row, func(v float64) bool { return math.IsInf(v, 0) }); k >= 0 {
					return nil, 0, fmt.Errorf("%s, %s is infinite: mend it, or list inf in --missing (series.Missing)",
						t.Where(i), t.Label(signals[k]))
				}
				if end == start {
					next = piece{firstRow: i, trajectory: trajectory, position: position}
				}
				end += copy(values[end:], row)
				inHole = false
			}
		}
		finish()
	}
	return pieces, lost.holes, lost.report(t, signals, len(pieces))
}
