package systems

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/series"
)

// A belief is a Gaussian law of the whole embedded state.
type belief struct {
	mean       *mat.VecDense
	covariance *mat.SymDense
}

// A Law is the Gaussian law of the observed components at one horizon.
type Law struct {
	Mean       []float64
	Covariance *mat.SymDense
}

func (b belief) advance(transition mat.Matrix, noise mat.Symmetric) belief {
	next := belief{&mat.VecDense{}, sandwich(transition, b.covariance)}
	next.mean.MulVec(transition, b.mean)
	next.covariance.AddSym(next.covariance, noise)
	return next
}

// observe conditions on the first components having the given values, one at a time.
func (b belief) observe(values []float64) {
	for i, v := range values {
		column := mat.NewVecDense(b.mean.Len(), mat.Col(nil, i, b.covariance))
		variance := column.AtVec(i)
		b.mean.AddScaledVec(b.mean, (v-b.mean.AtVec(i))/variance, column)
		b.covariance.SymRankOne(b.covariance, -1/variance, column)
	}
}

// filter returns the Kalman filter's belief at the last row of each history.
func (s *Linear) filter(histories *series.Set) ([]belief, error) {
	if histories == nil || histories.Dim() != s.dim {
		return nil, fmt.Errorf("a history needs a row for each time, with the system's %d column(s)", s.dim)
	}
	beliefs := make([]belief, histories.Len())
	for h := range beliefs {
		b := belief{mat.NewVecDense(s.stationary.SymmetricDim(), nil), s.stationary}
		for row := range histories.Rows(h) {
			b = b.advance(s.transition, s.noise)
			b.observe(histories.Values(h)[row*s.dim:][:s.dim])
		}
		beliefs[h] = b
	}
	return beliefs, nil
}

func (s *Linear) filterOne(history mat.Matrix) (belief, error) {
	set, err := series.New(s.step, history)
	if err != nil {
		return belief{}, err
	}
	beliefs, err := s.filter(set)
	if err != nil {
		return belief{}, err
	}
	return beliefs[0], nil
}

// Forecast returns the exact law of each of the next steps rows, given a history.
func (s *Linear) Forecast(history mat.Matrix, steps int) ([]Law, error) {
	b, err := s.filterOne(history)
	if err != nil {
		return nil, err
	}
	laws := make([]Law, max(steps, 0))
	for h := range laws {
		b = b.advance(s.transition, s.noise)
		laws[h] = Law{b.mean.RawVector().Data[:s.dim], affine.Symmetrize(b.covariance.SliceSym(0, s.dim))}
	}
	return laws, nil
}

// Continue draws exact continuations of each history. It makes the system a validate.Forecaster.
func (s *Linear) Continue(
	ctx context.Context, histories *series.Set, paths, steps int, seed uint64,
) (*series.Set, error) {
	beliefs, err := s.filter(histories)
	if err != nil {
		return nil, err
	}
	return s.sample(ctx, beliefs, paths, steps, seed)
}

// DisplacementMoments takes the observed components for a velocity v. For each of
// the next steps horizons h it returns, given a history, the exact
// E|Δt (v[n+1] + ... + v[n+h])|² and E|v[n+h] - v[n]|².
func (s *Linear) DisplacementMoments(history mat.Matrix, steps int) (displacement, change []float64, err error) {
	start, err := s.filterOne(history)
	if err != nil {
		return nil, nil, err
	}
	// The displacement joins the state: it first copies itself, and then gains Δt v.
	n := start.mean.Len()
	carry, gain := mat.DenseCopyOf(identity(n+s.dim)), mat.DenseCopyOf(identity(n+s.dim))
	carry.Copy(s.transition)
	for i := range s.dim {
		gain.Set(n+i, i, s.step)
	}
	carry.Mul(gain, carry)
	b, noise := belief{mat.NewVecDense(n+s.dim, nil), mat.NewSymDense(n+s.dim, nil)}, mat.NewSymDense(n+s.dim, nil)
	b.mean.CopyVec(start.mean)
	b.covariance.CopySym(start.covariance)
	noise.CopySym(s.noise)
	noise = sandwich(gain, noise)
	displacement, change = make([]float64, max(steps, 0)), make([]float64, max(steps, 0))
	for h := range displacement {
		b = b.advance(carry, noise)
		for i := range s.dim {
			moved, turned := b.mean.AtVec(n+i), b.mean.AtVec(i)-start.mean.AtVec(i)
			displacement[h] += moved*moved + b.covariance.At(n+i, n+i)
			change[h] += turned*turned + b.covariance.At(i, i)
		}
	}
	return displacement, change, nil
}

// Innovation returns the covariance of the next row given the whole past. Its trace is the paper's V_full.
func (s *Linear) Innovation() *mat.SymDense {
	b, zeros := belief{mat.NewVecDense(s.stationary.SymmetricDim(), nil), s.stationary}, make([]float64, s.dim)
	for round, last := 0, 0.0; ; round++ {
		b = b.advance(s.transition, s.noise)
		total := mat.Trace(b.covariance)
		if round > 0 && last-total <= 1e-14*total || round == 1_000_000 {
			return affine.Symmetrize(b.covariance.SliceSym(0, s.dim))
		}
		b.observe(zeros)
		last = total
	}
}
