package learn

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/validate"
)

// A judge measures candidates against the record: one step ahead, and in closed loop.
type judge struct {
	record   record
	horizon  int
	profile  *validate.Profile // of the record
	baseline []float64         // the linear model's log score on each held-out tuple
	seed     uint64            // all candidates get the same draws, so that chance favours none
	workers  int
}

func newJudge(ctx context.Context, r record, baseline []float64, p plan) (judge, error) {
	horizon := selection.Horizon(r.signals)
	profile, err := validate.NewProfile(ctx, r.data, horizon)
	return judge{
		record: r, horizon: horizon, profile: profile, baseline: baseline,
		seed: p.seedOf(rolloutStream), workers: p.workers,
	}, err
}

// measure returns the candidate with these parts, given its log score on each held-out tuple.
func (j judge) measure(ctx context.Context, name string, as role, parts engine.Parts, scores []float64) (*candidate, error) {
	wired, err := parts.Wired()
	if err != nil {
		return nil, err
	}
	c := &candidate{Evidence: Evidence{Name: name}, role: as, parts: wired}
	c.Gain, c.GainError = gainOver(scores, j.baseline)
	if !engine.Finite(c.Gain, c.GainError) {
		c.Gain, c.GainError = 0, 0
		c.Diverged = true
	}
	c.Fidelity, err = j.closedLoop(ctx, wired)
	if errors.Is(err, engine.ErrNotFinite) {
		c.Diverged = true
		return c, ctx.Err()
	}
	return c, within("simulating the candidate "+name, err)
}

// closedLoop compares simulations with the record. If they diverge, its error wraps [engine.ErrNotFinite].
func (j judge) closedLoop(ctx context.Context, parts *engine.Parts) (validate.Fidelity, error) {
	data := j.record.data
	steps := max(rolloutSteps(data.Samples(), data.Dim())/rolloutPaths, 2*j.horizon)
	rollouts, err := parts.Rollouts(ctx, data, rolloutPaths, steps, j.seed, j.workers)
	if err != nil {
		return validate.Fidelity{}, err
	}
	simulated, err := validate.NewProfile(ctx, rollouts, j.horizon)
	if err != nil {
		return validate.Fidelity{}, err
	}
	fidelity := j.profile.Compare(simulated)
	if !engine.Finite(fidelity.Total()) {
		return validate.Fidelity{}, engine.ErrNotFinite
	}
	return fidelity, nil
}

// gain returns by how much some held-out scores beat the linear model's, in nats a step.
func (j judge) gain(scores []float64) float64 {
	return (floats.Sum(j.baseline) - floats.Sum(scores)) / float64(len(scores))
}

// gainOver returns by how much some held-out scores beat others, and the standard error of that.
func gainOver(scores, others []float64) (gain, standardError float64) {
	return validate.BlockMean(floats.SubTo(make([]float64, len(scores)), others, scores))
}

// beats reports whether some held-out scores are clearly better than others, and by more than margin.
func beats(scores, others []float64, margin float64) bool {
	gain, standardError := gainOver(scores, others)
	return isClear(gain, standardError) && gain > margin
}
