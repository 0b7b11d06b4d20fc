package flow

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
)

// Batch implements [Batcher].
func (s *Spline) Batch(maxRows int) BatchFunc {
	if maxRows == 1 {
		if fused := s.fusedNetworks(); !slices.Contains(fused, nil) {
			return s.oneRow(fused)
		}
	}
	size, dim := s.Dims()
	stride, linear := size+dim, s.base.Batch(maxRows)
	input, medians := make([]float32, maxRows*stride), make([]float32, maxRows)
	residuals, beyond := make([]float64, maxRows*dim), make([]float64, maxRows)
	evaluators := make([]*nn.Evaluator, dim)
	for i, net := range s.foldedNetworks() {
		evaluators[i] = net.Evaluator(maxRows)
	}
	ranges := s.ranges()
	return func(dst, conditions, latents []float64, rows int) {
		if rows == 0 {
			return
		}
		clear(beyond[:rows])
		if ranges.Standardize(input, stride, conditions, rows) {
			s.measureBeyond(beyond[:rows], kernel.Rows(conditions, size))
		}
		for i, evaluator := range evaluators {
			slopes := evaluator.Forward(input, stride, rows)
			for r := range rows {
				medians[r] = slopes[r*outputs+medianSlot]
			}
			kernel.Exp(slopes)
			for r, median := range medians[:rows] {
				xi := latents[r*dim+i]
				residual := float64(median) + rise((*[outputs]float32)(slopes[r*outputs:]), xi)
				residual = s.guarded(size+i, residual, beyond[r], xi)
				residuals[r*dim+i] = residual
				input[r*stride+size+i] = float32(residual)
			}
		}
		linear(dst, conditions, residuals, rows)
	}
}

// oneRow is the batch function of a simulator that steps alone.
func (s *Spline) oneRow(networks []*kernel.Network) BatchFunc {
	size, dim := s.Dims()
	r := &splineRow{
		Spline: s, networks: networks, mean: s.base.mean.Row(), means: s.base.mean.Output(), limits: s.ranges(),
		input: make([]float32, size+dim), residuals: make([]float64, dim),
	}
	return r.apply
}

type splineRow struct {
	*Spline
	networks  []*kernel.Network
	mean      func(dst, head, tail []float64)
	means     []float64
	limits    *kernel.Ranges
	input     []float32
	residuals []float64
}

func (r *splineRow) apply(dst, condition, latent []float64, rows int) {
	if rows == 0 {
		return
	}
	var beyond [1]float64
	if r.limits.Standardize(r.input, 0, condition, 1) {
		r.measureBeyond(beyond[:], kernel.Rows(condition, 0))
	}
	r.mean(r.means, nil, condition)
	for i, network := range r.networks {
		output, xi, place := network.Apply(r.input), latent[i], len(r.center)+i
		residual := float64(output[medianSlot]) + rise((*[outputs]float32)(output[outputs:]), xi)
		if beyond[0] > 0 || residual < r.low[place] || residual > r.high[place] {
			residual = r.guarded(place, residual, beyond[0], xi)
		}
		r.residuals[i] = residual
		r.input[place] = float32(residual)
		dst[i] = r.base.addNoise(r.means[i], i, r.residuals)
	}
}

// foldedNetworks returns the networks as they are run.
func (s *Spline) foldedNetworks() []*nn.MLP {
	s.fold.Do(func() {
		for _, net := range s.nets {
			s.folded = append(s.folded, foldKnots(net))
		}
	})
	return s.folded
}

// fusedNetworks has nil for a network whose shape has no kernel.
func (s *Spline) fusedNetworks() (fused []*kernel.Network) {
	for _, net := range s.foldedNetworks() {
		fused = append(fused, net.Fused())
	}
	return fused
}

// measureBeyond sets beyond to how far the worst value in each row of conditions is outside the range of the data.
func (s *Spline) measureBeyond(beyond []float64, conditions kernel.Matrix[float64]) {
	for r := range beyond {
		for j, center := range s.center {
			u := (conditions.Data[r*conditions.Stride+j*conditions.Step] - center) * s.per[j]
			if u < s.low[j] || u > s.high[j] {
				beyond[r] = max(beyond[r], s.low[j]-u, u-s.high[j])
			}
		}
	}
}

// fade is how far beyond the data, in standard deviations, a spline has become linear.
const fade = 0.5

// guarded compresses a residual that is outside the range of the data, which is at a place in low and
// high. At a condition that is beyond the data it fades the residual into the linear map's, xi.
func (s *Spline) guarded(place int, residual, beyond, xi float64) float64 {
	low, high := s.low[place], s.high[place]
	if residual > high {
		residual = high + math.Log1p(residual-high)
	} else if residual < low {
		residual = low - math.Log1p(low-residual)
	}
	if beyond > 0 {
		trust := max(0, 1-beyond/fade)
		residual = trust*residual + (1-trust)*xi
	}
	return residual
}
