package physics

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The mean force is a Fourier series in the scaled coordinate: 1, cos πx, sin πx, cos 2πx and so on.
// Products and derivatives of these are such terms again, so a few sums give every mean that is
// needed, and Gaussian errors of measurement are undone by one factor for each harmonic.
const (
	mostHarmonics = 24
	mostTerms     = 2*mostHarmonics + 1
)

// harmonic returns the order of term k.
func harmonic(k int) int { return (k + 1) / 2 }

// waves sets dst, whose length is odd, to the terms at x.
func waves(dst []float64, x float64) {
	dst[0] = 1
	for n := 1; 2*n < len(dst); n++ {
		dst[2*n], dst[2*n-1] = math.Sincos(float64(n) * math.Pi * x)
	}
}

// meanSlopes returns the mean of each term's derivative, from the means of the terms.
func meanSlopes(means []float64) []float64 {
	slopes := make([]float64, len(means))
	for n := 1; 2*n < len(means); n++ {
		slopes[2*n-1] = -float64(n) * math.Pi * means[2*n]
		slopes[2*n] = float64(n) * math.Pi * means[2*n-1]
	}
	return slopes
}

// meanProduct returns the mean of term j times term k, for j ≤ k, from the means of the terms.
func meanProduct(means []float64, j, k int) float64 {
	// Term k is the real part of phase(k) exp(i n π x).
	phase := func(k int) complex128 {
		if k > 0 && k%2 == 0 {
			return -1i
		}
		return 1
	}
	wave := func(n int) complex128 {
		if n == 0 {
			return complex(means[0], 0)
		}
		return complex(means[2*n-1], means[2*n])
	}
	sum := phase(j) * wave(harmonic(k)+harmonic(j))
	difference := cmplx.Conj(phase(j)) * wave(harmonic(k)-harmonic(j))
	return real(phase(k)*(sum+difference)) / 2
}

// sharpening returns the factor by which errors of measurement of that variance, and the
// bins of the starting points, have shrunk the mean of term k.
func sharpening(k int, noise float64) float64 {
	const binVariance = (2.0 / forceBins) * (2.0 / forceBins) / 12
	wavenumber := float64(harmonic(k)) * math.Pi
	return math.Exp(wavenumber * wavenumber * (noise + binVariance) / 2)
}

// A forceRule says how U′/kT is found. It is always a projection on the terms f, which needs only
// ⟨f_j f_k⟩ and ⟨f_k U′⟩/kT. So no histogram is differentiated, and the Volterra equation, a small
// difference of large terms, feels the error of the force only to second order. Too many terms do
// it next to no harm, and too few a great deal.
type forceRule struct {
	harmonics int
	// stiffness is the penalty on the tenth harmonic, in samples. It grows as the fourth power of
	// the order, and settles the series where the rows are sparse.
	stiffness float64
	// kinetic takes ⟨f U′⟩/kT from the accelerations, as -⟨f a⟩/⟨v²⟩, and not from Boltzmann's density,
	// as ⟨f′⟩. The two agree at equilibrium. But under weak friction a record visits each energy too
	// often or too seldom, which distorts its density and leaves its accelerations true.
	kinetic bool
}

// ruleFor returns the rule for errors of measurement of that variance. Waves that
// are shorter than 2π times the errors cannot be restored.
func ruleFor(noise float64) forceRule {
	harmonics := 1 / (math.Pi * math.Sqrt(noise))
	if harmonics < mostHarmonics {
		return forceRule{harmonics: max(int(harmonics), 3), stiffness: 1000}
	}
	return forceRule{harmonics: mostHarmonics, stiffness: 100}
}

// curvature returns the weights w of the central difference f″(0) = Σ w[l] (f(l) - f(0)) of an even function.
func curvature(lags int) []float64 {
	weights := make([]float64, lags+1)
	factor := -4.0
	for l := 1; l <= lags; l++ {
		factor *= -float64(lags-l+1) / float64(lags+l)
		weights[l] = factor / float64(l*l)
	}
	return weights
}

// force returns the series of U′/kT, and ⟨U″⟩/kT, from rows whose errors of measurement have the
// variance noise. The series is nil if the rows cannot have had such errors.
func (s laggedSums) force(rule forceRule, noise float64) ([]float64, float64) {
	terms := 2*rule.harmonics + 1
	means := make([]float64, 2*terms-1)
	for k := range means {
		means[k] = sharpening(k, noise) * s.moments[k] / s.moments[0]
	}
	slopes := meanSlopes(means[:terms])
	target := slopes
	if rule.kinetic {
		target = s.accelerations(slopes, noise)
	}
	first := 0
	if s.circular {
		first = 1 // a constant force on a circle has no potential
	}
	series := make([]float64, terms)
	solution := mat.NewVecDense(terms-first, series[first:])
	// Sharpened means need not be those of any density. The penalty is raised until
	// a quarter of it would make the equations definite.
	var factor mat.Cholesky
	for penalty := rule.stiffness / s.moments[0]; penalty < 1e3; penalty *= 4 {
		if factor.Factorize(gram(means, first, terms, penalty/4)) &&
			factor.Factorize(gram(means, first, terms, penalty)) &&
			factor.SolveVecTo(solution, mat.NewVecDense(terms-first, target[first:])) == nil {
			return series, floats.Dot(series, slopes)
		}
	}
	return nil, 0
}

// gram returns ⟨f_j f_k⟩ for the terms from first on, with the penalty on its diagonal.
func gram(means []float64, first, terms int, penalty float64) *mat.SymDense {
	products := mat.NewSymDense(terms-first, nil)
	for j := first; j < terms; j++ {
		for k := j + 1; k < terms; k++ {
			products.SetSym(j-first, k-first, meanProduct(means, j, k))
		}
		order := float64(harmonic(j)) / 10
		products.SetSym(j-first, j-first, meanProduct(means, j, j)+penalty*order*order*order*order)
	}
	return products
}

// accelerations returns -⟨f a⟩/⟨v²⟩ for each term f, given each ⟨f′⟩.
func (s laggedSums) accelerations(slopes []float64, noise float64) []float64 {
	weights := curvature(min(reach, s.lags()))
	means := make([]float64, len(slopes))
	var squareSpeed float64
	for lag := 1; lag < len(weights); lag++ {
		squareSpeed += weights[lag] * (s.halfSquare(lag) - noise)
		for k, slope := range slopes {
			means[k] -= weights[lag] * (sharpening(k, noise)*s.shiftsOf(k)[lag]/s.shifted[lag] + noise*slope)
		}
	}
	floats.Scale(1/squareSpeed, means)
	return means
}

// integrate returns the integral of a series from 0 to x, but for a constant.
func integrate(series []float64, x float64) float64 {
	terms := make([]float64, len(series))
	waves(terms, x)
	sum := series[0] * x
	for n := 1; 2*n < len(series); n++ {
		sum += (series[2*n-1]*terms[2*n] - series[2*n]*terms[2*n-1]) / (float64(n) * math.Pi)
	}
	return sum
}
