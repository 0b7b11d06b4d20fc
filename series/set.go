// Package series holds evenly sampled trajectories, and reads and writes them.
//
// A [Set] is what a model is fitted to and what a forecast returns. [New] makes
// one from matrices. [ReadFile] makes one from delimited text, NumPy arrays, or the
// output of simulation codes, trackers and weather services; docs/data.md gives its rules.
//
// Most programs need only [ReadFile] or [FromColumns], an [Option] such as [Step] or [InputColumns], and
// [Set.Trajectory].
package series

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/format/clock"
	"github.com/langevin/langevin/internal/format/colname"
	"github.com/langevin/langevin/internal/step/seam"
)

// A Set is one or more trajectories of the same columns, sampled at one step.
// Its values are finite, but for those that [KeepMissing] or [FromPartialValues] leave
// as NaN. It is immutable, and goroutines may share it.
type Set struct {
	step     float64
	timeUnit string
	dated    bool
	zone     zone // of the file's dates
	columns  []Column
	runs     [][]float64
	starts   []float64 // of each run; nil if all begin at 0
	partial  bool      // a run may hold NaN
	gaps     int
	warnings []string
	unread   []string
	timestep string // of the simulation whose steps the times count, or ""
}

// New returns a set holding a copy of the trajectories. Each has a row for each
// time and a column for each component; their lengths may differ.
func New(step float64, trajectories ...mat.Matrix) (*Set, error) {
	return fromMatrices(step, trajectories, false)
}

func fromMatrices(step float64, trajectories []mat.Matrix, partial bool) (*Set, error) {
	var columns []Column
	runs := make([][]float64, len(trajectories))
	for i, m := range trajectories {
		rows, dim := 0, 0
		if !isNil(m) {
			rows, dim = m.Dims()
		}
		if rows == 0 || dim == 0 {
			return nil, fmt.Errorf("trajectory %d is empty: leave it out", i+1)
		}
		if i == 0 {
			columns = make([]Column, dim)
		}
		if dim != len(columns) {
			return nil, fmt.Errorf("trajectory %d has %d columns but trajectory 1 has %d: "+
				"each needs a row for each time, and the same columns", i+1, dim, len(columns))
		}
		runs[i] = make([]float64, rows*dim)
		mat.NewDense(rows, dim, runs[i]).Copy(m)
	}
	return fromValues(step, columns, runs, partial)
}

// isNil reports whether m is nil, a nil pointer of any type, or the transpose of one.
func isNil(m mat.Matrix) bool {
	if seam.IsNil(m) {
		return true
	}
	transposed, ok := m.(mat.Untransposer)
	return ok && isNil(transposed.Untranspose())
}

// FromValues returns a set that takes over the runs without copying them. Each
// holds its rows one after another, and must not be changed afterwards. Columns
// without a name are called x1, x2 and so on.
func FromValues(step float64, columns []Column, runs ...[]float64) (*Set, error) {
	return fromValues(step, columns, runs, false)
}

// fromValues takes NaN for a missing value if partial is set.
func fromValues(step float64, columns []Column, runs [][]float64, partial bool) (*Set, error) {
	if !(step > 0) || math.IsInf(step, 0) {
		return nil, fmt.Errorf("the step is %g: give the positive time between two rows", step)
	}
	if len(runs) == 0 || len(columns) == 0 {
		return nil, ErrNoData
	}
	s := &Set{step: step, columns: slices.Clone(columns), runs: slices.Clone(runs)}
	for j := range s.columns {
		if s.columns[j].Name == "" {
			s.columns[j].Name = colname.Default(j)
		}
		if err := s.columns[j].Validate(); err != nil {
			return nil, err
		}
	}
	for i, run := range runs {
		if len(run) == 0 || len(run)%len(columns) != 0 {
			return nil, fmt.Errorf("trajectory %d has %d values: it needs one or more whole rows of %d",
				i+1, len(run), len(columns))
		}
		at := firstForbidden(run, s.columns, partial)
		if at < len(run) {
			return nil, fmt.Errorf("trajectory %d, row %d: %w",
				i+1, at/len(columns)+1, s.columns[at%len(columns)].Check(run[at]))
		}
	}
	s.partial = partial && slices.ContainsFunc(runs, hasNaN)
	return s, nil
}

