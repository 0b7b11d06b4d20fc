package langevin

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A contest is the default learner's candidates, and the evidence on each.
type contest struct {
	*fitting
	stream  memory.Stream
	profile *validate.Profile // of the data

	linear      *flowmap.Linear
	linearParts Parts
	baseline    []float64 // the linear model's log score on each held-out tuple
	labels      *sampler.Labels
	entries     []*entry // the linear model first
}

type entry struct {
	Candidate
	parts *engine.Parts
}

// enterLinear fits the linear model to all the data. It is the one to beat.
func (c *contest) enterLinear(ctx context.Context) (err error) {
	c.reporter("fitting the linear model")
	if c.linearParts, c.linear, err = c.fitLinear(ctx, c.stream.Memory); err != nil {
		return err
	}
	heldOut, err := c.tuplesOf(ctx, c.linearParts, true)
	if err != nil {
		return err
	}
	c.baseline = c.linear.LogScores(heldOut)
	if c.profile, err = c.profileOf(ctx, c.data); err != nil {
		return err
	}
	return c.enter(ctx, "linear", c.linearParts, c.baseline)
}

func (c *contest) fitLinear(ctx context.Context, m memory.MemoryModel) (Parts, *flowmap.Linear, error) {
	stream := c.stream
	stream.Memory = m
	conditioner, err := c.conditionerFor(ctx, stream, nil)
	if err == nil && conditioner == nil {
		conditioner, err = memory.Whitened{}.Fit(ctx, stream)
	}
	if err != nil {
		return Parts{}, nil, err
	}
	linear, err := flowmap.FitLinearStream(ctx, stream, conditioner)
	return Parts{Memory: m, Conditioner: conditioner, FlowMap: linear, Rest: stream.Rest}, linear, err
}

// tuplesOf returns the held-out tuples of some parts, or the rest. Every
// candidate gets the same rows, thinned so that their memory stays bounded.
func (c *contest) tuplesOf(ctx context.Context, parts Parts, heldOut bool) (memory.Tuples, error) {
	const budget = 16_000_000 // values
	limit := c.tuples
	if limit == 0 {
		limit = budget / (c.signals.Dim()*(2+2*len(riseTimes)) + c.stream.Memory.Size(c.signals.Dim()))
	}
	every, isHeldOut, stream := (c.stream.Len()+limit-1)/limit, walk.HeldOut(c.signals), c.stream
	stream.Memory = parts.Memory
	burnIn := c.stream.Memory.BurnIn()
	return stream.Tuples(ctx, parts.Conditioner, func(trajectory, row int) bool {
		return row%every == 0 && row >= burnIn && isHeldOut(trajectory, row) == heldOut
	})
}

func (c *contest) profileOf(ctx context.Context, s *series.Set) (*validate.Profile, error) {
	settled, err := s.WithColumns(c.layout.Columns) // with their motions settled
	if err != nil {
		return nil, err
	}
	return validate.NewProfile(ctx, settled, selection.Horizon(c.signals))
}

// enter adds a candidate, given its log score on each held-out tuple, and tries it in closed loop.
func (c *contest) enter(ctx context.Context, name string, parts Parts, scores []float64) error {
	wired, err := wire(c.layout, parts)
	if err != nil {
		return err
	}
	e := &entry{Candidate{Name: name}, wired}
	e.Gain, e.GainError = validate.BlockMean(floats.SubTo(make([]float64, len(scores)), c.baseline, scores))
	if !finite([]float64{e.Gain, e.GainError}) {
		e.Gain, e.GainError, e.Diverged = 0, 0, true
	}
	// All candidates get the same draws, so that chance favours none.
	const paths = 96
	steps := min(max(1_000_000, 2*c.data.Samples()), 60*c.data.Samples(), 4_000_000/c.data.Dim()) / paths
	rollouts, err := wired.Rollouts(ctx, c.data, paths, max(steps, 2*selection.Horizon(c.signals)), random.Derive(c.seed, rolloutStream), c.workers)
	var simulated *validate.Profile
	if err == nil {
		simulated, err = c.profileOf(ctx, rollouts)
	}
	if err == nil {
		e.Fidelity = c.profile.Compare(simulated)
	}
	if total := e.Fidelity.Total(); err != nil || math.IsNaN(total) || math.IsInf(total, 0) {
		e.Fidelity, e.Diverged = validate.Fidelity{}, true
	}
	c.entries = append(c.entries, e)
	return ctx.Err()
}

// leader returns the best of some networks, or nil if none earns its place. It
// must forecast clearly better than the linear model, and be within the limit in closed loop.
func (c *contest) leader(entries []*entry, limit float64) *entry {
	entries = slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool {
		return e.Diverged || !clearGain(e.Gain, e.GainError) || e.Fidelity.Total() > limit
	})
	if len(entries) == 0 {
		return nil
	}
	bestGain := slices.MaxFunc(entries, func(a, b *entry) int { return cmp.Compare(a.Gain, b.Gain) }).Gain
	return slices.MinFunc(entries, func(a, b *entry) int { return cmp.Compare(regret(a, bestGain), regret(b, bestGain)) })
}

// decide keeps the best candidate that simulates no worse than the linear model, or else that.
func (c *contest) decide() (*engine.Parts, error) {
	linear, limit := c.entries[0], math.Inf(1)
	if !linear.Diverged {
		limit = linear.Fidelity.Total() + closedLoopChance
	}
	chosen := cmp.Or(c.leader(c.entries[1:], limit), linear)
	if c.distill != nil {
		chosen = c.entries[len(c.entries)-1]
	} else if chosen.Diverged {
		return nil, errors.Join(errors.New("every candidate diverged in closed loop"), selection.ErrUnstable)
	}
	chosen.Chosen = true
	for _, e := range c.entries {
		c.summary.Candidates = append(c.summary.Candidates, e.Candidate)
	}
	c.warnOfDoubts(chosen)
	return chosen.parts, nil
}

// closedLoopChance is about the sampling error of [validate.Fidelity.Total] in the rollouts.
const closedLoopChance = 0.02

// clearGain reports whether a gain in log score is beyond chance, and large enough to matter.
func clearGain(gain, standardError float64) bool { return gain > max(2*standardError, 0.001) }

// regret weighs a candidate's errors in closed loop against the share of the best gain that it gives up.
// Past a nat or so, gain only means still finer detail, and counts for less.
func regret(e *entry, bestGain float64) float64 {
	return e.Fidelity.Total() + (bestGain-e.Gain)/max(0.2, bestGain, bestGain*bestGain)
}
