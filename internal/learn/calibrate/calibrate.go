// Package calibrate tunes a spline until its long simulations have the data's statistics.
//
// Training sees one step at a time, and errors too small for it to notice add up
// in closed loop. Calibration takes Gauss-Newton steps on the gap between the
// statistics of simulations and of the data. The Jacobian comes from the
// simulations themselves, by the likelihood ratio: the derivative of an average
// is its covariance with the gradient of the log density of the steps before.
// Steps are measured by the Fisher information, so that of all the changes that
// close the gap, the one that alters the one-step law least is taken.
package calibrate

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/series"
)

// A Problem is a model whose flow map is a spline, and the data that it should resemble.
type Problem struct {
	Parts    engine.Parts
	Data     *series.Set       // the rows that the ensemble stands for
	Ensemble *replica.Ensemble // for the parts' memory
	Steps    int               // of each round's simulations
	Horizon  int               // the longest lag worth matching
	States   []*basin.States   // the record's long-lived ones
	// Gain is what the spline's log score gains over a linear model, in nats a step.
	Gain float64
	// Trusted marks a spline of so few free weights that it may know better than the record.
	// Gaps that the record's own sampling error explains are then left, except in the rates.
	Trusted  bool
	Seed     uint64
	Workers  int
	Progress func(done, total int)
}

const (
	maxRounds = 12
	patience  = 3 // rounds without progress
	// tolerance is the error of a statistic that is not worth chasing.
	tolerance = 0.008
	// firstRadius is the Kullback-Leibler divergence, in nats for each component, that a step may cost.
	firstRadius = 0.004
	// damping shortens each step, so that the noise of one round is partly averaged out by the next.
	damping = 0.7
	// stiffness is the price, in squared tolerances, of giving up the whole of the gain.
	stiffness = 2500
)

// Solve returns the calibrated spline: the given one if it was close enough, or cannot be bettered.
func (p Problem) Solve(ctx context.Context, spline *flowmap.Spline) (*flowmap.Spline, error) {
	t, err := newTargets(ctx, p.Parts.Layout, p.Data, p.Horizon, p.States)
	if err != nil {
		return nil, err
	}
	first, err := p.run(ctx, t, spline, make([]float64, spline.Knobs()), random.Derive(p.Seed, 0))
	if errors.Is(err, engine.ErrNotFinite) {
		return spline, nil
	}
	if err != nil {
		return nil, err
	}
	best := first
	if !p.Trusted || !first.isChance(math.Sqrt(1+float64(p.Steps)/float64(p.Data.Samples()))) {
		best, err = p.descend(first, maxRounds, func(offset []float64, round int) (*experiment, error) {
			if p.Progress != nil {
				p.Progress(round, maxRounds)
			}
			return p.run(ctx, t, spline, offset, random.Derive(p.Seed, round))
		})
	}
	if err != nil {
		return nil, err
	}
	best, err = p.pinRates(ctx, t, spline, best)
	if err != nil {
		return nil, err
	}
	return turned(spline, best.offset), nil
}

// turned returns the spline with an offset added to its knobs: the very same one if that is zero.
func turned(spline *flowmap.Spline, offset []float64) *flowmap.Spline {
	if floats.Norm(offset, 1) == 0 {
		return spline
	}
	return spline.Turned(offset)
}

// descend takes steps from a first experiment, each from the best mixture of those before, and returns
// the last such mixture.
func (p Problem) descend(
	first *experiment, rounds int, try func(offset []float64, round int) (*experiment, error),
) (*experiment, error) {
	const (
		// A misfit is noisy, so steps are shortened only after one that multiplied it by harm.
		harm = 3
		// A round makes progress if it leaves no more than this share of the misfit.
		progress = 0.9
	)
	tried := []*experiment{first}
	best, weights := first, first.weights()
	radius := firstRadius * float64(len(p.Parts.Predicted))
	stale := 0
	// A mixture is trusted once a simulation near it has borne it out. Rates are far from linear in the knobs.
	settled := func() bool {
		return best.closeEnough(weights) && (!best.counted || tried[len(tried)-1].closeEnough(weights))
	}
	for round := 1; round < rounds && (stale < patience || best.counted) && !settled(); round++ {
		change, cost := best.step(best.shrunkGaps(), weights, p.price(), radius)
		if change == nil {
			break
		}
		if !best.counted {
			floats.Scale(damping, change)
		}
		offset := floats.AddTo(make([]float64, len(change)), best.offset, change)
		next, err := try(offset, round)
		if err != nil && !errors.Is(err, engine.ErrNotFinite) {
			return nil, err
		}
		stale++
		// Among counted rounds steps always shrink, so that the last few lie close enough to be mixed.
		if err != nil || best.counted || next.misfit(weights) > harm*best.misfit(weights) {
			radius = min(radius, cost) / 4
		}
		if err != nil {
			continue
		}
		next.learnFrom(best, change, weights)
		if next.misfit(weights) < best.misfit(weights) {
			weights = next.weights()
		}
		tried = nearest(append(tried, next), weights)
		mixed := blend(tried, weights)
		if mixed.misfit(weights) < progress*best.misfit(weights) {
			stale = 0
		}
		best = mixed
	}
	return best, nil
}

// price returns what a nat of divergence costs. A long record pins the one-step law down, and so raises it.
func (p Problem) price() float64 {
	return stiffness / min(max(p.Gain, 0.1), 2) * max(1, math.Sqrt(float64(p.Data.Samples())/100_000))
}
