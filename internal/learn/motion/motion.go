// Package motion weighs the evidence on whether a column returns to a mean.
//
// No one test will do. A Dickey-Fuller test sees no pull in runs that are shot from a
// barrier's top, or that each return to a mean of their own, and sees one in subdiffusion.
package motion

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

const (
	// A record with fewer samples, or with no run of this many rows, is too short to tell, and is taken as stationary.
	fewestSamples = 200
	fewestRows    = 10
	// In a record of under shortSamples rows a pull of 3% a step mostly fails the test. There a column has a level if
	// it explores more than leastExplored of its variance, as nine in ten of such columns do, and no trend does.
	shortSamples  = 500
	leastExplored = 0.15
	// wallStatistic is the t statistic from which a cubic pull is no accident. Random walks and
	// fractional Brownian motion stay above it in all but about one record in a thousand.
	wallStatistic = -5
	// A run that roams among the levels of others has this share of the pooled variance: half their spread.
	roamingShare = 0.25
	// The mean squared change has levelled off below this exponent, and grows freely above that. It is 0 for
	// a steady column and 1 for a random walk. Between the two limits simulations decide.
	levelExponent = 0.1
	freeExponent  = 0.6
	// Runs have levels of their own if they explore less than this share of the pooled variance. Among steady
	// runs it is 1, give or take the fifth that the longest lag's stretches leave.
	exploredShare = 0.7
)

// Evidence is what a record says of one column.
type Evidence struct {
	TooShort bool
	// Pulled is set if the pull towards the pooled mean is significant, and Walled if it grows faster than linearly.
	Pulled, Walled bool
	// Exponent is that of the mean squared change, over the last factor of four in lag that the record shows.
	Exponent float64
	// Explored is half the mean squared change at that lag, over the variance: 1 once a run has forgotten its start.
	Explored float64
	Runs     int
}

// Examine gathers the evidence on a predicted column of some signals.
func Examine(ctx context.Context, signals *series.Set, column int) (Evidence, error) {
	e := Evidence{Runs: signals.Len()}
	if signals.Samples() < fewestSamples || validate.MaxLag(signals) < fewestRows {
		e.TooShort = true
		return e, nil
	}
	diffuses, err := selection.Diffuses(ctx, signals, column)
	if err != nil {
		return e, err
	}
	e.Pulled = !diffuses
	statistic, variance, err := cubicPull(ctx, signals, column)
	// A cubic also fits the levels of a few runs, if none of them goes from one level to another.
	roams := e.Runs > objective.Enough || widestRun(signals, column) > roamingShare*variance
	e.Walled = statistic < wallStatistic && roams
	lag := topLag(signals)
	// Means over a range of lags, so that an oscillation does not pass for growth.
	early := meanChange(signals, column, lag/8, lag/4, lag)
	late := meanChange(signals, column, lag/2, lag, lag)
	e.Exponent = math.Log(late/early) / math.Log(4)
	e.Explored = late / 2 / variance
	e.TooShort = signals.Samples() < shortSamples && e.Explored > leastExplored
	return e, err
}

// Verdict returns the likelier motion, and whether simulations should have the last word.
func (e Evidence) Verdict() (likelier series.Motion, inDoubt bool) {
	switch {
	case e.TooShort || e.Walled || e.Returns():
		return series.Stationary, false
	case e.Pulled || e.levelsOff() || e.HasOwnLevels():
		return series.Stationary, true
	}
	return series.Diffusive, e.Exponent < freeExponent
}

// Usual returns the likelier motion of most of some columns.
func Usual(columns []Evidence) series.Motion {
	wandering := 0
	for _, e := range columns {
		if likelier, _ := e.Verdict(); likelier == series.Diffusive {
			wandering++
		}
	}
	if 2*wandering > len(columns) {
		return series.Diffusive
	}
	return series.Stationary
}

// VerdictAmong returns the motion of one of many columns. Some of those fail any test by chance, so it has the usual
// motion unless the evidence against that is plain.
func (e Evidence) VerdictAmong(usual series.Motion) series.Motion {
	likelier, inDoubt := e.Verdict()
	if inDoubt || likelier == series.Diffusive && e.Explored > leastExplored {
		return usual
	}
	return likelier
}

// Returns reports whether the column plainly returns to a mean.
func (e Evidence) Returns() bool { return e.Pulled && e.levelsOff() }

