// Package calibrate tunes a mixture until its long simulations have the data's statistics.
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
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/mixture"
)

// A Problem is a model, and the record that it should resemble.
type Problem struct {
	Parts    engine.Parts
	Ensemble *replica.Ensemble // for the parts' memory
	// Steps are simulated to measure small gaps, and QuickSteps for large ones and to learn how they respond.
	Steps, QuickSteps int
	// Apart tunes each component to its own column's statistics, at a cost that grows only as their number.
	Apart bool
	// Price is what a nat of divergence from the one-step law costs, in errors of misfit.
	Price    float64
	Seed     uint64
	Workers  int
	Progress func(done, total int)
}

const (
	// rounds mostly end sooner, once the misfit has settled or has thrice failed to fall by a tenth.
	rounds = 8
	// Settled is the misfit that the noise of a thorough simulation leaves.
	Settled = 1
	// Near is three of the record's standard errors. A smaller misfit is one that a step or two will mend,
	// and that a quick simulation cannot measure.
	Near = 12
	// firstRadius is the Kullback-Leibler divergence that a step may cost, in nats for each component. It is that
	// of a shift by a tenth of the noise, over which the gaps are still nearly linear.
	firstRadius = 0.005
)

// Solve returns the calibrated map and the misfit that it should have, given a map and its gaps.
// It is the very same map if that cannot be bettered.
func (p Problem) Solve(ctx context.Context, flow *mixture.Map, gaps objective.Gaps) (*mixture.Map, float64, error) {
	if p.Apart {
		var own []int
		for _, column := range p.Parts.Predicted {
			own = append(own, gaps.Targets.OfColumn(column)...)
		}
		gaps = gaps.Only(own) // progress is judged by what can be tuned
	}
	tasks := p.tasks(flow, gaps.Targets)
	responses := make([]response, len(tasks))
	for round, stale := 0, 0; round < rounds && stale < 3 && gaps.Misfit() > Settled+float64(round)/2; round++ {
		if p.Progress != nil {
			p.Progress(round, rounds)
		}
		fresh, err := p.respond(ctx, flow, gaps, tasks, random.Derive(p.Seed, 2*round))
		if err != nil {
			return flow, gaps.Misfit(), unlessDiverged(err)
		}
		for i := range responses {
			responses[i].average(fresh[i])
		}
		change := p.stepAll(tasks, responses, gaps)
		if change == nil {
			break
		}
		change = append(change, make([]float64, flow.ParameterCount()-len(change))...)
		parts := p.Parts
		parts.Flow = flow.Moved(change)
		steps := p.Steps
		if meanMisfit(tasks, gaps) > Near {
			steps = p.quickSteps()
		}
		after, err := p.Ensemble.Measure(ctx, &parts, gaps.Targets, steps, random.Derive(p.Seed, 2*round+1), p.Workers)
		if unlessDiverged(err) != nil {
			return nil, 0, err
		}
		stale++
		if err != nil {
			for i := range tasks {
				tasks[i].retreat()
			}
			continue
		}
		if !p.Apart { // a secant cannot tell one task's doing from another's
			responses[0].secants = append(responses[0].secants, secant{slices.Clone(change), gaps, after})
		}
		after = shorten(change, tasks, gaps, after)
		if floats.Norm(change, 1) > 0 {
			flow = flow.Moved(change)
		}
		if meanMisfit(tasks, after) < 0.9*meanMisfit(tasks, gaps)-Settled/2.0 {
			stale = 0
		}
		gaps = after
	}
	return flow, gaps.Misfit(), nil
}

// quickSteps have two and a half times the noise of the Steps, which the average over rounds halves.
func (p Problem) quickSteps() int { return max(p.QuickSteps, p.Steps/6) }

func unlessDiverged(err error) error {
	if errors.Is(err, engine.ErrNotFinite) {
		return nil
	}
	return err
}

// weightsOf returns one over each gap's error. A gap of many errors counts by its size and not by its square
// (Huber's loss), or one that cannot be closed would be chased at the expense of all the rest.
func weightsOf(gaps objective.Gaps) []float64 {
	const huber = 3 // errors
	weights, counts := make([]float64, len(gaps.Excess)), gaps.Targets.Counts()
	for k, target := range gaps.Targets.All {
		weight := 1 / math.Hypot(target.Scale, gaps.Noise[k])
		weights[k] = weight / math.Sqrt(max(1, math.Abs(weight*gaps.Excess[k])/huber))
		// Each kind has an equal say, however many statistics it has, as in the misfit.
		weights[k] *= huber / math.Sqrt(float64(counts[target.Kind]))
	}
	return weights
}

// bestShare returns the share of a step that leaves the least gaps, taking those to be linear along it. That rests
// on the measured response, so it mends a step that overshot, and it averages the noise of two simulations.
func bestShare(before, after objective.Gaps, weights []float64) float64 {
	var along, length float64
	for k, w := range weights {
		move := w * (after.Excess[k] - before.Excess[k])
		along -= move * w * before.Excess[k]
		length += move * move
	}
	if !(along > 0) {
		return 0
	}
	return min(along/length, 1)
}

// step minimizes |W (gaps + J δ)|² + λ |δ|², for parameters that are whitened by the Fisher information, so that
// |δ|²/2 is the divergence. It takes the largest λ that is predicted to leave a sixth of the misfit, or else
// the least that keeps the divergence within the radius and the price. Going further would chase noise, along
// directions that no statistic holds in place.
// It returns the change of the parameters themselves and its divergence, or nil if no λ will do.
func (r *response) step(
	gaps objective.Gaps, weights []float64, price, radius float64,
) (change []float64, cost float64) {
	jacobian, unwhiten := r.jacobian(len(weights))
	if jacobian == nil {
		return nil, 0
	}
	wanted := mat.NewVecDense(len(weights), nil)
	for k, w := range weights {
		floats.Scale(w, jacobian.RawRowView(k))
		wanted.SetVec(k, -w*gaps.Clear(k))
	}
	// δ = Jᵀ (J Jᵀ + λ)⁻¹ wanted, which has an equation for each statistic.
	var gram mat.SymDense
	gram.SymOuterK(1, jacobian)
	first, least := gaps.Misfit(), gaps.Misfit()
	for lambda, added := mat.Trace(&gram), 0.0; lambda > 1; lambda /= 3 {
		for k := range weights {
			gram.SetSym(k, k, gram.At(k, k)+lambda-added)
		}
		added = lambda
		var (
			factors            mat.Cholesky
			dual, delta, moves mat.VecDense
		)
		if !factors.Factorize(&gram) || factors.SolveVecTo(&dual, wanted) != nil {
			break
		}
		delta.MulVec(jacobian.T(), &dual)
		divergence := mat.Dot(&delta, &delta) / 2
		if divergence > radius {
			break
		}
		moves.MulVec(jacobian, &delta)
		predicted := gaps
		predicted.Excess = floats.DivTo(moves.RawVector().Data, moves.RawVector().Data, weights)
		floats.Add(predicted.Excess, gaps.Excess)
		if total := predicted.Misfit() + price*divergence; total < least {
			change, cost, least = delta.RawVector().Data, divergence, total
		}
		if least < first/6 {
			break
		}
	}
	if change == nil {
		return nil, 0
	}
	return unwhiten(change), cost
}
