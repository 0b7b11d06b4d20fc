package selection

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/correlate"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A riskModel gives the one-step risk of any bank from the data's
// autocovariance, so that trying a pole costs nothing like a pass over the data.
//
// With C(l) the autocovariance of x, D(l) that of its increments, and
// S(ρ) = Σ ρˡ D(l), the filters have E[m(a) m(b)ᵀ] = (S(b) + S(a)ᵀ - D(0)) / (1 - ab).
type riskModel struct {
	dim, predicted int
	c              []float64 // C(l), standardized, dim² values a lag
	drop           []float64 // C(l) - C(l+1) = E[x(n) Δx(n-l)ᵀ]
	d              []float64 // D(l) = E[Δx(n) Δx(n-l)ᵀ]
	sums           map[complex128]poleSums
}

// poleSums are a filter's covariances with the state and the next increment, and S.
type poleSums struct{ state, next, s []complex128 }

// newRiskModel estimates the autocovariance from tapered data: otherwise the
// jumps at the ends of a smooth record would swamp its small innovations.
func newRiskModel(ctx context.Context, data *series.Set, workers int) (*riskModel, error) {
	dim, size := data.Dim(), data.Dim()*data.Dim()
	lags := min(validate.MaxLag(data), max(1<<12, min(1<<15, 1<<18/size)))
	problem := correlate.Problem{Dim: dim, Lags: lags, Center: validate.Means(data),
		Workers: workers, Taper: func(t, rows int) float64 {
			if edge, width := min(t, rows-1-t), min(rows/10, 500); edge < width {
				return (1 - math.Cos(math.Pi*(float64(edge)+0.5)/float64(width))) / 2
			}
			return 1
		}}
	for i := range data.Len() {
		problem.Runs = append(problem.Runs, data.Values(i))
	}
	sums, err := problem.Sums(ctx)
	if err != nil {
		return nil, err
	}
	r := &riskModel{
		dim: dim, predicted: walk.Predicted(data), c: make([]float64, (lags+3)*size), sums: map[complex128]poleSums{},
	}
	for at, sum := range sums {
		i, j := at%size/dim, at%dim
		if scale := math.Sqrt(sums[i*dim+i]) * math.Sqrt(sums[j*dim+j]); scale > 0 {
			r.c[at] = sum / scale
		}
		if lags < validate.MaxLag(data) {
			// Cutting the sequence off could make it indefinite; this window cannot.
			r.c[at] *= parzen(float64(at/size) / float64(lags+1))
		}
	}
	r.drop, r.d = make([]float64, (lags+2)*size), make([]float64, (lags+2)*size)
	for at := range r.drop {
		r.drop[at] = r.c[at] - r.c[at+size]
		if at >= size {
			r.d[at] = r.drop[at] - r.drop[at-size]
		}
	}
	for at := range size {
		r.d[at] = r.drop[at] + r.drop[at%dim*dim+at/dim]
	}
	return r, nil
}

func parzen(u float64) float64 {
	if u < 0.5 {
		return 1 - 6*u*u*(1-u)
	}
	return 2 * (1 - u) * (1 - u) * (1 - u)
}

func (r *riskModel) lags() int { return len(r.c)/(r.dim*r.dim) - 3 }

// transform returns Σ poleˡ sequence(l), as far as the terms matter.
func (r *riskModel) transform(sequence []float64, pole complex128) []complex128 {
	size := r.dim * r.dim
	sum, power := make([]complex128, size), complex(1, 0)
	terms := min(float64(len(sequence)/size), 2-36/math.Log(cmplx.Abs(pole)))
	for l := range int(terms) {
		for k, v := range sequence[l*size:][:size] {
			sum[k] += complex(real(power)*v, imag(power)*v)
		}
		power *= pole
	}
	return sum
}

func (r *riskModel) sumsOf(pole complex128) poleSums {
	sums, known := r.sums[pole]
	if !known {
		if len(r.sums) > 256 {
			clear(r.sums)
		}
		size := r.dim * r.dim
		sums = poleSums{r.transform(r.drop, pole), r.transform(r.d[size:], pole), make([]complex128, size)}
		for k := range sums.s {
			sums.s[k] = complex(r.d[k], 0) + pole*sums.next[k]
		}
		r.sums[pole] = sums
	}
	return sums
}

// A filter is the real or the imaginary part of a pole's output.
type filter struct {
	pole complex128
	part complex128 // the output is Re(part m)
	poleSums
}

// ridge keeps the poles far enough apart that their filters can be told apart in double precision.
const ridge = 1e-10

// risk returns half the log determinant of the noise that is left by the best
// linear predictor on these poles' filters, for each predicted component.
func (r *riskModel) risk(poles []complex128) float64 {
	var filters []filter
	for _, pole := range poles {
		filters = append(filters, filter{pole, 1, r.sumsOf(pole)})
		if imag(pole) != 0 {
			filters = append(filters, filter{pole, -1i, r.sumsOf(pole)})
		}
	}
	dim := r.dim
	features := dim * (len(filters) + 1)
	joint := mat.NewSymDense(features+r.predicted, nil)
	for i := range dim {
		for j := range dim {
			k := i*dim + j
			joint.SetSym(i, j, r.c[k])
			if i < r.predicted {
				joint.SetSym(features+i, j, -r.drop[k])
				if j < r.predicted {
					joint.SetSym(features+i, features+j, r.d[k])
				}
			}
			for b, second := range filters {
				joint.SetSym(i, (b+1)*dim+j, real(second.part*second.state[k]))
				if i < r.predicted {
					joint.SetSym(features+i, (b+1)*dim+j, real(second.part*second.next[k]))
				}
				for a, first := range filters[:b+1] {
					// Re(u) Re(v) = Re(uv + u conj(v)) / 2.
					shared := first.s[j*dim+i] - complex(r.d[k], 0)
					same := second.part * (second.s[k] + shared) / (1 - first.pole*second.pole)
					conjugate := cmplx.Conj(second.part) * (cmplx.Conj(second.s[k]) +
						shared) / (1 - first.pole*cmplx.Conj(second.pole))
					joint.SetSym((a+1)*dim+i, (b+1)*dim+j, real(first.part*(same+conjugate))/2)
				}
			}
		}
	}
	for i := range joint.SymmetricDim() {
		joint.SetSym(i, i, joint.At(i, i)*(1+ridge)+1e-15)
	}
	var factors mat.Cholesky
	if !factors.Factorize(joint) {
		return math.Inf(1)
	}
	sum := 0.0
	for i := range r.predicted {
		sum += math.Log(factors.RawU().At(features+i, features+i))
	}
	return sum / float64(r.predicted)
}
