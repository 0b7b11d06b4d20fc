package series

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// KeepMissing keeps each missing cell as NaN. So it does the rows of a gap in time, if they are at most a thousand.
// Without it a row with a missing cell is left out, and the trajectory is cut there.
//
// Fits, forecasts and checks use every value of such a set. An analysis uses its [Set.Complete] rows, and the
// stages of a fit, taken by themselves, return [ErrMissing].
func KeepMissing() Option { return setting(func(c *config) { c.file.Record.KeepMissing = true }) }

// ErrMissing reports missing values where whole rows are needed.
var ErrMissing = errors.New("the set has missing values: fill them in with a model, or take its complete rows")

// FromPartialValues is [FromValues] for runs in which NaN marks a value that was not seen, as under [KeepMissing].
func FromPartialValues(step float64, columns []Column, runs ...[]float64) (*Set, error) {
	return fromValues(step, columns, runs, true)
}

// NewPartial is [New] for trajectories in which NaN marks a value that was not seen.
func NewPartial(step float64, trajectories ...mat.Matrix) (*Set, error) {
	return fromMatrices(step, trajectories, true)
}

// HasMissing reports whether any value is missing.
func (s *Set) HasMissing() bool {
	return s.partial && slices.ContainsFunc(s.runs, hasNaN)
}

func hasNaN(values []float64) bool { return slices.ContainsFunc(values, math.IsNaN) }

// Missing returns how many of column j's values are missing.
func (s *Set) Missing(j int) (count int) {
	for i := 0; s.partial && i < len(s.runs); i++ {
		for at := j; at < len(s.runs[i]); at += s.Dim() {
			if math.IsNaN(s.runs[i][at]) {
				count++
			}
		}
	}
	return count
}

// Complete returns a view of the rows that have all their values, with each unbroken stretch of them as a
// trajectory. That is the set itself if nothing is missing. If no row is complete, the error wraps [ErrNoData].
func (s *Set) Complete() (*Set, error) {
	if !s.HasMissing() {
		return s, nil
	}
	var whole stretches
	for i, run := range s.runs {
		first := 0
		for row := range s.Rows(i) {
			if hasNaN(run[row*s.Dim():][:s.Dim()]) {
				whole.add(s, i, first, row)
				first = row + 1
			}
		}
		whole.add(s, i, first, s.Rows(i))
	}
	if whole.runs == nil {
		return nil, fmt.Errorf("%w; here every row has a missing value: choose fewer columns, or fill them in",
			ErrNoData)
	}
	view := s.withRuns(whole.runs, whole.starts)
	view.partial = false
	return view, nil
}

// WithValues returns a set of other runs, with this one's columns, step and clock, as [FromPartialValues] takes
// them. They begin at the given times, or at those of this set's trajectories if starts is nil.
func (s *Set) WithValues(runs [][]float64, starts []float64) (*Set, error) {
	checked, err := FromPartialValues(s.step, s.columns, runs...)
	if err != nil {
		return nil, err
	}
	if starts == nil {
		starts = s.allStarts()
	}
	view := s.withRuns(checked.runs, nil)
	view.partial = checked.partial
	return view.WithStarts(starts...)
}

// SplitAtGaps returns a view without the empty rows at each trajectory's ends, in which a new trajectory starts after
// more than so many empty rows. A row is empty if it has no value at all.
func (s *Set) SplitAtGaps(longest int) (*Set, error) {
	if !s.partial {
		return s, nil
	}
	var pieces stretches
	for i, run := range s.runs {
		first, end := 0, 0
		for row := range s.Rows(i) {
			if !slices.ContainsFunc(run[row*s.Dim():][:s.Dim()], func(x float64) bool { return !math.IsNaN(x) }) {
				continue
			}
			if end == 0 || row-end > longest {
				pieces.add(s, i, first, end)
				first = row
			}
			end = row + 1
		}
		pieces.add(s, i, first, end)
	}
	if pieces.runs == nil {
		return nil, fmt.Errorf("%w; here every cell is missing", ErrNoData)
	}
	return s.withRuns(pieces.runs, pieces.starts), nil
}
