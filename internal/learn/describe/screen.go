package describe

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// MaxColumns bounds a record's width. Beyond it the covariances of all columns outweigh the rest of a fit.
const MaxColumns = 512

func checkWidth(columns int) error {
	if columns > MaxColumns {
		return fmt.Errorf("there are %d columns, and a model can have at most %d: choose fewer (series.Columns), or, "+
			"if they are runs of one quantity, read them as trajectories (Set.Scalars)", columns, MaxColumns)
	}
	return nil
}

// freeValues is about as many as keep a coefficient of their own, however much the others are shrunk.
const freeValues = 4

// stepsFor is the number of steps that a condition of this many values needs: ten for each, by the usual rule of a
// regression, and forty for the noise and to hold out.
func stepsFor(values int) int { return 40 + 10*values }

// checkSize checks the number of columns and of samples.
func checkSize(data *series.Set, layout *signal.Layout, shrinks bool) error {
	if len(layout.Predicted) == 0 {
		return errors.New("every column is an input: leave at least one to predict")
	}
	if err := checkWidth(data.Dim()); err != nil {
		return err
	}
	values := layout.Dim()
	if shrinks {
		values = min(values, freeValues)
	}
	needed := stepsFor(values) + data.Len()*(1+layout.LookBack())
	if data.Samples() < needed {
		return fmt.Errorf("%w: there are %d, and at least %d are needed for %s in %s; a good model takes thousands",
			memory.ErrTooFewSamples, data.Samples(), needed, phrase.Count(data.Dim(), "column"),
			phrase.Count(data.Len(), "trajectory"))
	}
	return nil
}

// CheckColumns refuses a column that has nothing to learn, as it stands. It returns the moments of a row and its
// next increment.
func CheckColumns(ctx context.Context, data *series.Set, workers int) (affine.Moments, error) {
	if err := checkVariation(data); err != nil {
		return affine.Moments{}, err
	}
	moments, err := checkSignals(ctx, data, workers)
	if err != nil {
		return moments, err
	}
	return moments, checkIndependence(data, moments)
}

// checkVariation refuses a column that is constant.
func checkVariation(data *series.Set) error {
	for j, c := range data.Columns() {
		if constant(data, j) {
			return errConstant(j, c)
		}
	}
	return nil
}

func errConstant(j int, c series.Column) error {
	return fmt.Errorf("column %d (%q) is constant: leave it out (series.Columns)", j+1, c.Name)
}

// checkSignals refuses a channel that has nothing to learn. It returns the moments of the signal and its next
// increment.
func checkSignals(ctx context.Context, signals *series.Set, workers int) (affine.Moments, error) {
	moments, _, err := walk.Walk{Data: signals, Memory: memory.None{}, Workers: workers}.StepMoments(ctx, nil)
	if err != nil {
		return moments, err
	}
	columns, predicted := signals.Columns(), walk.Predicted(signals)
	for k, c := range columns {
		if sd := moments.SD(k); math.IsNaN(sd) || sd > 1e140 || sd > 0 && sd < 1e-140 {
			return moments, fmt.Errorf("the values of column %q are too large or too small to square: rescale it, "+
				"or mark codes for missing data (series.Missing)", c.Name)
		}
		step := len(columns) + k
		if k < predicted && !(moments.SD(step) > 1e-14*math.Abs(moments.Mean[k])+1e-9*math.Abs(moments.Mean[step])) {
			return moments, fmt.Errorf("column %q changes by the same amount at every step, "+
				"as a time or a parameter does: leave it out (series.Columns), "+
				"or mark it as an input (series.InputColumns)", c.Name)
		}
	}
	return moments, nil
}

// checkIndependence refuses a channel that the others determine.
func checkIndependence(signals *series.Set, moments affine.Moments) error {
	columns, predicted := signals.Columns(), walk.Predicted(signals)
	_, kept, err := moments.Whiten(predicted)
	for k := 0; err == nil && k < predicted; k++ {
		if !slices.Contains(kept, k) {
			err = fmt.Errorf("column %q %s: leave it out (series.Columns)",
				columns[k].Name, dependence(moments, columns, k))
		}
	}
	return err
}

func constant(data *series.Set, j int) bool {
	first := data.Values(0)[j]
	for row := range walk.Rows(data) {
		if row[j] != first {
			return false
		}
	}
	return true
}

func dependence(moments affine.Moments, columns []series.Column, k int) string {
	for other := range k {
		if math.Abs(moments.Covariance.At(k, other)) > (1-1e-9)*moments.SD(k)*moments.SD(other) {
			return fmt.Sprintf("duplicates column %q", columns[other].Name)
		}
	}
	return "is a linear combination of the columns before it"
}

// CheckTuples checks that a memory's burn-in leaves enough tuples. The warning counts the trajectories that leave none.
// Fewer will do if the coefficients are to be shrunk.
func CheckTuples(s memory.Stream, shrinks bool) (warning string, err error) {
	burnIn, size := s.Memory.BurnIn(), s.Memory.Size(s.Data.Dim())
	if burnIn < 0 || size < 0 {
		return "", fmt.Errorf("the memory %v has a negative size or burn-in", s.Memory)
	}
	values := s.Data.Dim() + size
	if shrinks {
		values = min(values, freeValues)
	}
	if needed := stepsFor(values); s.Len() < needed {
		return "", fmt.Errorf("%w: the memory's burn-in takes the first %d steps of each trajectory, "+
			"which leaves %d, and at least %d are needed; give a trajectory of %d rows or more, "+
			"or use fewer or faster filters", memory.ErrTooFewSamples, burnIn, s.Len(), needed, burnIn+needed+1)
	}
	var short []int
	for i := range s.Data.Len() {
		if s.Data.Rows(i) < burnIn+2 {
			short = append(short, i+1)
		}
	}
	if len(short) > 0 {
		warning = fmt.Sprintf("skipped %s shorter than the memory's burn-in of %d steps; the first is trajectory %d",
			phrase.Count(len(short), "trajectory"), burnIn, short[0])
	}
	return warning, nil
}
