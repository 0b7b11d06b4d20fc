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
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A Problem is a model whose flow map is a spline, and the data that it should resemble.
type Problem struct {
	Parts   engine.Parts
	Data    *series.Set // with the parts' columns
	Horizon int         // the longest lag worth matching
	// Gain is what the spline's log score gains over a linear model, in nats a step.
	Gain     float64
	Seed     uint64
	Workers  int
	Progress func(done, total int)
}

const (
	maxRounds = 12
	patience  = 4 // rounds without a better misfit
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
	observables, err := validate.Observables(p.Data)
	if err != nil {
		return nil, err
	}
	t, err := newTargets(ctx, observables, p.Horizon)
	if err != nil {
		return nil, err
	}
	best, err := p.run(ctx, t, spline, random.Derive(p.Seed, 0))
	if errors.Is(err, engine.ErrNotFinite) {
		return spline, nil
	} else if err != nil {
		return nil, err
	}
	current, weights, radius := best, best.weights(), firstRadius*float64(len(p.Parts.Predicted))
	for round, bestRound := 1, 0; round < maxRounds && round <= bestRound+patience && !best.closeEnough(weights); round++ {
		change, ok := current.step(weights, p.price(), radius)
		if !ok {
			break
		}
		next, err := p.run(ctx, t, current.spline.Turned(change), random.Derive(p.Seed, round))
		if err != nil && !errors.Is(err, engine.ErrNotFinite) {
			return nil, err
		}
		if p.Progress != nil {
			p.Progress(round+1, maxRounds)
		}
		// A misfit is noisy, so a step is taken back only if it did real harm.
		if err != nil || next.misfit(weights) > 3*best.misfit(weights) {
			current, radius = best, min(radius, current.cost)/4
			continue
		}
		next.learnFrom(current, change, weights)
		if current, weights = next, next.weights(); next.misfit(weights) < best.misfit(weights) {
			best, bestRound = next, round
		}
	}
	return best.spline, nil
}

// learnFrom takes over what the round before knew. The Jacobians are averaged,
// which quiets their noise. And where the statistics moved further than was
// predicted, as they do if the response outlasts the window, later steps are shortened.
func (e *experiment) learnFrom(before *experiment, change, weights []float64) {
	var predicted mat.VecDense
	predicted.MulVec(before.jacobian, mat.NewVecDense(len(change), change))
	// The count of statistics stands for the noise in both sums, and holds the ratio where it was.
	along, size := before.excess*float64(len(weights)), float64(len(weights))
	for k, w := range weights {
		along += w * w * predicted.AtVec(k) * (e.gap[k] - before.gap[k])
		size += w * w * predicted.AtVec(k) * predicted.AtVec(k)
	}
	e.excess = min(max(along/size, 1), 6)
	e.jacobian.Apply(func(k, j int, v float64) float64 { return 0.4*v + 0.6*before.jacobian.At(k, j) }, e.jacobian)
}

// price returns what a nat of divergence costs. A long record pins the one-step law down, and so raises it.
func (p Problem) price() float64 {
	return stiffness / min(max(p.Gain, 0.1), 2) * max(1, math.Sqrt(float64(p.Data.Samples())/100_000))
}

// weights returns one over each statistic's uncertainty. A tail that is out by a
// large factor is discounted, or it would be chased at the expense of all the rest.
func (e *experiment) weights() []float64 {
	weights := make([]float64, len(e.noise))
	for k, noise := range e.noise {
		weights[k] = 1 / math.Hypot(noise, tolerance)
		if e.tails[k] {
			weights[k] /= math.Hypot(1, e.gap[k]*e.gap[k]/(tailWeight*tailWeight))
		}
	}
	return weights
}

// misfit returns the mean squared weighted gap.
func (e *experiment) misfit(weights []float64) float64 {
	weighted := floats.MulTo(make([]float64, len(weights)), weights, e.gap)
	return floats.Dot(weighted, weighted) / float64(len(weights))
}

// closeEnough reports whether the gaps are no more than their uncertainties explain.
func (e *experiment) closeEnough(weights []float64) bool {
	return e.misfit(weights) < 1 && floats.Norm(floats.MulTo(make([]float64, len(weights)), weights, e.gap), math.Inf(1)) < 2
}

// step minimizes |W(gap + J δ)|² + λ δᵀFδ/2, with the least λ from the
// price on for which the divergence δᵀFδ/2 stays within the radius.
func (e *experiment) step(weights []float64, price, radius float64) (change []float64, ok bool) {
	var (
		weighted mat.Dense
		normal   mat.SymDense
		slope    mat.VecDense
	)
	weighted.Apply(func(k, _ int, v float64) float64 { return weights[k] * e.excess * v }, e.jacobian)
	normal.SymOuterK(1, weighted.T())
	// What the noise of the simulation explains is not worth a change.
	shrunk := mat.NewVecDense(len(weights), nil)
	for k, gap := range e.gap {
		shrunk.SetVec(k, weights[k]*gap*max(0, 1-e.noise[k]*e.noise[k]/(gap*gap+1e-300)))
	}
	slope.MulVec(weighted.T(), shrunk)
	for lambda := price; lambda < 1e15; lambda *= 2 {
		var (
			system  mat.SymDense
			factors mat.Cholesky
			delta   mat.VecDense
		)
		system.ScaleSym(lambda/2, e.fisher)
		system.AddSym(&system, &normal)
		if !factors.Factorize(&system) || factors.SolveVecTo(&delta, &slope) != nil {
			continue
		}
		if e.cost = mat.Inner(&delta, e.fisher, &delta) / 2; e.cost <= radius {
			delta.ScaleVec(-damping, &delta)
			return delta.RawVector().Data, true
		}
	}
	return nil, false
}
