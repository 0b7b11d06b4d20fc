package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// blend returns the mixture of some experiments that has the least misfit, with the last one's Jacobian.
//
// Over steps this small the gaps are linear in the knobs, so a mixture's gaps are the mixture of the
// gaps (Anderson's method). It rests on measured responses, so it mends a step that overshot, and it
// averages their noise.
func blend(tried []*experiment, weights []float64) *experiment {
	gaps := mat.NewDense(len(tried), len(weights), nil)
	for i, e := range tried {
		floats.MulTo(gaps.RawRowView(i), weights, e.gap)
	}
	var gram mat.SymDense
	gram.SymOuterK(1, gaps)
	mixed := *tried[len(tried)-1]
	mixed.offset = make([]float64, len(mixed.offset))
	mixed.gap, mixed.noise = make([]float64, len(weights)), make([]float64, len(weights))
	for i, share := range leastMixture(&gram) {
		floats.AddScaled(mixed.offset, share, tried[i].offset)
		floats.AddScaled(mixed.gap, share, tried[i].gap)
		for k, noise := range tried[i].noise {
			mixed.noise[k] = math.Hypot(mixed.noise[k], share*noise)
		}
	}
	return &mixed
}

// nearest drops the experiments that are too far from the best to be on one line with it. The last one stays.
func nearest(tried []*experiment, weights []float64) []*experiment {
	const furthest = 10 // times the least misfit
	least, last := math.Inf(1), tried[len(tried)-1]
	for _, e := range tried {
		least = min(least, e.misfit(weights))
	}
	return slices.DeleteFunc(tried, func(e *experiment) bool {
		return e != last && e.misfit(weights) > furthest*max(least, 0.5)
	})
}

// leastMixture minimizes aᵀ G a over shares that are not negative and sum to 1, by moving weight within pairs.
func leastMixture(gram *mat.SymDense) []float64 {
	const sweeps = 30
	n := gram.SymmetricDim()
	shares := make([]float64, n)
	shares[0] = 1
	for range sweeps {
		for i := range n {
			for j := range i {
				slope := 0.0
				for k, share := range shares {
					slope += share * (gram.At(i, k) - gram.At(j, k))
				}
				curvature := gram.At(i, i) - 2*gram.At(i, j) + gram.At(j, j)
				if curvature > 0 {
					moved := min(max(-slope/curvature, -shares[i]), shares[j])
					shares[i] += moved
					shares[j] -= moved
				}
			}
		}
	}
	return shares
}
