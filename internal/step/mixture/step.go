package mixture

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/lanes"
)

// draw returns the residual that a standard normal ξ stands for. The outputs and their exponentials lie
// step apart.
//
// One draw both picks the Gaussian and places the residual within it. P(|Z| > |ξ|) is uniform, so the weights
// cut it into stretches, and its place within a stretch is uniform again. The heaviest Gaussian has the stretch
// around ξ = 0, and the sign of ξ is kept: a draw of zero gives that Gaussian's mean, and -ξ mirrors ξ.
func draw(outputs, exps []float32, step, gaussians int, xi float64) float64 {
	picked := 0
	if gaussians > 1 {
		picked, xi = pick(exps[2*gaussians*step:], step, gaussians, xi)
	}
	width := float64(exps[(gaussians+picked)*step]) + leastWidth
	return float64(outputs[picked*step]) + float64(width*xi)
}

// pick returns the Gaussian that ξ falls to, and the standard normal draw that is left.
func pick(weights []float32, step, gaussians int, xi float64) (picked int, rest float64) {
	var total, heaviest float32
	for k := range gaussians {
		weight := weights[k*step]
		total += weight
		if weight > heaviest {
			picked, heaviest = k, weight
		}
	}
	tail := float64(tailBeyond(math.Abs(xi)) * float64(total))
	if others := float64(total - heaviest); tail >= others {
		tail -= others
	} else {
		picked, tail = pickAmongOthers(weights, step, gaussians, picked, tail)
	}
	return picked, math.Copysign(sizeWithTail(tail/float64(weights[picked*step])), xi)
}

// pickAmongOthers returns the Gaussian, other than the heaviest, in whose stretch a tail ends, and how far in.
func pickAmongOthers(weights []float32, step, gaussians, heaviest int, tail float64) (picked int, rest float64) {
	for k := range gaussians {
		if k == heaviest {
			continue
		}
		picked, rest = k, tail
		tail -= float64(weights[k*step])
		if tail < 0 {
			break
		}
	}
	return picked, rest
}

// Batch implements [flow.Batcher].
func (m *Map) Batch(maxRows int) flow.BatchFunc {
	if m.sparse != nil {
		return m.sparseBatch(maxRows)
	}
	size, dim := m.Dims()
	stride, linear := size+dim, m.base.Batch(maxRows)
	input, exps := make([]float32, maxRows*stride), kernel.Aligned[float32](maxRows*kernel.Unit)
	residuals, fades := make([]float64, maxRows*dim), make([]float64, maxRows)
	networks := m.networks(maxRows, stride)
	return func(dst, conditions, latents []float64, rows int) {
		if rows == 0 {
			return
		}
		clear(fades[:rows])
		if m.inputs.Standardize(input, stride, conditions, rows) {
			m.hold(kernel.Rows(input, stride), rows, fades)
		}
		for i, network := range networks {
			outputs := network(input, rows)
			kernel.Exp(exps[:copy(exps, outputs)])
			for r := range rows {
				xi := latents[r*dim+i]
				residual := draw(outputs[r*kernel.Unit:], exps[r*kernel.Unit:], 1, m.gaussians, xi)
				residual = m.guarded(size+i, residual, xi, fades[r])
				residuals[r*dim+i] = residual
				input[r*stride+size+i] = m.held(size+i, float32(residual))
			}
		}
		linear(dst, conditions, residuals, rows)
	}
}

// networks returns each network as a function of up to maxRows rows, which begin stride apart.
func (m *Map) networks(maxRows, stride int) (networks []func(input []float32, rows int) []float32) {
	for _, net := range m.nets {
		if maxRows == 1 {
			row := net.Row()
			networks = append(networks, func(input []float32, _ int) []float32 { return row(input) })
			continue
		}
		evaluator := net.Evaluator(maxRows)
		networks = append(networks, func(input []float32, rows int) []float32 {
			return evaluator.Forward(input, stride, rows)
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
	input, exps := kernel.Aligned[float32]((size+dim)*count), kernel.Aligned[float32](3*m.gaussians*count)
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
			outputs, logs := network(input), exps[m.gaussians*count:]
			copy(logs, outputs[m.gaussians*count:])
			kernel.Exp(logs)
			own, next := residuals[i*count:][:count], input[(size+i)*count:][:count]
			for lane, xi := range latents[i*count:][:count] {
				own[lane] = draw(outputs[lane:], exps[lane:], count, m.gaussians, xi)
				own[lane] = m.guarded(size+i, own[lane], xi, fades[lane])
				next[lane] = m.held(size+i, float32(own[lane]))
			}
		}
		linear(dst, conditions, residuals)
	}
}