// firstForbidden returns the place of the first value that its column does not allow, or the number of values.
func firstForbidden(values []float64, columns []Column, partial bool) int {
	for j := range columns {
		low, high := columns[j].limits()
		for at := j; at < len(values); at += len(columns) {
			if !(values[at] >= low && values[at] <= high) && (!partial || !math.IsNaN(values[at])) {
				values = values[:at]
			}
		}
	}
	return len(values)
}

// Step returns the time between two rows.
func (s *Set) Step() float64 { return s.step }

// TimeUnit returns the unit of [Set.Step] if the file named one, and otherwise "".
// Working days are "working days" in any country; [Set.Clock] tells which they are.
func (s *Set) TimeUnit() string {
	if s.timeUnit == clock.WorkingDaysFromSunday {
		return clock.WorkingDays
	}
	return s.timeUnit
}

// Dim returns the number of columns.
func (s *Set) Dim() int { return len(s.columns) }

// Columns returns a description of each column.
func (s *Set) Columns() []Column { return slices.Clone(s.columns) }

// Len returns the number of trajectories.
func (s *Set) Len() int { return len(s.runs) }

// Rows returns the number of rows of trajectory i.
func (s *Set) Rows(i int) int { return len(s.runs[i]) / len(s.columns) }

// Samples returns the number of rows of all trajectories together.
func (s *Set) Samples() (n int) {
	for i := range s.runs {
		n += s.Rows(i)
	}
	return n
}

// Trajectory returns a view of trajectory i, which must not be changed.
func (s *Set) Trajectory(i int) *mat.Dense { return mat.NewDense(s.Rows(i), s.Dim(), s.runs[i]) }

// Values returns the rows of trajectory i, one after another. They must not be changed.
func (s *Set) Values(i int) []float64 { return s.runs[i] }

// Pooled returns a copy of column j's values in all trajectories.
func (s *Set) Pooled(j int) []float64 {
	values := make([]float64, 0, s.Samples())
	for _, run := range s.runs {
		for at := j; at < len(run); at += len(s.columns) {
			values = append(values, run[at])
		}
	}
	return values
}

// Gaps returns how many stretches of missing rows or cells the record had when it was read.
func (s *Set) Gaps() int { return s.gaps }

// Warnings returns what was doubtful or left out when the set was read.
func (s *Set) Warnings() []string { return slices.Clone(s.warnings) }

// Unread names the file's other columns of numbers, which were neither kept nor a time or a label, nor all zero.
func (s *Set) Unread() []string { return slices.Clone(s.unread) }

// Subset returns a view of the trajectories with these indices, which may repeat.
// It panics if there are none.
func (s *Set) Subset(indices ...int) *Set {
	runs := make([][]float64, len(indices))
	starts := make([]float64, len(indices))
	for i, index := range indices {
		runs[i] = s.runs[index]
		starts[i] = s.Start(index)
	}
	_ = runs[0]
	return s.withRuns(runs, starts)
}

// Select returns a set of column j alone.
func (s *Set) Select(j int) *Set {
	runs := slices.Clone(s.runs)
	for i := 0; s.Dim() > 1 && i < len(runs); i++ {
		runs[i] = s.Subset(i).Pooled(j)
	}
	one := s.withRuns(runs, s.starts)
	one.columns = s.columns[j : j+1]
	return one
}

// Split returns views of the first fraction of each trajectory and of the rest,
// as for fitting a model and checking it on what it has not seen.
func (s *Set) Split(fraction float64) (first, rest *Set, err error) {
	var heads, tails stretches
	for i := range s.runs {
		if cut := int(fraction * float64(s.Rows(i))); cut > 0 && cut < s.Rows(i) {
			heads.add(s, i, 0, cut)
			tails.add(s, i, cut, s.Rows(i))
		}
	}
	if heads.runs == nil {
		return nil, nil, fmt.Errorf("a split at %g leaves one part empty: give a fraction between 0 and 1, "+
			"and trajectories of two rows or more", fraction)
	}
	return s.withRuns(heads.runs, heads.starts), s.withRuns(tails.runs, tails.starts), nil
}

