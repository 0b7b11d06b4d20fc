package langevin

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/validate"
)

// enterNetworks draws the labels, and enters networks on the chosen memory.
func (c *contest) enterNetworks(ctx context.Context) error {
	if !c.has(Networks) && c.distill == nil {
		return nil
	}
	plain, err := c.newDesign(ctx, c.linearParts, c.linear, "")
	if err != nil {
		return err
	}
	if c.labels, err = c.labelResiduals(ctx, plain); err != nil {
		return err
	}
	if c.distill != nil {
		return c.enterOwn(ctx, plain)
	}
	return c.enterFamily(ctx, plain, c.has(NonlinearFilters) && c.choosesMemory())
}

func (c *contest) choosesMemory() bool {
	return c.memory == nil && c.conditioner == nil && c.reduction == nil
}

// enterCoarse tries again on a few slow filters, if the networks forecast well
// but stray in closed loop. A smooth record's fitted poles describe its last few
// steps so finely that a simulation soon reaches conditions unlike any in the data.
func (c *contest) enterCoarse(ctx context.Context) error {
	const strays = 0.12
	if leader := c.leader(c.entries[1:], math.Inf(1)); leader == nil || leader.Fidelity.Total() < strays || !c.has(CoarseRetry) || !c.choosesMemory() {
		return nil
	}
	time := max(c.profile.CorrelationTime(), 3)
	bank, err := memory.LogSpaced(1, 3, 1/(5*time), 3/time)
	if err != nil {
		return err
	}
	parts, linear, err := c.fitLinear(ctx, bank.ForgetTo(1))
	if err != nil {
		return err
	}
	coarse, err := c.newDesign(ctx, parts, linear, " on a coarse memory")
	if err != nil {
		return err
	}
	return c.enterFamily(ctx, coarse, false)
}

// enterFamily trains networks of growing size for as long as that pays, enters
// them, and finishes the best.
func (c *contest) enterFamily(ctx context.Context, d *design, tryRises bool) error {
	trials, err := c.searchNetworks(ctx, d, tryRises)
	if err != nil {
		return err
	}
	last := trials[len(trials)-1]
	if err := c.enterTrial(ctx, "distilled", last, last.distilled, last.distilled.LogScores(last.heldOut)); err != nil || !c.has(Refinement) {
		return err
	}
	for _, t := range trials {
		if err := c.enterTrial(ctx, "refined", t, t.refined, t.scores); err != nil {
			return err
		}
	}
	// Finishing mends errors in closed loop, so the leader need not beat the linear model there yet.
	leader := c.leader(c.entries[len(c.entries)-len(trials):], math.Inf(1))
	if leader == nil {
		return nil
	}
	return c.finish(ctx, trials[slices.Index(c.entries[len(c.entries)-len(trials):], leader)])
}

// searchNetworks starts small, and returns each enlargement that clearly forecasts better than the one before.
func (c *contest) searchNetworks(ctx context.Context, plain *design, tryRises bool) (trials []*trial, err error) {
	sizes := [][]int{{16, 16}, {32, 32}, {64, 64}}
	if c.training.Hidden != nil {
		sizes = [][]int{c.training.Hidden}
	}
	var best *trial
	challenge := func(d *design, hidden []int) bool {
		var rival *trial
		rival, err = c.try(ctx, d, hidden)
		if err == nil && (best == nil || c.beats(rival.scores, best.scores, c.gainOf(best.scores)/100)) {
			best, trials = rival, append(trials, rival)
		}
		return err == nil && best == rival
	}
	if !challenge(plain, sizes[0]) {
		return nil, err
	}
	if tryRises {
		var rectified *design
		if rectified, err = c.withRectifiedFilters(ctx); err == nil {
			challenge(rectified, sizes[0])
		}
	}
	for _, hidden := range sizes[1:] {
		if err != nil || !c.beats(best.scores, c.baseline, 0) || !challenge(best.design, hidden) {
			break
		}
	}
	return trials, err
}

func (c *contest) gainOf(scores []float64) float64 {
	return (floats.Sum(c.baseline) - floats.Sum(scores)) / float64(len(scores))
}

// beats reports whether some held-out scores are clearly better than others, and by more than margin.
func (c *contest) beats(scores, others []float64, margin float64) bool {
	gain, standardError := validate.BlockMean(floats.SubTo(make([]float64, len(scores)), others, scores))
	return clearGain(gain, standardError) && gain > margin
}

func (c *contest) enterTrial(ctx context.Context, name string, t *trial, spline *flowmap.Spline, scores []float64) error {
	parts := t.parts
	parts.FlowMap = spline
	return c.enter(ctx, fmt.Sprint(name, " ", t.hidden, t.label), parts, scores)
}

// enterOwn enters the caller's flow map. It has no density to be scored by.
func (c *contest) enterOwn(ctx context.Context, d *design) (err error) {
	parts := d.parts
	if parts.FlowMap, err = c.distill(ctx, c.labels); err != nil {
		return within("fitting the flow map", err)
	}
	return c.enter(ctx, "given (not scored)", parts, c.baseline)
}
