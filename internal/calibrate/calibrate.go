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
	"github.com/langevin/langevin/internal/engine"
	"github.com/langevin/langevin/internal/random"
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
	maxRounds = 10
	// tolerance is the error of a statistic that is not worth chasing.
	tolerance = 0.003
	// firstRadius is the Kullback-Leibler divergence, in nats for each component, that a step may cost.
	firstRadius = 0.004
	// stiffness is the price, in squared tolerances, of giving up the whole of the gain.
	stiffness = 5000
)

// Solve returns the calibrated spline: the given one if it was close enough, or cannot be bettered.
func (p Problem) Solve(ctx context.Context, spline *flowmap.Spline) (*flowmap.Spline, error) {
	observables, err := validate.Observables(p.Data)
	if err != nil {
		return nil, err
	}
	t, err := newTargets(observables, p.Horizon)
	if err != nil {
		return nil, err
	}
	var (
		best    *experiment
		weights []float64
		radius  = firstRadius * float64(len(p.Parts.Predicted))
	)
	for round, next := 0, spline; round < maxRounds; round++ {
		e, err := p.run(ctx, t, next, random.Derive(p.Seed, round))
		if err != nil && !errors.Is(err, engine.ErrNotFinite) {
			return nil, err
		}
		if p.Progress != nil {
			p.Progress(round+1, maxRounds)
		}
		if best == nil && err != nil {
			return spline, nil
		}
		if best == nil {
			weights = e.weights()
		}
		if err == nil && (best == nil || e.misfit(weights) < best.misfit(weights)) {
			best, weights = e, e.weights()
		} else {
			radius = min(radius, best.cost) / 4
		}
		if best.closeEnough(weights) {
			break
		}
		change, ok := best.step(weights, p.price(), radius)
		if !ok {
			break
		}
		next = best.spline.Turned(change)
	}
	return best.spline, nil
}

// price returns what a nat of divergence costs. A long record pins the one-step law down, and so raises it.
func (p Problem) price() float64 {
	return stiffness / min(max(p.Gain, 0.1), 2) * max(1, math.Sqrt(float64(p.Data.Samples())/100_000))
}

// weights returns one over each statistic's uncertainty.
func (e *experiment) weights() []float64 {
	weights := make([]float64, len(e.noise))
	for k, noise := range e.noise {
		weights[k] = 1 / math.Hypot(noise, tolerance)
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
	weighted.Apply(func(k, _ int, v float64) float64 { return weights[k] * v }, e.jacobian)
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
			delta.ScaleVec(-1, &delta)
			return delta.RawVector().Data, true
		}
	}
	return nil, false
}
