package baselines

import (
	"math"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
)

// A gaussianHead reads a network's outputs as a Gaussian law of that many
// components: the mean, the logarithm of the diagonal of the covariance's lower
// triangular root L, and then the rest of L, row by row.
type gaussianHead int

func (g gaussianHead) outputs() int { return int(g * (g + 3) / 2) }

// below returns the position of L[i][j], for j < i.
func (g gaussianHead) below(i, j int) int { return 2*int(g) + i*(i-1)/2 + j }

// logSD returns the log of L[i][i], held within [-8, 4], and whether it was within them.
func (g gaussianHead) logSD(output []float32, i int) (float64, bool) {
	raw := float64(output[int(g)+i])
	return min(max(raw, -8), 4), raw > -8 && raw < 4
}

// draw sets dst to the mean plus L latent.
func (g gaussianHead) draw(dst []float64, output []float32, latent []float64) {
	for i := range int(g) {
		logSD, _ := g.logSD(output, i)
		dst[i] = float64(output[i]) + math.Exp(logSD)*latent[i]
		for j := range i {
			dst[i] += float64(output[g.below(i, j)]) * latent[j]
		}
	}
}

// loss returns the negative log likelihood, in which the first skip rows count for nothing.
func (g gaussianHead) loss(skip int) nn.Loss {
	dim, width := int(g), kernel.Pad(g.outputs())
	u, v, sd := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	return func(grads, outputs, targets []float32, rows int) (sum float64) {
		for r := skip; r < rows; r++ {
			grad, output := grads[r*width:], outputs[r*width:]
			// u = L⁻¹(target - mean), and then v = L⁻ᵀu.
			for i, target := range targets[r*dim:][:dim] {
				u[i] = float64(target - output[i])
				for j := range i {
					u[i] -= float64(output[g.below(i, j)]) * u[j]
				}
				logSD, _ := g.logSD(output, i)
				sd[i] = math.Exp(logSD)
				u[i] /= sd[i]
				sum += u[i]*u[i]/2 + logSD
			}
			for i := dim - 1; i >= 0; i-- {
				v[i] = u[i]
				for k := i + 1; k < dim; k++ {
					v[i] -= float64(output[g.below(k, i)]) * v[k]
				}
				v[i] /= sd[i]
				grad[i], grad[dim+i] = float32(-v[i]), 0
				if _, free := g.logSD(output, i); free {
					grad[dim+i] = float32(1 - v[i]*u[i]*sd[i])
				}
				for j := range i {
					grad[g.below(i, j)] = float32(-v[i] * u[j])
				}
			}
		}
		return sum
	}
}
