package mixture

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A network sees each input held to its range in the data, and its residual is compressed beyond the range of the
// data's. Further out it fades into the linear model, which draws the state back.

// gaussianReach is the number of standard deviations within which the linear model keeps a condition. The fade
// begins no sooner, or a path that had once left a narrower range would never get back to the networks.
const gaussianReach = 4

// held returns input j, brought into its range.
func (m *Map) held(j int, u float32) float32 {
	if low := float32(m.inputs.Low[j]); u < low {
		return low
	}
	if high := float32(m.inputs.High[j]); u > high {
		return high
	}
	return u
}

// fadeAt returns the distance by which input j is beyond both its range and the reach, from 0 to 1.
func (m *Map) fadeAt(j int, u float32) float64 {
	beyond := math.Abs(float64(u)) - max(math.Abs(float64(m.held(j, u))), gaussianReach)
	return min(max(beyond, 0), 1)
}

// hold brings some rows of standardized conditions into their range. If fades is set, it receives each row's share
// of the linear model, by its furthest watched value.
func (m *Map) hold(input kernel.Matrix[float32], rows int, fades []float64) {
	for j := range m.inputs.Center {
		low, high := float32(m.inputs.Low[j]), float32(m.inputs.High[j])
		for r := range rows {
			at := r*input.Stride + j*input.Step
			u := input.Data[at]
			if u >= low && u <= high {
				continue
			}
			input.Data[at] = m.held(j, u)
			if fades != nil && j < m.watched {
				fades[r] = max(fades[r], m.fadeAt(j, u))
			}
		}
	}
}

// guarded returns a residual, which is input j of later networks, under the rule for the range. xi is its draw.
func (m *Map) guarded(j int, residual, xi, fade float64) float64 {
	if low, high := m.inputs.Low[j], m.inputs.High[j]; residual > high {
		residual = high + math.Log1p(residual-high)
	} else if residual < low {
		residual = low - math.Log1p(low-residual)
	}
	if fade > 0 {
		return float64((1-fade)*residual) + float64(fade*xi)
	}
	return residual
}
