package shrink

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/step/engine"
)

// A regression is the posterior of one component's coefficients.
type regression struct {
	reads      []int
	mean       mat.VecDense
	covariance mat.SymDense // over the noise
	noise      float64
	freedom    float64 // the effective number of coefficients, with the constant
	// determined is the share of each condition's coefficient that the record fixes, and not the prior.
	determined map[int]float64
}

// maximizeEvidence regresses a target on groups of variables, of which the first is free.
//
// With α_g = noise/τ_g², the posterior has the covariance noise (XᵀX + α)⁻¹. Of group g's coefficients w_g,
// the record then determines γ_g = Σ (1 - α_g (XᵀX + α)⁻¹ₖₖ), and the evidence is greatest at α_g =
// noise γ_g / |w_g|².
func maximizeEvidence(m affine.Moments, groups [][]int, target int) (*regression, error) {
	const (
		// rounds of that fixed point settle a group that matters to a percent, and take one that does not near zero.
		rounds = 25
		// idle is the effective number of coefficients below which a group is left out.
		idle = 0.02
	)
	n := float64(m.Count)
	alphas := slices.Repeat([]float64{1}, len(groups))
	alphas[0] = n * leastFree
	for round := 0; ; round++ {
		r, determined, err := solve(m, groups, alphas, target)
		if err != nil || round == rounds {
			return r, err
		}
		for g, end := len(groups)-1, len(r.reads); g > 0; g-- {
			own := r.mean.RawVector().Data[end-len(groups[g]) : end]
			end -= len(own)
			alphas[g] = max(r.noise*determined[g]/floats.Dot(own, own), n*leastFree)
			if !(determined[g] > idle && engine.Finite(alphas[g])) {
				groups, alphas = slices.Delete(groups, g, g+1), slices.Delete(alphas, g, g+1)
			}
		}
	}
}

// solve returns the posterior under some priors, and the number of each group's coefficients that the record fixes.
func solve(m affine.Moments, groups [][]int, alphas []float64, target int) (*regression, []float64, error) {
	r, n := &regression{reads: slices.Concat(groups...), freedom: 1, determined: map[int]float64{}}, float64(m.Count)
	var priors []float64
	for g, group := range groups {
		priors = append(priors, slices.Repeat(alphas[g:g+1], len(group))...)
	}
	precision, pull := m.Pick(r.reads).Covariance, mat.NewVecDense(len(r.reads), nil)
	precision.ScaleSym(n, precision)
	for k, read := range r.reads {
		precision.SetSym(k, k, precision.At(k, k)+priors[k])
		pull.SetVec(k, n*m.Covariance.At(read, target))
	}
	var factors mat.Cholesky
	if !factors.Factorize(precision) || factors.InverseTo(&r.covariance) != nil {
		return nil, nil, affine.ErrDegenerate
	}
	r.mean.MulVec(&r.covariance, pull)
	squares := n*m.Covariance.At(target, target) - mat.Dot(&r.mean, pull)
	determined, k := make([]float64, len(groups)), 0
	for g, group := range groups {
		for _, read := range group {
			r.determined[read] = 1 - priors[k]*r.covariance.At(k, k)
			determined[g] += r.determined[read]
			squares -= priors[k] * r.mean.AtVec(k) * r.mean.AtVec(k)
			k++
		}
	}
	r.freedom += floats.Sum(determined)
	r.noise = max(squares, leastFree*leastFree*n*m.Covariance.At(target, target)) / max(n-r.freedom, 1)
	return r, determined, nil
}

// errors returns the law of the coefficients' errors. About the variables' means the constant's is independent.
func (r *regression) errors(m affine.Moments) engine.Errors {
	size := 1 + len(r.reads)
	root := mat.NewDense(size, size, nil)
	root.Set(0, 0, 1/math.Sqrt(float64(m.Count)))
	if lower, err := affine.Root(&r.covariance); err == nil {
		root.Slice(1, size, 1, size).(*mat.Dense).Copy(lower)
	}
	for k, read := range r.reads {
		floats.AddScaled(root.RawRowView(0), -m.Mean[read], root.RawRowView(1+k))
	}
	root.Scale(math.Sqrt(r.noise), root)
	return engine.Errors{Reads: r.reads, Root: root}
}
