package validate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/series"
)

// A Backtest scores forecasts from origins spread evenly over data. A zero field takes its default.
//
// Histories may have holes, and only values that are there are scored. A model takes its inputs from the data.
type Backtest struct {
	Origins int // at most 200, and no closer together than Steps
	History int // the most rows before an origin that a forecaster sees, 2000
	Steps   int // 10
	Members int // 100
	Seed    uint64
}

// Scores are the result of a [Backtest], on the data's [Observables].
type Scores struct {
	// CRPS and Ranks are indexed by horizon, observable and origin, less those whose truth is missing.
	// A rank is the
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
	holed := data.HasMissing()
	steps, history := orDefault(b.Steps, 10), orDefault(b.History, 2000)
	for i := range data.Len() {
		for row := max(2, min(history, data.Rows(i)/4)); row+steps <= data.Rows(i); row += steps {
			if !holed || isUsable(data, i, max(0, row-history), row, row+steps) {
				possible = append(possible, origin{i, row})
			}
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

// isUsable reports whether there is something to forecast from and to score, with every input for the steps. A column
// that may wander needs a value in the history.
func isUsable(data *series.Set, trajectory, first, origin, end int) bool {
	seen := func(column, from, to int) (count int) {
		for row := to - 1; row >= from && count < end-origin; row-- {
			if !math.IsNaN(data.Values(trajectory)[row*data.Dim()+column]) {
				count++
			}
		}
		return count
	}
	var before, after int
	for j, c := range data.Columns() {
		if c.Input && seen(j, origin, end) < end-origin || c.Motion == series.Diffusive && seen(j, first, origin) == 0 {
			return false
		}
		if !c.Input {
			before, after = before+seen(j, first, origin), after+seen(j, origin, end)
		}
	}
	return before > 0 && after > 0
}

// A Driven forecaster has input columns. It is given what followed each history, and may read only those.
type Driven interface {
	// ContinueAlong is [Forecaster.Continue] for as many steps as each of the outcomes has rows.
	ContinueAlong(ctx context.Context, histories, outcomes *series.Set, paths int, seed uint64) (*series.Set, error)
}

// Continue runs a forecaster over the length of some outcomes, with their inputs if it is [Driven].
func Continue(
	ctx context.Context, f Forecaster, histories, outcomes *series.Set, paths int, seed uint64,
) (*series.Set, error) {
	if seam.IsNil(f) {
		return nil, errors.New("the forecaster is nil: give a model, or a baseline")
	}
	if driven, ok := f.(Driven); ok && seam.StandsFor(f, "ContinueAlong", "Continue") {
		return driven.ContinueAlong(ctx, histories, outcomes, paths, seed)
	}
	return f.Continue(ctx, histories, paths, outcomes.Rows(0), seed)
}

// Run scores a forecaster.
func (b Backtest) Run(ctx context.Context, f Forecaster, data *series.Set) (Scores, error) {
	histories, outcomes, err := b.Cases(data)
	if err != nil {
		return Scores{}, err
	}
	members, steps := orDefault(b.Members, 100), outcomes.Rows(0)
	forecasts, err := Continue(ctx, f, histories, outcomes, members, b.Seed)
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
		ensemble, err := series.FromPartialValues(data.Step(), columns, runs...)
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
			if floats.HasNaN(values) {
				continue
			}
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
