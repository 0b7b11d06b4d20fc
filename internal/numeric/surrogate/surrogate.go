// Package surrogate gives the closed-loop autocovariance of a linear Gaussian
// model on a linear memory, without sampling noise.
//
// It sums the impulse response. Solving the Lyapunov equation instead would
// lose all precision, because the filters are nearly collinear.
package surrogate

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/correlate"
	"github.com/langevin/langevin/internal/numeric/walk"
)

// ErrUnstable reports a model whose response to a kick does not die away.
var ErrUnstable = errors.New("the linear model is not stable in closed loop")

// A Model is Δx = (x, m) Weights + noise. If x has more components than Weights
// has columns, the rest are held at their mean.
type Model struct {
	Memory  walk.Recursion
	Dim     int // of x
	Weights mat.Matrix
	Noise   mat.Symmetric
}

// maxSteps is the longest response that counts as stable.
const maxSteps = 400_000

// response returns the predicted components after a kick, until they have died away.
func (m Model) response(ctx context.Context, kick []float64) ([]float64, error) {
	predictor, dim := affine.New(nil, m.Weights, nil), len(kick)
	previous, current, summary, step := make([]float64, m.Dim), make([]float64, m.Dim), make([]float64,
		m.Memory.Size(m.Dim)), make([]float64, dim)
	copy(current, kick)
	var (
		response      []float64
		total, recent float64
	)
	for n, check := 1, 64; n <= maxSteps; n++ {
		response = append(response, current[:dim]...)
		m.Memory.Update(summary, previous, current)
		predictor.Apply(step, current, summary)
		copy(previous, current)
		for j, d := range step {
			recent += current[j] * current[j] / m.Noise.At(j, j)
			current[j] += d
		}
		if n < check {
			continue
		}
		// The last third of the response is negligible, or else a third more is added.
		if total += recent; recent < 1e-9*total {
			return response, nil
		}
		if !(total < math.MaxFloat32) || ctx.Err() != nil {
			break
		}
		recent, check = 0, check*3/2
	}
	return nil, errors.Join(ErrUnstable, ctx.Err())
}

// Autocovariance returns E[x(t+l) x(t)ᵀ] of the predicted components, for l up to lags.
func (m Model) Autocovariance(ctx context.Context, lags int) ([]*mat.Dense, error) {
	root, err := affine.Root(m.Noise)
	if err != nil {
		return nil, err
	}
	dim := m.Noise.SymmetricDim()
	problem := correlate.Problem{Dim: dim, Lags: lags, Center: make([]float64, dim), Workers: 1}
	for j := range dim {
		response, err := m.response(ctx, mat.Col(nil, j, root))
		if err != nil {
			return nil, err
		}
		problem.Runs = append(problem.Runs, response)
	}
	sums, err := problem.Sums(ctx)
	if err != nil {
		return nil, err
	}
	covariances := make([]*mat.Dense, lags+1)
	for l := range covariances {
		covariances[l] = mat.NewDense(dim, dim, sums[l*dim*dim:][:dim*dim])
	}
	return covariances, nil
}
