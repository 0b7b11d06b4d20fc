package learn

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/learn/motion"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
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

// motions are the columns with their motions settled.
type motions struct {
	columns []series.Column
	// levelled are the columns in which each run seems to return to a mean of its own.
	levelled []int
	notes    Notes
}

func (m motions) hasOwnLevels() bool {
	return slices.ContainsFunc(m.levelled, func(j int) bool { return m.columns[j].Motion == series.Stationary })
}

// settleMotions finds out, where the data do not say, which columns return to a mean.
func settleMotions(ctx context.Context, r record, p plan) (motions, error) {
	m := motions{columns: r.data.Columns()}
	var doubtful []int
	for k, j := range r.layout.Predicted {
		if r.layout.LooksBack(j) {
			continue
		}
		e, err := motion.Examine(ctx, r.signals, k)
		if err != nil {
			return m, err
		}
		// An input may be what sets each run's level.
		if e.HasOwnLevels() && len(r.layout.Inputs) == 0 {
			m.levelled = append(m.levelled, j)
		}
		if m.columns[j].Motion != series.Unstated {
			continue
		}
		likelier, inDoubt := e.Verdict()
		if s := r.layout.Supports[j]; engine.Finite(s.Low, s.High) {
			likelier, inDoubt = series.Stationary, false // between two walls
		}
		m.columns[j].Motion = likelier
		if inDoubt {
			doubtful = append(doubtful, j)
		}
	}
	if doubtful != nil {
		overturned, err := overturnedInClosedLoop(ctx, r, m, doubtful, p)
		if err != nil {
			return m, err
		}
		m.columns = swapped(m.columns, overturned)
	}
	for j, c := range r.data.Columns() {
		if c.Motion == series.Unstated && m.columns[j].Motion == series.Diffusive {
			m.notes.Warnings = append(m.notes.Warnings, diffusiveWarning(c.Name))
		}
	}
	return m, nil
}

// swapped returns the columns with the other motion for some.
func swapped(columns []series.Column, which []int) []series.Column {
	columns = slices.Clone(columns)
	for _, j := range which {
		if columns[j].Motion == series.Diffusive {
			columns[j].Motion = series.Stationary
		} else {
			columns[j].Motion = series.Diffusive
		}
	}
	return columns
}

// overturnedInClosedLoop returns the doubtful columns that spread clearly more like the record under
// their other motion.
func overturnedInClosedLoop(ctx context.Context, r record, m motions, doubtful []int, p plan) ([]int, error) {
	p.begin("trying both motions")
	likelier, err := spreadErrors(ctx, r, m, p)
	if err != nil || !slices.ContainsFunc(doubtful, func(j int) bool { return likelier[j] > clearSpreadError }) {
		return nil, err
	}
	m.columns = swapped(m.columns, doubtful)
	other, err := spreadErrors(ctx, r, m, p)
	return slices.DeleteFunc(slices.Clone(doubtful), func(j int) bool {
		return err != nil || likelier[j] <= max(clearSpreadError, overturningRatio*other[j])
	}), err
}

// spreadErrors fits a linear model with these motions, and returns how far each column's mean squared change
// in its replicas is from the record's. That is +Inf if no such model can be fitted, or if it diverges.
func spreadErrors(ctx context.Context, r record, m motions, p plan) ([]float64, error) {
	errs := slices.Repeat([]float64{math.Inf(1)}, r.data.Dim())
	trial := plan{seed: p.seed, workers: p.workers, periods: p.periods, findSeasons: p.findSeasons}
	observed, simulated, err := linearReplicas(ctx, r, m, trial)
	if err != nil {
		return errs, ctx.Err()
	}
	// Both are measured as levels, whatever the motion under trial. Replicas have the record's seasons, so
	// those stay in.
	levels := signal.NewLayout(r.layout.Columns, signal.Shape{Pivots: r.layout.Pivots})
	observed, errObserved := levels.Signals(observed)
	simulated, errSimulated := levels.Signals(simulated)
	if errors.Join(errObserved, errSimulated) != nil {
		return errs, nil //nolint:nilerr // a replica too large for its signal has diverged
	}
	for k, j := range r.layout.Predicted {
		errs[j] = motion.SpreadError(observed, simulated, k)
	}
	return errs, nil
}

func linearReplicas(ctx context.Context, r record, m motions, p plan) (observed, simulated *series.Set, err error) {
	r, err = newRecord(ctx, r.data, m.columns, p)
	if err != nil {
		return nil, nil, err
	}
	r.ownLevels = m.hasOwnLevels()
	c, _, err := chooseMemory(ctx, r, p)
	if err != nil {
		return nil, nil, err
	}
	fit, err := regress(ctx, r, c, c.stream.Memory, memory.Whitened{})
	if err != nil {
		return nil, nil, err
	}
	parts, err := fit.parts.Wired()
	if err != nil {
		return nil, nil, err
	}
	observed, err = c.Compared()
	if err != nil {
		return nil, nil, err
	}
	steps := rolloutSteps(observed.Samples(), observed.Dim())
	ensemble, err := c.Ensemble(ctx, parts, steps, p.workers)
	if err != nil {
		return nil, nil, err
	}
	simulated, err = ensemble.Simulate(ctx, parts, steps, p.seedOf(rolloutStream), p.workers)
	return observed, simulated, err
}

func diffusiveWarning(name string) string {
	return fmt.Sprintf("column %q shows no pull back to a mean, so only its increments were modelled, "+
		"and its simulations wander without bound; if it does return, more slowly than this record shows, "+
		"mark it stationary (--stationary, series.StationaryColumns)", name)
}
