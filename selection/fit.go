package selection

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/optimize"

	"github.com/langevin/langevin/memory"
)

// A poleSet is some poles and their risk.
type poleSet struct {
	poles []complex128
	risk  float64
}

// A poleFitter grows sets of poles.
type poleFitter struct {
	*riskModel
	largest      float64 // modulus
	reals, pairs []complex128
}

func newPoleFitter(r *riskModel, slowest float64) *poleFitter {
	f := &poleFitter{riskModel: r, largest: math.Exp(-1 / slowest), reals: []complex128{0.02, -0.3, -0.6, -0.85}}
	for _, time := range memory.LogSpacedRates(12, 0.7, 0.8*slowest) {
		f.reals = append(f.reals, complex(math.Exp(-1/time), 0))
	}
	addPair := func(angle, time float64) {
		f.pairs = append(f.pairs, cmplx.Rect(math.Exp(-1/min(time, 0.8*slowest)), angle))
	}
	for _, angle := range append(memory.LogSpacedRates(16, 4/slowest, 1.5), 2, 2.6) {
		addPair(angle, 1/angle)
		addPair(angle, 5/angle)
	}
	for _, angle := range r.peaks(4) {
		for time := slowest; time > 2/angle; time /= 4 {
			addPair(angle, time)
		}
	}
	return f
}

// peaks returns the frequencies, in radians a step, that stand out most from
// their surroundings in the spectrum. A grid of poles would miss such narrow lines.
func (r *riskModel) peaks(count int) []float64 {
	type peak struct{ angle, height float64 }
	var found []peak
	size, lags := 1<<16, r.lags()
	fft, sequence := fourier.NewFFT(size), make([]float64, size)
	for j := range r.predicted {
		spectrum := func(width int) []complex128 {
			clear(sequence)
			for l := range min(width, size/2) {
				sequence[l] = r.c[(l*r.dim+j)*r.dim+j] * parzen(float64(l)/float64(width))
			}
			sequence[0] /= 2
			return fft.Coefficients(nil, sequence)
		}
		fine, coarse := spectrum(lags/2+1), spectrum(lags/32+1)
		for k := 1; k+1 < len(fine); k++ {
			if power := real(fine[k]); power > real(fine[k-1]) && power >= real(fine[k+1]) && real(coarse[k]) > 0 {
				found = append(found, peak{2 * math.Pi * float64(k) / float64(size), power / real(coarse[k])})
			}
		}
	}
	slices.SortStableFunc(found, func(a, b peak) int { return cmp.Compare(b.height, a.height) })
	angles := make([]float64, min(count, len(found)))
	for i := range angles {
		angles[i] = found[i].angle
	}
	return angles
}

// grow adds the most useful of the starts to a set, and then tunes all its poles together.
func (f *poleFitter) grow(ctx context.Context, from poleSet, starts []complex128) poleSet {
	best := poleSet{risk: math.Inf(1)}
	for _, start := range starts {
		poles := append(slices.Clone(from.poles), start)
		if risk := f.risk(poles); risk < best.risk && ctx.Err() == nil {
			best = poleSet{poles, risk}
		}
	}
	if best.poles == nil {
		return best
	}
	return f.tune(ctx, best)
}

// tune minimizes the risk by BFGS. A modulus is largest·tanh(u), and an angle
// moves in units of its resonance's width, so that all directions are alike in scale.
func (f *poleFitter) tune(ctx context.Context, start poleSet) poleSet {
	var initial []float64
	for _, pole := range start.poles {
		if imag(pole) == 0 {
			initial = append(initial, math.Atanh(min(max(real(pole)/f.largest, -1+1e-9), 1-1e-9)))
		} else {
			initial = append(initial, math.Atanh(min(cmplx.Abs(pole)/f.largest, 1-1e-9)), 0)
		}
	}
	best := start
	objective := func(u []float64) float64 {
		if ctx.Err() != nil {
			return 0
		}
		poles := slices.Clone(start.poles)
		for i, pole := range poles {
			if modulus := f.largest * math.Tanh(u[0]); imag(pole) == 0 {
				poles[i], u = complex(modulus, 0), u[1:]
			} else {
				poles[i], u = cmplx.Rect(modulus, cmplx.Phase(pole)+u[1]*(1-cmplx.Abs(pole))), u[2:]
			}
		}
		risk := f.risk(poles)
		if risk < best.risk {
			best = poleSet{poles, risk}
		}
		// In thousandths of a nat, the size of the gains that are left near the optimum.
		return 1000 * min(risk-start.risk, 10)
	}
	problem := optimize.Problem{Func: objective, Grad: func(grad, u []float64) {
		fd.Gradient(grad, objective, u, &fd.Settings{Step: 1e-4})
	}}
	settings := &optimize.Settings{
		MajorIterations: 40, FuncEvaluations: 80, Converger: &optimize.FunctionConverge{Absolute: 1e-4, Iterations: 3},
	}
	// A line search that stalls in rounding error is how this usually ends; the best point seen stands.
	_, _ = optimize.Minimize(problem, initial, settings, &optimize.BFGS{})
	return best
}
