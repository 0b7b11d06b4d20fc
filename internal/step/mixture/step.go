package mixture

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/lanes"
)

// draw returns the residual that a standard normal ξ stands for. exps are the exponentials of the outputs.
func draw(outputs, exps []float32, gaussians int, xi float64) float64 {
	if gaussians == 1 {
		return scaled(outputs[0], exps[1], xi)
	}
	weights := (*[MaxGaussians]float32)(exps[2*MaxGaussians:])
	k := kernel.PickOne(weights, shareOf(xi))
	if isQuiet(xi) {
		k = heaviest(weights[:], 1)
	}
	return scaled(outputs[k], exps[MaxGaussians+k], xi)
}

// shareOf returns the uniform draw that picks the Gaussian. It comes from ξ's fine digits, as twice the distance from
// Kξ to the nearest whole number, so that one draw both picks a Gaussian and places the residual in it. Given the
// share, ξ still has a standard normal's moments, and its distribution to within 0.2/K. K is a hundred times the
// golden ratio, so that draws which were rounded to some decimals are spread evenly too.
func shareOf(xi float64) float32 {
	// Added to 1.5 × 2²⁰, the fraction of Kξ fills the low 32 bits, for any |ξ| < 3000. As a signed number, they count
	// from the nearest whole one.
	fraction := int64(int32(math.Float64bits(float64(100*math.Phi*xi) + 0x1.8p20)))
	return float32(max(fraction, -fraction)) / (1 << 31)
}

// isQuiet reports whether a draw stands for no noise at all, for which a host wants the likeliest branch. Under one
// true draw in a million is so small.
func isQuiet(xi float64) bool { return xi*xi < 1e-12 }

// heaviest returns the first of the largest weights, which lie step apart.
func heaviest(weights []float32, step int) (picked int) {
	for k := range MaxGaussians {
		if weights[k*step] > weights[picked*step] {
			picked = k
		}
	}
	return picked
}

// scaled returns the point of a Gaussian that a standard normal draw stands for.
func scaled(mean, width float32, xi float64) float64 {
	return float64(mean) + float64((float64(width)+leastWidth)*xi)
}

// drawsInLanes returns [draw] for count lanes. It overwrites the outputs.
func drawsInLanes(gaussians, count int) func(dst []float64, outputs []float32, xis []float64) {
	picked, shares := kernel.Aligned[float32](count), kernel.Aligned[float32](count)
	// pick moves each lane's Gaussian to the first place, so that only its width needs an exponential.
	pick := func(means, widths, weights []float32, xis []float64) {
		kernel.Exp(weights)
		for lane, xi := range xis {
			shares[lane] = shareOf(xi)
		}
		kernel.Pick(picked, shares, weights)
		for lane, xi := range xis {
			at := int(picked[lane])*count + lane
			if isQuiet(xi) {
				at = heaviest(weights[lane:], count)*count + lane
			}
			means[lane], widths[lane] = means[at], widths[at]
		}
	}
	return func(dst []float64, outputs []float32, xis []float64) {
		n := gaussians * count
		means, widths := outputs[:n], outputs[n:2*n]
		if gaussians > 1 {
			pick(means, widths, outputs[2*n:3*n], xis)
		}
		kernel.Exp(widths[:count])
		for lane, xi := range xis {
			dst[lane] = scaled(means[lane], widths[lane], xi)
		}
	}
}

// Batch implements [flow.Batcher].
func (m *Map) Batch(maxRows int) flow.BatchFunc {
	if m.sparse != nil {
		return m.sparseBatch(maxRows)
	}
	if maxRows == 1 {
		if alone := m.newLone(); alone != nil {
			return alone.batch()
		}
	}
	size, dim := m.Dims()
	stride, linear := size+dim, m.base.Batch(maxRows)
	input, networks := make([]float32, maxRows*stride), m.networks(maxRows, stride)
	residuals, fades := make([]float64, maxRows*dim), make([]float64, maxRows)
	return func(dst, conditions, latents []float64, rows int) {
		if rows == 0 {
			return
		}
		clear(fades[:rows])
		if m.inputs.Standardize(input, stride, conditions, rows) {
			m.hold(kernel.Rows(input, stride), rows, fades)
		}
		for i, network := range networks {
			outputs, exps := network(input, rows)
			for r := range rows {
				xi := latents[r*dim+i]
				residual := draw(outputs[r*kernel.Unit:], exps[r*kernel.Unit:], m.gaussians, xi)
				residual = m.guarded(size+i, residual, xi, fades[r])
				residuals[r*dim+i] = residual
				input[r*stride+size+i] = m.held(size+i, float32(residual))
			}
		}
		linear(dst, conditions, residuals, rows)
	}
}

// A network gives a unit of outputs for each of some rows, and their exponentials.
type network func(input []float32, rows int) (outputs, exps []float32)

// networks returns each for up to maxRows rows, which begin stride apart. A call overwrites what the others gave.
func (m *Map) networks(maxRows, stride int) (networks []network) {
	exps := kernel.Aligned[float32](maxRows * kernel.Unit)
	for _, net := range m.nets {
		if fused := net.Fused(); fused != nil && maxRows == 1 {
			networks = append(networks, func(input []float32, _ int) (_, _ []float32) {
				outputs := fused.Apply(input)
				return outputs[:kernel.Unit], outputs[kernel.Unit:]
			})
			continue
		}
		evaluator := net.Evaluator(maxRows)
		networks = append(networks, func(input []float32, rows int) (_, _ []float32) {
			outputs := evaluator.Forward(input, stride, rows)
			kernel.Exp(exps[:copy(exps, outputs)])
			return outputs, exps
		})
	}
	return networks
}

// InLanes offers the engine's fastest path.
func (m *Map) InLanes(self lanes.FlowMap, count int) lanes.Map {
	if self != lanes.FlowMap(m) || m.sparse != nil {
		return nil
	}
	size, dim := m.Dims()
	linear := lanes.MapOf(m.base, count)
	input, draws := kernel.Aligned[float32]((size+dim)*count), drawsInLanes(m.gaussians, count)
	residuals, fades := make([]float64, dim*count), make([]float64, count)
	var networks []func(x []float32) []float32
	for _, net := range m.nets {
		networks = append(networks, net.InLanes(count))
	}
	return func(dst, conditions, latents []float64) {
		clear(fades)
		if m.inputs.StandardizeLanes(input, conditions, count) {
			m.hold(kernel.Rows(input, count).T(), count, fades)
		}
		for i, network := range networks {
			own, next, xis := residuals[i*count:][:count], input[(size+i)*count:][:count], latents[i*count:][:count]
			draws(own, network(input), xis)
			low, high := m.inputs.Low[size+i], m.inputs.High[size+i]
			for lane, residual := range own {
				next[lane] = float32(residual)
				if residual < low || residual > high || fades[lane] > 0 {
					own[lane] = m.guarded(size+i, residual, xis[lane], fades[lane])
					next[lane] = m.held(size+i, float32(own[lane]))
				}
			}
		}
		linear(dst, conditions, residuals)
	}
}
