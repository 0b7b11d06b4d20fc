package learn

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/learn/calibrate"
	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A judge measures candidates against the record: one step ahead, and in closed loop.
type judge struct {
	record   replica.Record
	observed *series.Set // the rows that replicas stand for
	horizon  int
	profile  *validate.Profile
	states   []*basin.States
	baseline []float64 // the linear model's log score on each held-out tuple
	steps    int       // of a candidate's replicas
	seed     uint64    // all candidates get the same draws, so that chance favours none
	workers  int
}

func newJudge(ctx context.Context, record replica.Record, baseline []float64, p plan) (judge, error) {
	observed, err := record.Compared()
	if err != nil {
		return judge{}, err
	}
	j := judge{
		record: record, observed: observed, horizon: horizonOf(observed), states: basin.FindAll(observed),
		baseline: baseline, steps: rolloutSteps(observed.Samples(), observed.Dim()),
		seed: p.seedOf(rolloutStream), workers: p.workers,
	}
	j.profile, err = validate.NewProfile(ctx, observed, j.horizon)
	return j, err
}

// horizonOf returns the longest lag at which correlations are compared. Many runs show them to half their length.
func horizonOf(data *series.Set) int {
	typical := data.Samples() / data.Len()
	if data.Len() >= manyRuns {
		return max(1, min(typical/2, longestHorizon))
	}
	return min(selection.Horizon(data), max(1, validate.MaxLag(data)-1))
}

// measure returns the candidate with these parts, given its log score on each held-out tuple.
func (j judge) measure(
	ctx context.Context, name string, as role, parts engine.Parts, scores []float64,
) (*candidate, error) {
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
	c.proven = isClear(c.Gain, c.GainError)
	c.Fidelity, c.Crossings, err = j.closedLoop(ctx, wired)
	if errors.Is(err, engine.ErrNotFinite) {
		c.Diverged = true
		return c, ctx.Err()
	}
	return c, within("simulating the candidate "+name, err)
}

// replicas simulates the record. If that diverges, or would in longer runs, the error wraps [engine.ErrNotFinite].
func (j judge) replicas(ctx context.Context, parts *engine.Parts) (*series.Set, error) {
	ensemble, err := j.record.Ensemble(ctx, parts, j.steps, j.workers)
	if err != nil {
		return nil, err
	}
	if ensemble.Longest() < enduredSteps {
		if err := ensemble.Endure(ctx, parts, enduredSteps, j.seed); err != nil {
			return nil, err
		}
	}
	return ensemble.Simulate(ctx, parts, j.steps, j.seed, j.workers)
}

// closedLoop compares replicas with the record. If they diverge, its error wraps [engine.ErrNotFinite].
func (j judge) closedLoop(
	ctx context.Context, parts *engine.Parts,
) (f validate.Fidelity, crossings float64, err error) {
	replicas, err := j.replicas(ctx, parts)
	if err != nil {
		return f, 0, err
	}
	simulated, err := validate.NewProfile(ctx, replicas, min(j.horizon, validate.MaxLag(replicas)-1))
	if err != nil {
		return f, 0, err
	}
	f = j.profile.Compare(simulated)
	if !engine.Finite(f.Total()) || f.Variance > explodedVariance {
		return validate.Fidelity{}, 0, engine.ErrNotFinite
	}
	return f, j.crossingError(replicas), nil
}

// crossingError returns the largest |log| of the ratio of a wait in the replicas to the record's, less
// what chance explains.
func (j judge) crossingError(replicas *series.Set) (largest float64) {
	for _, s := range j.states {
		expected := float64(replicas.Samples()) / s.Wait(j.observed)
		gap := math.Log(max(float64(s.Crossings(replicas)), 0.5) / expected)
		largest = max(largest, math.Abs(gap)-1/math.Sqrt(expected))
	}
	return largest
}

// problem returns the problem of calibrating some parts, whose gain is known.
func (j judge) problem(ctx context.Context, parts *engine.Parts, gain float64, p plan) (calibrate.Problem, error) {
	steps := calibrationSteps(j.observed.Samples(), len(parts.Predicted))
	ensemble, err := j.record.Ensemble(ctx, parts, steps, j.workers)
	return calibrate.Problem{
		Parts: *parts, Data: j.observed, Ensemble: ensemble, Steps: steps, Horizon: j.horizon, States: j.states,
		Gain: gain, Seed: p.seedOf(calibrationStream), Workers: j.workers,
	}, err
}

// A Wait is the mean time between crossings, in the data's units. Package langevin's Wait documents each field.
type Wait struct {
	States            string
	Crossings         int
	Data              float64
	Model, ModelError float64
}

// waits measures a model's waits afresh, beside the record's. They are nil if its simulations diverge.
func (j judge) waits(ctx context.Context, parts *engine.Parts, p plan) ([]Wait, error) {
	if len(j.states) == 0 {
		return nil, nil
	}
	p.begin("measuring the waits")
	problem, err := j.problem(ctx, parts, 0, p)
	if err != nil {
		return nil, err
	}
	problem.Seed = p.seedOf(waitStream)
	ratios, errs, err := problem.Rates(ctx)
	if errors.Is(err, engine.ErrNotFinite) {
		return nil, nil
	}
	var waits []Wait
	for i, ratio := range ratios {
		s := j.states[i]
		w := Wait{States: s.String(), Crossings: s.Crossings(j.observed), Data: s.Wait(j.observed) * j.observed.Step()}
		if ratio > 0 {
			w.Model = w.Data / ratio
			w.ModelError = w.Model * errs[i] / ratio
		}
		waits = append(waits, w)
	}
	return waits, err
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