// WithColumns returns a view of the same values under other descriptions, or
// as plain real columns with the same names if columns is nil.
func (s *Set) WithColumns(columns []Column) (*Set, error) {
	if columns == nil {
		for _, c := range s.columns {
			columns = append(columns, Column{Name: c.Name})
		}
	}
	if len(columns) != s.Dim() {
		return nil, fmt.Errorf("%d columns are described, but the set has %d", len(columns), s.Dim())
	}
	checked, err := fromValues(s.step, columns, s.runs, s.partial)
	if err != nil {
		return nil, err
	}
	view := s.withRuns(s.runs, s.starts)
	view.columns = checked.columns
	return view, nil
}

// Scalars returns each column of each trajectory as a trajectory of its own,
// for components that are alike, such as those of a velocity in a liquid.
func (s *Set) Scalars() *Set {
	var (
		runs   [][]float64
		starts []float64
	)
	for i := range s.runs {
		for j := range s.columns {
			runs = append(runs, s.Subset(i).Pooled(j))
			starts = append(starts, s.Start(i))
		}
	}
	scalars := s.withRuns(runs, starts)
	scalars.columns = s.Columns()[:1]
	if slices.ContainsFunc(s.columns, func(c Column) bool {
		return c.Kind != s.columns[0].Kind || c.Kind == Bounded &&
			(c.Low != s.columns[0].Low || c.High != s.columns[0].High)
	}) {
		scalars.columns[0] = Column{Name: s.columns[0].Name}
	}
	return scalars
}

func (s *Set) withRuns(runs [][]float64, starts []float64) *Set {
	view := *s
	view.runs = runs
	view.starts = compactStarts(starts)
	return &view
}

// stretches collects parts of a set's trajectories, with the time at which each begins.
type stretches struct {
	runs   [][]float64
	starts []float64
}

// add adds the rows [low, high) of trajectory i, if there are any.
func (c *stretches) add(s *Set, i, low, high int) {
	if low < high {
		c.runs = append(c.runs, s.runs[i][low*s.Dim():high*s.Dim()])
		c.starts = append(c.starts, s.Start(i)+float64(low)*s.step)
	}
}

// With returns a view of the set with its columns marked by options such as
// [PositiveColumns] and [PeriodicColumn]. Options about reading a file are an error.
func (s *Set) With(options ...Option) (*Set, error) {
	c, err := configure(options)
	if err != nil {
		return nil, err
	}
	if c.marksOnly != len(options) {
		return nil, errors.New("only options that mark columns apply to a set: pass the others to ReadFile")
	}
	return s.marked(c.marks)
}

func (s *Set) marked(marks []mark) (*Set, error) {
	if len(marks) == 0 {
		return s, nil
	}
	columns := s.Columns()
	for _, m := range marks {
		j, err := Index(columns, m.column)
		if err != nil {
			return nil, err
		}
		if err := m.apply(&columns[j]); err != nil {
			return nil, err
		}
	}
	view, err := s.WithColumns(columns)
	if err != nil {
		return nil, err
	}
	return view, view.checkAngles()
}

// checkAngles refuses an angle whose jumps do not fit its period, as when
// degrees are taken for radians. Angles that were unwrapped pass.
func (s *Set) checkAngles() error {
	for j, c := range s.columns {
		if c.Kind != Angle {
			continue
		}
		for i, run := range s.runs {
			for at := j + s.Dim(); at < len(run); at += s.Dim() {
				if from := run[at-s.Dim()]; math.Abs(run[at]-from) > 1.1*(c.High-c.Low) {
					return fmt.Errorf("trajectory %d, row %d: the angle %q jumps from %g to %g, "+
						"more than its range [%.4g, %.4g): if it is in degrees, give its range, "+
						`as in series.PeriodicColumn("%d", -180, 180)`, i+1, at/s.Dim()+1,
						c.Name, from, run[at], c.Low, c.High, j+1)
				}
			}
		}
	}
	return nil
}
