package validate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/series"
)

// A Forecaster continues histories. Models, baselines and exact systems all are one.
type Forecaster interface {
	// Continue returns paths continuations of steps rows for each history, history
	// by history, without the starting state.
	Continue(ctx context.Context, histories *series.Set, paths, steps int, seed uint64) (*series.Set, error)
}

// Members returns one column of every path of an ensemble, at one row.
func Members(ensemble *series.Set, row, column int) []float64 {
	members := make([]float64, ensemble.Len())
	for i := range members {
		members[i] = ensemble.Values(i)[row*ensemble.Dim()+column]
	}
	return members
}

// An Outlook sums up one column of an ensemble at one horizon.
//
// For an angle, Mean is the circular mean, and SD and the quantiles are those of
// the deviations from it, the shorter way round. The quantiles are in order about
// the mean, so they may lie outside the column's range.
type Outlook struct {
	Mean, SD  float64
	Quantiles []float64
	// Above is the share of the paths that are above the threshold, and Passed
	// the share that have been, at this horizon or an earlier one.
	Above, Passed float64
}

// Outlooks sums up a column of an ensemble at each horizon, with quantiles at the given probabilities.
func Outlooks(ensemble *series.Set, column int, probabilities []float64, threshold float64) ([]Outlook, error) {
	return (&Lookout{Column: column, Probabilities: probabilities, Threshold: threshold}).Next(ensemble)
}

// A Lookout is [Outlooks] for an ensemble that comes a stretch of steps at a time.
type Lookout struct {
	Column        int
	Probabilities []float64
	Threshold     float64

	passed []bool // by path
}

// Next sums up the next rows of all the paths.
func (l *Lookout) Next(ensemble *series.Set) ([]Outlook, error) {
	column, probabilities, threshold := l.Column, l.Probabilities, l.Threshold
	if ensemble == nil || column < 0 || column >= ensemble.Dim() {
		return nil, fmt.Errorf("%w: give an ensemble and one of its columns, counted from 0", ErrNoSamples)
	}
	if slices.ContainsFunc(probabilities, func(p float64) bool { return !(p >= 0 && p <= 1) }) ||
		math.IsNaN(threshold) {
		return nil, fmt.Errorf("the probabilities are %v and the threshold %g: give fractions from 0 to 1, "+
			"and a number", probabilities, threshold)
	}
	if l.passed == nil {
		l.passed = make([]bool, ensemble.Len())
	}
	if ensemble.Samples() != len(l.passed)*(MaxLag(ensemble)+1) || ensemble.Len() != len(l.passed) ||
		ensemble.HasMissing() {
		return nil, fmt.Errorf("the %d paths of the ensemble differ in length: give the result of one forecast",
			ensemble.Len())
	}
	c, outlooks := ensemble.Columns()[column], make([]Outlook, ensemble.Rows(0))
	err := parallel.For(context.Background(), 0, len(outlooks), func(_, h int) error {
		outlooks[h] = outlookOf(c, Members(ensemble, h, column), probabilities)
		return nil
	})
	for h := range outlooks {
		o := &outlooks[h]
		for i := range l.passed {
			if c.Wrap(ensemble.Values(i)[h*ensemble.Dim()+column]) > threshold {
				o.Above++
				l.passed[i] = true
			}
			if l.passed[i] {
				o.Passed++
			}
		}
		o.Above /= float64(len(l.passed))
		o.Passed /= float64(len(l.passed))
	}
	return outlooks, err
}

// outlookOf sums some members up, but for the threshold. It reorders them.
func outlookOf(c series.Column, members, probabilities []float64) Outlook {
	o := Outlook{Mean: center(c, members)}
	slices.Sort(members)
	deviations := make([]float64, len(members))
	for i, x := range members {
		deviations[i] = c.Increment(o.Mean, x)
	}
	if c.Kind == series.Angle {
		slices.Sort(deviations)
	}
	o.SD = floats.Norm(deviations, 2) / math.Sqrt(float64(max(1, len(members)-1)))
	for _, p := range probabilities {
		// Going by way of the mean would move a value off its wall or its grid by a last bit.
		at := max(0, int(math.Ceil(p*float64(len(members))))-1)
		quantile := members[at]
		if c.Kind == series.Angle {
			quantile = o.Mean + deviations[at]
		}
		o.Quantiles = append(o.Quantiles, quantile)
	}
	return o
}

func center(c series.Column, members []float64) float64 {
	if c.Kind != series.Angle {
		return stat.Mean(members, nil)
	}
	radians := make([]float64, len(members))
	for i, x := range members {
		radians[i] = c.Radians(x)
	}
	return c.Wrap(stat.CircularMean(radians, nil) / c.Radians(1))
}
