package calibrate

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
)

const (
	// rateError is the relative standard error of a rate to which simulations go on.
	// A record needs thousands of crossings to know its own rate that well.
	rateError = 0.02
	// mostCountedSteps bounds one count to a few seconds, and countedRecords to what a short record deserves.
	mostCountedSteps = 24_000_000
	countedRecords   = 200
	countedRounds    = 6
	// rateEmphasis puts a rate before the dozen cells beside it.
	rateEmphasis = 3
)

// A count is the average of each statistic of some crossings in a model's replicas, and its standard error.
type count struct{ averages, errors []float64 }

// countCrossings simulates until the rates are known well enough. It takes no gradients, so a step costs little.
func (p Problem) countCrossings(
	ctx context.Context, crossings []crossing, flow flowmap.FlowMap, seed uint64,
) (count, error) {
	parts := p.Parts
	parts.Flow = flow
	var (
		c     count
		steps []float64   // of each path
		sums  [][]float64 // of each statistic, on each path
	)
	most := float64(min(mostCountedSteps, countedRecords*int64(p.Data.Samples())))
	for round := 0; floats.Sum(steps) < most && (round == 0 || !c.isSettled(crossings)); round++ {
		groups := p.Ensemble.Groups(&parts, 2*p.Steps, random.Derive(seed, round))
		onPaths := make([][][]float64, len(groups))
		err := parallel.For(ctx, p.Workers, len(groups), func(_, g int) error {
			paths, err := groups[g].Run(ctx, &parts)
			for _, rows := range paths {
				onPaths[g] = append(onPaths[g], sumsAlong(crossings, rows))
			}
			return err
		})
		if err != nil {
			return c, err
		}
		for g, group := range groups {
			for i, path := range onPaths[g] {
				steps = append(steps, float64(group.Steps[i]))
				sums = append(sums, path)
			}
		}
		c = newCount(sums, steps)
	}
	return c, nil
}

func sumsAlong(crossings []crossing, rows []float64) (sums []float64) {
	for _, c := range crossings {
		own := make([]float64, len(c.weights))
		c.each(rows, func(_, k int) { own[k] += c.weights[k] })
		sums = append(sums, own...)
	}
	return sums
}

func newCount(sums [][]float64, steps []float64) (c count) {
	onPaths := make([]float64, len(sums))
	for k := range sums[0] {
		for i, path := range sums {
			onPaths[i] = path[k]
		}
		average, standardError := ratioOfSums(onPaths, steps)
		c.averages = append(c.averages, average)
		c.errors = append(c.errors, standardError)
	}
	return c
}

// rates returns each crossing's rate over the record's, and its standard error.
func (c count) rates(crossings []crossing) (ratios, errs []float64) {
	at := 0
	for _, own := range crossings {
		ratios = append(ratios, c.averages[at]/eventWeight)
		errs = append(errs, c.errors[at]/eventWeight)
		at += len(own.weights)
	}
	return ratios, errs
}

// isSettled reports whether each rate is known well, or is so far off that a finer measure would be wasted.
func (c count) isSettled(crossings []crossing) bool {
	const plain = 6 // standard errors
	ratios, errs := c.rates(crossings)
	for i, ratio := range ratios {
		if ratio == 0 || errs[i] > max(rateError*ratio, math.Abs(ratio-1)/plain) {
			return false
		}
	}
	return true
}

// Rates returns, for each of the problem's States, the rate of crossing in the parts' replicas over
// the record's, and its standard error.
func (p Problem) Rates(ctx context.Context) (ratios, errs []float64, err error) {
	var crossings []crossing
	for _, s := range p.States {
		crossings = append(crossings, newCrossing(s, p.Data))
	}
	c, err := p.countCrossings(ctx, crossings, p.Parts.Flow, p.Seed)
	if err != nil {
		return nil, nil, err
	}
	ratios, errs = c.rates(crossings)
	return ratios, errs, nil
}

// pinRates matches the crossings more closely, and holds the other statistics where they are. A round with
// gradients sees too few crossings for that. It does know in which direction to go, and longer
// simulations tell how far.
func (p Problem) pinRates(
	ctx context.Context, t *targets, spline *flowmap.Spline, from *experiment,
) (*experiment, error) {
	if len(t.crossings) == 0 {
		return from, nil
	}
	first := len(t.products) + len(t.levels)
	var tried []*experiment
	recount := func(offset []float64, round int) (*experiment, error) {
		c, err := p.countCrossings(ctx, t.crossings, turned(spline, offset), random.Derive(p.Seed, maxRounds+round))
		if err != nil {
			return nil, err
		}
		e := *from
		e.offset, e.counted = offset, true
		e.gap = append(make([]float64, first), floats.SubTo(c.averages, c.averages, t.averages[first:])...)
		e.noise = slices.Concat(from.noise[:first], c.errors)
		tried = append(tried, &e)
		return &e, nil
	}
	best, err := recount(from.offset, 0)
	if errors.Is(err, engine.ErrNotFinite) {
		return from, nil
	}
	if err != nil {
		return nil, err
	}
	best, err = p.descend(best, countedRounds, recount)
	if err != nil || tried[len(tried)-1].closeEnough(best.weights()) {
		return best, err
	}
	// No simulation has borne this mixture out, and rates are far from linear in the knobs.
	checked, err := recount(best.offset, countedRounds)
	if errors.Is(err, engine.ErrNotFinite) {
		return tried[0], nil
	}
	if err != nil {
		return nil, err
	}
	return bracket(checked, tried), nil
}

// bracket moves an experiment towards one whose rates err the other way, until the rates are right (the secant method).
// Of such mixtures it returns the one that fits best in all, with the rates put first.
func bracket(from *experiment, others []*experiment) *experiment {
	const emphasis = 10
	weights := from.weights()
	for k, kind := range from.kinds {
		if kind == rate {
			weights[k] *= emphasis
		}
	}
	best := from
	for _, other := range others {
		mixed := blend([]*experiment{from, other}, weights)
		if mixed.misfit(weights) < best.misfit(weights) {
			best = mixed
		}
	}
	return best
}
