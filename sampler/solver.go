// Package sampler turns a score into samples, by solving the reverse
// probability-flow equation from a standard normal latent draw.
//
// A [Solver] does one solve. A [Sampler] does many on all cores: draws at one
// condition, or the labels that a flow map is distilled from.
//
// A fit by package langevin needs nothing from here, but may be given [Euler] or [Exponential].
package sampler

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/score"
)

// A Solver carries a latent draw along the probability flow. Goroutines may share it.
type Solver interface {
	// Solve sets dst to the sample that latent flows to.
	Solve(dst, latent []float64, field score.Field)
}

// Euler is the paper's regularized scheme. With h = 1/Steps, α = 1 - τ + h and
// β² = τ + h, it takes Steps explicit steps from τ = 1 to 0, with the
// coefficients at the lower end of each. The result is blurred by √h.
type Euler struct {
	Steps int // 400 if not positive
}

func (e Euler) steps() int { return cmp.Or(max(e.Steps, 0), 400) }

// String names the solver and the steps that it takes, as in "Euler, 400 steps".
func (e Euler) String() string { return "Euler, " + phrase.Count(e.steps(), "step") }

// Solve implements [Solver].
func (e Euler) Solve(dst, latent []float64, field score.Field) {
	copy(dst, latent)
	s, h := make([]float64, len(dst)), 1/float64(e.steps())
	for j := 1; j <= e.steps(); j++ {
		tau := 1 - float64(j)*h
		alpha, beta2 := 1-tau+h, tau+h
		drift := -1 / alpha
		diffusion := 1 - 2*drift*beta2
		field.Score(s, dst, alpha, beta2)
		for i, z := range dst {
			dst[i] = z - h*(drift*z-diffusion*s[i]/2)
		}
	}
}

// Exponential is a second-order multistep exponential integrator. With y = z/α
// and σ = β/α the flow is dy/dσ = (y - D)/σ, where D is the denoised mean. The
// linear part is solved exactly, and D is extrapolated along log σ from 40 down to Blur.
type Exponential struct {
	Steps int     // 32 if not positive
	Blur  float64 // the noise left in the sample; 0.02 if not positive
}

func (e Exponential) steps() int    { return cmp.Or(max(e.Steps, 0), 32) }
func (e Exponential) blur() float64 { return cmp.Or(max(e.Blur, 0), 0.02) }

// String names the solver and its settings, as in "exponential, 32 steps, blur 0.02".
func (e Exponential) String() string {
	return fmt.Sprintf("exponential, %s, blur %.3g", phrase.Count(e.steps(), "step"), e.blur())
}

// Solve implements [Solver].
func (e Exponential) Solve(dst, latent []float64, field score.Field) {
	const start = 40
	steps, n := e.steps(), len(dst)
	h := math.Log(start/e.blur()) / float64(steps)
	scratch := make([]float64, 3*n)
	z, mean, earlier := scratch[:n], scratch[n:2*n], scratch[2*n:]
	denoise := func(sigma float64) {
		// On the schedule α = 1 - τ, β² = τ, σ²α² + α = 1.
		alpha := 2 / (1 + math.Sqrt(1+4*sigma*sigma))
		for i, y := range dst {
			z[i] = alpha * y
		}
		field.Score(mean, z, alpha, 1-alpha)
		for i := range mean {
			mean[i] = (z[i] + (1-alpha)*mean[i]) / alpha
		}
	}
	// Far out the flow is a shift by the mean, which the first evaluation gives.
	for i := range dst {
		dst[i] = start * latent[i]
	}
	denoise(start)
	for i := range dst {
		dst[i] += mean[i]
	}
	copy(earlier, mean)
	decay := math.Exp(-h)
	slopeWeight := 1 - (1-decay)/h
	for step, sigma := 0, float64(start); step < steps; step, sigma = step+1, sigma*decay {
		if step > 0 {
			denoise(sigma)
		}
		for i, d := range mean {
			dst[i], earlier[i] = decay*dst[i]+(1-decay)*d+slopeWeight*(d-earlier[i]), d
		}
	}
}

// Fast is the quickest accurate solver for the field at hand. In one dimension
// the flow is monotone, so for a [score.Mixture] its end is the weighted quantile
// of the atoms at Φ(latent), with no steps at all. Otherwise it is [Exponential].
type Fast struct{}

// String names the solver.
func (Fast) String() string { return "fast (quantile or exponential)" }

// Solve implements [Solver].
func (Fast) Solve(dst, latent []float64, field score.Field) {
	if mixture, ok := field.(*score.Mixture); ok && len(dst) == 1 {
		dst[0] = mixture.Quantile(distuv.UnitNormal.CDF(latent[0]))
		return
	}
	Exponential{}.Solve(dst, latent, field)
}
