package describe

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/learn/motion"
	"github.com/langevin/langevin/internal/learn/support"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// settleAngles returns the columns with a motion for each predicted angle: diffusive if it goes all the way round.
func settleAngles(data *series.Set) []series.Column {
	columns := data.Columns()
	for j, c := range columns {
		if c.Kind != series.Angle || c.Input || c.Motion != series.Unstated {
			continue
		}
		columns[j].Motion = series.Stationary
		if _, err := signal.Pivot(data, j); err != nil {
			columns[j].Motion = series.Diffusive
		}
	}
	return columns
}

// settleTotals goes on from settleAngles, and marks as diffusive each open column that is a running total: it sums
// another, or never falls, or never rises.
func settleTotals(data *series.Set, ties []signal.Link) []series.Column {
	columns := settleAngles(data)
	for j, c := range columns {
		if !c.Input && c.Motion == series.Unstated && (ties != nil && ties[j].Step || isMonotone(data, j)) {
			columns[j].Motion = series.Diffusive
		}
	}
	return columns
}

// isMonotone reports whether a column never falls or never rises, by steps that differ. Equal ones are a clock's.
func isMonotone(data *series.Set, column int) bool {
	low, high := math.Inf(1), math.Inf(-1)
	for from, to := range walk.Steps(data) {
		step := to[column] - from[column]
		low, high = min(low, step), max(high, step)
	}
	return (low >= 0 || high <= 0) && high-low > exact*max(high, -low)
}

// settleMotions returns the columns with the likelier motion for each that is open, and notes those in doubt.
func (d *Description) settleMotions(ctx context.Context) ([]series.Column, error) {
	columns, hasInputs := d.Data.Columns(), len(d.Layout.Inputs) > 0
	open := map[int]motion.Evidence{} // of the columns that nothing else settles
	for j, c := range columns {
		if c.Input || d.Layout.LooksBack(j) {
			continue
		}
		signals, k := d.Signals, slices.Index(d.Layout.Predicted, j)
		if k < 0 { // it is tied
			signals, k = d.Data.Select(j), 0
		}
		alone := signals
		if !hasInputs && d.IsWide() {
			alone, k = signals.Select(k), 0
		}
		e, err := motion.Examine(ctx, alone, k)
		if err != nil {
			return nil, err
		}
		if e.HasOwnLevels() && !hasInputs { // an input may be what sets each run's level
			d.levelled = append(d.levelled, j)
		}
		if c.Motion != series.Unstated {
			continue
		}
		likelier, inDoubt := e.Verdict()
		switch s := d.Layout.Supports[j]; {
		case engine.Finite(s.Low, s.High), returnsToAnEnd(d.Data, j):
			likelier, inDoubt = series.Stationary, false
		case hasInputs && likelier == series.Diffusive:
			// A column that follows slow inputs wanders as they do. Only a model under the same inputs can tell.
			likelier, inDoubt = series.Stationary, true
		case d.IsWide() && !hasInputs:
			open[j], inDoubt = e, false
		}
		columns[j].Motion = likelier
		if inDoubt && signals == d.Signals {
			d.Doubtful = append(d.Doubtful, j)
		}
	}
	usual := motion.Usual(slices.Collect(maps.Values(open)))
	for j, e := range open {
		columns[j].Motion = e.VerdictAmong(usual)
	}
	return columns, nil
}

// returnsToAnEnd reports whether a column keeps coming back to its very lowest or highest value, as a store does
// that runs empty. A random walk on a grid does so n times with a chance of 2⁻ⁿ.
func returnsToAnEnd(data *series.Set, column int) bool {
	sorted := support.Sorted(data, column)
	return slices.ContainsFunc([]float64{sorted[0], sorted[len(sorted)-1]}, func(end float64) bool {
		arrivals := 0
		for from, to := range walk.Steps(data) {
			if to[column] == end && from[column] != end {
				arrivals++
			}
		}
		return arrivals >= max(objective.Enough, 2*data.Len())
	})
}

// isConfined reports whether a column has walls on all sides, so that it cannot wander.
func (d *Description) isConfined(column int) bool {
	s, holds := d.Layout.Supports[column], func(b signal.Ball) bool { return slices.Contains(b.Columns, column) }
	return engine.Finite(s.Ends()) && s.Spacing == 0 || slices.ContainsFunc(d.Layout.Region.Balls, holds)
}
