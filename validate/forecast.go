package validate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/random"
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
	if ensemble == nil || column < 0 || column >= ensemble.Dim() {
		return nil, fmt.Errorf("%w: give an ensemble and one of its columns, counted from 0", ErrNoSamples)
	}
	if slices.ContainsFunc(probabilities, func(p float64) bool { return !(p >= 0 && p <= 1) }) ||
		math.IsNaN(threshold) {
		return nil, fmt.Errorf("the probabilities are %v and the threshold %g: give fractions from 0 to 1, "+
			"and a number", probabilities, threshold)
	}
	if ensemble.Samples() != ensemble.Len()*(MaxLag(ensemble)+1) {
		return nil, fmt.Errorf("the %d paths of the ensemble differ in length: give the result of one forecast",
			ensemble.Len())
	}
	c, outlooks, passed := ensemble.Columns()[column], make([]Outlook,
		ensemble.Rows(0)), make([]float64, ensemble.Len())
	for h := range outlooks {
		o, members := &outlooks[h], Members(ensemble, h, column)
		for i, x := range members {
			if c.Wrap(x) > threshold {
				o.Above, passed[i] = o.Above+1, 1
			}
		}
		o.Above, o.Passed = o.Above/float64(len(members)), stat.Mean(passed, nil)
		o.Mean = center(c, members)
		values := sorted(members)
		for i, x := range members {
			members[i] = c.Increment(o.Mean, x)
		}
		slices.Sort(members)
		o.SD = floats.Norm(members, 2) / math.Sqrt(float64(max(1, len(members)-1)))
		for _, p := range probabilities {
			// Going by way of the mean would move a value off its wall or its grid by a last bit.
			quantile := stat.Quantile(p, stat.Empirical, values, nil)
			if c.Kind == series.Angle {
				quantile = o.Mean + stat.Quantile(p, stat.Empirical, members, nil)
			}
			o.Quantiles = append(o.Quantiles, quantile)
		}
	}
	return outlooks, nil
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

// A Backtest scores forecasts from origins spread evenly over data. A zero field takes its default.
type Backtest struct {
	Origins int // at most 200, and no closer together than Steps
	History int // the most rows before an origin that a forecaster sees, 2000
	Steps   int // 10
	Members int // 100
	Seed    uint64
}

// Scores are the result of a [Backtest], on the data's [Observables].
type Scores struct {
	// CRPS and Ranks are indexed by horizon, observable and origin. A rank is the
	// share of the members that are below the truth, and is uniform if the forecasts are calibrated.
	// Among members that equal it, as on a dry day, the truth takes a place at random.
	CRPS, Ranks [][][]float64
}

// MeanCRPS returns the mean score at each horizon, over origins and observables.
func (s Scores) MeanCRPS() []float64 {
	means := make([]float64, len(s.CRPS))
	for h, scores := range s.CRPS {
		means[h] = stat.Mean(slices.Concat(scores...), nil)
	}
	return means
}

func orDefault(n, fallback int) int {
	if n > 0 {
		return n
	}
	return fallback
}

// Cases returns the histories that the backtest forecasts from, and the rows that followed each.
func (b Backtest) Cases(data *series.Set) (histories, outcomes *series.Set, err error) {
	if data == nil {
		return nil, nil, ErrNoSamples
	}
	type origin struct{ trajectory, row int }
	var possible []origin
	steps, history := orDefault(b.Steps, 10), orDefault(b.History, 2000)
	for i := range data.Len() {
		for row := max(2, min(history, data.Rows(i)/4)); row+steps <= data.Rows(i); row += steps {
			possible = append(possible, origin{i, row})
		}
	}
	if len(possible) == 0 {
		return nil, nil, fmt.Errorf("%w: no trajectory has a history and %d more rows", ErrNoSamples, steps)
	}
	var before, after []piece
	for k, count := 0, min(len(possible), orDefault(b.Origins, 200)); k < count; k++ {
		o := possible[share(k, count, len(possible))]
		before = append(before, piece{o.trajectory, max(0, o.row-history), o.row})
		after = append(after, piece{o.trajectory, o.row, o.row + steps})
	}
	histories, err = cutOut(data, before)
	if err != nil {
		return nil, nil, err
	}
	outcomes, err = cutOut(data, after)
	return histories, outcomes, err
}

// Run scores a forecaster.
func (b Backtest) Run(ctx context.Context, f Forecaster, data *series.Set) (Scores, error) {
	histories, outcomes, err := b.Cases(data)
	if err != nil {
		return Scores{}, err
	}
	members, steps := orDefault(b.Members, 100), outcomes.Rows(0)
	forecasts, err := f.Continue(ctx, histories, members, steps, b.Seed)
	if err != nil {
		return Scores{}, err
	}
	if forecasts == nil || forecasts.Len() != members*histories.Len() || forecasts.Samples() != forecasts.Len()*steps ||
		forecasts.Dim() != data.Dim() {
		return Scores{}, fmt.Errorf("the forecaster %T did not return %d paths of %d rows for each history",
			f, members, steps)
	}
	scores := Scores{make([][][]float64, steps), make([][][]float64, steps)}
	ties := random.New(random.Derive(b.Seed, -1), 0)
	columns := data.Columns()
	for j, c := range columns {
		if c.Kind == series.Bounded || c.Kind == series.Positive && c.Motion != series.Diffusive {
			columns[j].Kind = series.Real // a rival that strays out of range is scored, not refused
		}
	}
	for k := range histories.Len() {
		// Each path, and the truth last, gets the starting row, which a first increment needs.
		last, runs := histories.Values(k)[(histories.Rows(k)-1)*data.Dim():], make([][]float64, members+1)
		for i := range members {
			runs[i] = slices.Concat(last, forecasts.Values(k*members+i))
		}
		runs[members] = slices.Concat(last, outcomes.Values(k))
		ensemble, err := series.FromValues(data.Step(), columns, runs...)
		if err == nil {
			ensemble, err = Observables(ensemble)
		}
		if err != nil {
			return Scores{}, err
		}
		scores.add(ensemble, steps, ties)
	}
	return scores, nil
}

// add scores the last steps rows of an ensemble whose last path is the truth.
func (s Scores) add(ensemble *series.Set, steps int, ties *rand.Rand) {
	for h := range steps {
		if s.CRPS[h] == nil {
			s.CRPS[h], s.Ranks[h] = make([][]float64, ensemble.Dim()), make([][]float64, ensemble.Dim())
		}
		for j := range ensemble.Dim() {
			values := Members(ensemble, ensemble.Rows(0)-steps+h, j)
			members, truth := values[:len(values)-1], values[len(values)-1]
			below := placeAmong(members, truth, ties)
			s.CRPS[h][j] = append(s.CRPS[h][j], CRPS(members, truth))
			s.Ranks[h][j] = append(s.Ranks[h][j], (float64(below)+0.5)/float64(len(values)))
		}
	}
}

// placeAmong returns how many members come before the truth, with ties in a random order.
func placeAmong(members []float64, truth float64, ties *rand.Rand) int {
	// One point of a grid may be stored with other last digits in the data than in a forecast.
	slack := 1e-6 * (floats.Max(members) - floats.Min(members))
	below := floats.Count(func(x float64) bool { return x < truth-slack }, members)
	equal := floats.Count(func(x float64) bool { return math.Abs(x-truth) <= slack }, members)
	return below + ties.IntN(equal+1)
}