func (e Evidence) levelsOff() bool { return !(e.Exponent >= levelExponent) }

// HasOwnLevels reports whether each run settles around a mean of its own, and not because a barrier holds it there.
func (e Evidence) HasOwnLevels() bool {
	return !e.TooShort && e.Runs > 1 && !e.Walled && e.Exponent < 2*levelExponent && e.Explored < exploredShare
}

// widestRun returns the largest variance of a column within one run.
func widestRun(data *series.Set, column int) (widest float64) {
	for i := range data.Len() {
		widest = max(widest, stat.PopVariance(data.Subset(i).Pooled(column), nil))
	}
	return widest
}

// topLag returns the longest lag that half of the runs span well, as a replica does, and
// that the record has enough independent stretches of.
// A few long runs must not speak for the rest: among molecules, those that stay in view are the bound ones.
func topLag(data *series.Set) int {
	lengths := make([]int, data.Len())
	for i := range lengths {
		lengths[i] = data.Rows(i) - 1
	}
	slices.Sort(lengths)
	for lag := min(replica.Longest/4, lengths[len(lengths)/2]*3/4); lag > fewestRows; lag = lag * 7 / 8 {
		count := 0
		for _, length := range lengths {
			count += length / lag
		}
		if count >= objective.Enough {
			return lag
		}
	}
	return fewestRows
}

// meanChange returns a column's mean squared change over some lags in [first, last]. The pairs
// begin at the rows that have reach more after them, so that all lags up to that see the same moments.
func meanChange(data *series.Set, column, first, last, reach int) float64 {
	const lags = 8 // spread over a period, they average an oscillation out
	width, stride := data.Dim(), 1+data.Samples()/objective.Sample
	var sum, count float64
	for k := range lags {
		lag := max(1, first+k*(last-first)/(lags-1))
		for i := range data.Len() {
			x := data.Values(i)
			for row := (i + k) % stride; row+reach < data.Rows(i); row += stride {
				change := x[(row+lag)*width+column] - x[row*width+column]
				sum += change * change
				count++
			}
		}
	}
	return sum / count
}

// cubicPull fits the next increment to a few filters, the value, its square and its cube. It returns the
// cube's t statistic, with a variance that allows for bursts, and the column's variance.
func cubicPull(ctx context.Context, signals *series.Set, column int) (statistic, variance float64, err error) {
	const filters = 4 // as many as tell a velocity and its memory
	bank, err := memory.LogSpaced(1, filters, 0.5, 3)
	if err != nil {
		return 0, 0, err
	}
	own := signals.Select(column)
	plain, _, err := walk.Walk{Data: own, Memory: memory.None{}, Workers: 1}.StepMoments(ctx, nil)
	if err != nil {
		return 0, 0, err
	}
	const features = filters + 3
	fill := func(row []float64, s *walk.Sample) {
		u := (s.X[0] - plain.Mean[0]) / plain.SD(0)
		copy(row, s.M)
		row[filters], row[filters+1], row[filters+2] = u, u*u, u*u*u
		s.Increment(row[features:])
	}
	w := walk.Walk{Data: own, Memory: bank, BurnIn: filters, Workers: 1}
	moments, err := w.Moments(ctx, features+1, 1, func(row []float64, s *walk.Sample) int {
		fill(row, s)
		return 0
	})
	if err != nil {
		return 0, 0, err
	}
	variance = plain.Covariance.At(0, 0)
	fit, err := moments[0].Regress(features)
	if err != nil || fit.Kept[len(fit.Kept)-1] != features-1 {
		return 0, variance, nil //nolint:nilerr // too few rows, or too few levels, to have a cube
	}
	// With the cube last, its whitened value is what the rest leave of it. White's variance is that of its
	// product with the residual.
	last := len(fit.Kept) - 1
	full, white, predicted := make([]float64, features+1), make([]float64, len(fit.Kept)), make([]float64, 1)
	products, err := w.Moments(ctx, 1, 1, func(row []float64, s *walk.Sample) int {
		fill(full, s)
		fit.Whitening.Apply(white, full[:features], nil)
		fit.Predictor.Apply(predicted, full[:features], nil)
		row[0] = white[last] * (full[features] - predicted[0])
		return 0
	})
	if err != nil {
		return 0, 0, err
	}
	return fit.Slopes.At(last, 0) * math.Sqrt(float64(products[0].Count)) / products[0].SD(0), variance, nil
}
