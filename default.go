package langevin

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/langevin/langevin/internal/learn/screen"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// fitDefault is the default learner.
func (f *fitting) fitDefault(ctx context.Context) (*engine.Parts, error) {
	f.summary.Method = "default"
	c := &contest{fitting: f}
	for _, step := range []func(context.Context) error{
		c.settleMotions,
		c.warnOfOddities,
		c.chooseMemory,
		c.enterLinear,
		c.enterNetworks,
		c.enterCoarse,
	} {
		if err := cmp.Or(step(ctx), ctx.Err()); err != nil {
			return nil, err
		}
	}
	return c.decide()
}

// settleMotions finds out, where the data do not say, which columns return to a mean.
func (c *contest) settleMotions(ctx context.Context) error {
	columns := settleAngles(c.data)
	if err := c.prepare(ctx, columns, false); err != nil {
		return err
	}
	for k, j := range c.layout.Predicted {
		if columns[j].Motion != series.Unstated {
			continue
		}
		diffuses, err := c.diffuses(ctx, k, j)
		if err != nil {
			return err
		}
		if columns[j].Motion = series.Stationary; diffuses {
			columns[j].Motion = series.Diffusive
		}
	}
	return c.prepare(ctx, columns, true)
}

// diffuses judges column j, whose signal is channel k.
func (c *contest) diffuses(ctx context.Context, k, j int) (bool, error) {
	column := c.layout.Columns[j]
	diffuses, err := selection.Diffuses(ctx, c.signals, k)
	if diffuses {
		c.warn(fmt.Sprintf("column %q shows no pull back to a mean, so only its increments were modelled, and its simulations wander without bound; "+
			"if it does return, more slowly than this record shows, mark it stationary (--stationary, series.StationaryColumns)", column.Name))
	}
	return diffuses, err
}

// warnOfOddities says where the record departs from what the method assumes.
func (c *contest) warnOfOddities(context.Context) error {
	for k, j := range c.layout.Predicted {
		c.summary.Warnings = append(c.summary.Warnings, screen.Oddities(c.signals, k)...)
		if shift, drifts := selection.Drift(c.signals, k); drifts {
			c.warn(fmt.Sprintf("the mean of column %q drifts by %.2g standard deviations from the first third of the record to the last, and the model takes it "+
				"as steady; drop the time before equilibrium, remove the trend, or give its cause as an input", c.layout.Columns[j].Name, shift))
		}
	}
	return nil
}

// chooseMemory fits the poles, unless the memory is given.
func (c *contest) chooseMemory(ctx context.Context) (err error) {
	c.stream = memory.Stream{Data: c.signals, Memory: c.memory, Rest: validate.Means(c.signals), Workers: c.workers}
	switch {
	case c.memory != nil:
	case c.stages != nil || !c.has(FittedPoles):
		c.stream.Memory, err = c.selectStages(ctx)
	default:
		c.stream.Memory, err = c.noteSelection(selection.Poles{Workers: c.workers, Progress: c.reporter("fitting the memory")}.Select(ctx, c.signals))
	}
	if err != nil {
		return err
	}
	return c.checkStream(c.stream)
}

// warnOfDoubts says where the chosen model, or the record itself, should not be trusted.
func (c *contest) warnOfDoubts(chosen *entry) {
	const fewestSpans = 50
	if time := c.profile.CorrelationTime(); float64(c.data.Samples()) < fewestSpans*time {
		c.warn(fmt.Sprintf("the record is only %.0f times as long as its correlation time of %.3g, too little to pin the slowest scale down: "+
			"expect its variance and slow correlations to be off by %.0f%% or more", float64(c.data.Samples())/time, time*c.data.Step(),
			100*math.Sqrt(2*time/float64(c.data.Samples()))))
	}
	if c.data.Samples() < 1000*len(c.layout.Predicted) {
		c.warn(fmt.Sprintf("%d samples are few: expect a rough model, most of all in the tails", c.data.Samples()))
	}
	if f := chosen.Fidelity; chosen.Diverged || f.Correlation > 0.15 || f.Variance > 0.25 || max(f.Values, f.Increments) > 0.08 {
		c.warn("even the best candidate's long simulations differ clearly from the data: see where with langevin check, " +
			"and mark columns that are positive, angles or inputs")
	}
}
