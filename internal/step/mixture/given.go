package mixture

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/lanes"
)

// Given fills in the components of an increment that are NaN, by a draw from their law given the others. It
// declines unless self is the map itself: a type that embeds it may have another law. It also declines with a
// wiring, since among so many components the weights would all fall on one particle.
//
// A chunk of particles go through the components in order. Each draws those that are open, and is weighted by
// its density at those that are given (importance resampling).
func (m *Map) Given(self lanes.FlowMap, increment, condition []float64, rng *rand.Rand) bool {
	if self != lanes.FlowMap(m) || m.sparse != nil {
		return false
	}
	size, dim := m.Dims()
	stride := size + dim
	input, exps := make([]float32, chunk*stride), make([]float32, chunk*unit)
	fade := []float64{0}
	if m.inputs.Standardize(input, stride, condition, 1) {
		m.hold(kernel.Rows(input, stride), 1, fade)
	}
	for p := range chunk {
		copy(input[p*stride:], input[:size])
	}
	mean := make([]float64, dim)
	m.base.Map(mean, condition, make([]float64, dim))
	residuals, logWeights := make([]float64, chunk*dim), make([]float64, chunk)
	l, root := newLikelihood(m.gaussians, false), m.base.Root()
	for i, net := range m.nets {
		outputs, open := net.Evaluator(chunk).Forward(input, stride, chunk), math.IsNaN(increment[i])
		kernel.Exp(exps[:copy(exps, outputs)])
		for p := range chunk {
			own := residuals[p*dim:][:dim]
			if open {
				xi := rng.NormFloat64()
				own[i] = m.guarded(size+i, draw(outputs[p*unit:], exps[p*unit:], m.gaussians, xi), xi, fade[0])
			} else {
				own[i] = (increment[i] - mean[i] - floats.Dot(root.RawRowView(i)[:i], own[:i])) / root.At(i, i)
			}
			input[p*stride+size+i] = float32(own[i])
		}
		if !open {
			l.evaluate(exps, outputs, input[size+i:], stride, false)
			for p := range logWeights {
				logWeights[p] -= l.logScore(p)
			}
		}
		for p := range chunk {
			input[p*stride+size+i] = m.held(size+i, input[p*stride+size+i])
		}
	}
	// The largest of the log weights, each less the log of an exponential draw, is a draw by the weights.
	for p := range logWeights {
		logWeights[p] -= math.Log(rng.ExpFloat64())
	}
	m.base.Map(increment, condition, residuals[floats.MaxIdx(logWeights)*dim:][:dim])
	return true
}
