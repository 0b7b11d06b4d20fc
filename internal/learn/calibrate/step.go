package calibrate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// learnFrom takes over what the round before knew. The Jacobians are averaged,
// which quiets their noise. And where the statistics moved further than was
// predicted, as they do if the response outlasts the window, later steps are shortened.
func (e *experiment) learnFrom(before *experiment, change, weights []float64) {
	const leastGain, mostGain, fresh = 0.7, 6, 0.4
	var predicted mat.VecDense
	predicted.MulVec(before.jacobian, mat.NewVecDense(len(change), change))
	// The count of statistics stands for the noise in both sums, and holds the ratio where it was.
	size := float64(len(weights))
	along := before.gain * size
	for k, w := range weights {
		if e.counted && e.gap[k] == 0 {
			continue
		}
		along += w * w * predicted.AtVec(k) * (e.gap[k] - before.gap[k])
		size += w * w * predicted.AtVec(k) * predicted.AtVec(k)
	}
	e.gain = min(max(along/size, leastGain), mostGain)
	if !e.counted {
		e.jacobian.Apply(func(k, j int, v float64) float64 { return fresh*v + (1-fresh)*before.jacobian.At(k, j) },
			e.jacobian)
	}
}

// weights returns one over each statistic's uncertainty. A rare share that is out by a
// large factor is discounted, or it would be chased at the expense of all the rest.
//
// An ordinary gap of many uncertainties counts by its size, and not by its square. Where the knobs cannot
// close every gap, dozens of correlations would otherwise outvote the distribution of the values.
func (e *experiment) weights() []float64 {
	const plain = 3 // uncertainties
	weights := make([]float64, len(e.noise))
	for k, noise := range e.noise {
		weights[k] = 1 / math.Hypot(noise, tolerance)
		switch {
		case e.kinds[k] == rate && e.counted:
			weights[k] *= rateEmphasis
		case e.kinds[k] == rare:
			weights[k] /= math.Hypot(1, e.gap[k]*e.gap[k]/(tailWeight*tailWeight))
		case e.kinds[k] == ordinary:
			weights[k] /= math.Sqrt(max(1, math.Abs(weights[k]*e.gap[k])/plain))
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
	weighted := floats.MulTo(make([]float64, len(weights)), weights, e.gap)
	if e.counted {
		return floats.Norm(weighted, math.Inf(1)) < rateEmphasis
	}
	return e.misfit(weights) < 1 && floats.Norm(weighted, math.Inf(1)) < 2
}

// isChance reports whether the largest of the gaps, of which there are dozens, is explained by this
// many times their uncertainty.
func (e *experiment) isChance(factor float64) bool {
	weighted := floats.MulTo(make([]float64, len(e.gap)), e.weights(), e.gap)
	return floats.Norm(weighted, math.Inf(1)) < 3*factor
}

// shrunkGaps returns the gaps less what the noise of the simulation explains, which is not worth a change.
func (e *experiment) shrunkGaps() []float64 {
	gaps := make([]float64, len(e.gap))
	for k, gap := range e.gap {
		gaps[k] = gap * max(0, 1-e.noise[k]*e.noise[k]/(gap*gap+1e-300))
	}
	return gaps
}

// step minimizes |W(gaps + J δ)|² + λ δᵀFδ/2, with the least λ from the price on for which the
// divergence δᵀFδ/2 stays within the radius. It returns δ and that divergence, or nil if no λ will do.
func (e *experiment) step(gaps, weights []float64, price, radius float64) (change []float64, cost float64) {
	var (
		weighted mat.Dense
		normal   mat.SymDense
		slope    mat.VecDense
	)
	weighted.Apply(func(k, _ int, v float64) float64 { return weights[k] * e.gain * v }, e.jacobian)
	normal.SymOuterK(1, weighted.T())
	slope.MulVec(weighted.T(), mat.NewVecDense(len(gaps), floats.MulTo(make([]float64, len(gaps)), weights, gaps)))
	slope.ScaleVec(-1, &slope)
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
		cost = mat.Inner(&delta, e.fisher, &delta) / 2
		if cost <= radius {
			return delta.RawVector().Data, cost
		}
	}
	return nil, 0
}
