// Package systems has the benchmark systems of Yang and He's paper, simulated
// exactly and with exact references, to test a learner against.
//
// [Multiscale] and [Viscoelastic] are generalized Langevin equations with a
// [Linear] Markovian embedding; a [GLE] takes any sum-of-exponentials kernel.
// [ScrapeOffLayer] is a non-Gaussian pulse process. Each returns the paper's
// parameters as a struct, whose fields may be changed before use.
//
// A [Well] is a particle with memory friction in a potential of the caller's, to
// test rates against; [DoubleWell] is the usual one. [Lorenz96] is the two-scale
// system on which closures are tested.
package systems

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A Linear system is dY = A Y dt + B dW, of which the first components are
// observed at a fixed step. It is immutable.
type Linear struct {
	step       float64
	dim        int
	transition *mat.Dense // exp(A Δt)
	stationary *mat.SymDense
	noise      *mat.SymDense // of one step
}

// maxHidden bounds an embedding, whose Lyapunov equation is solved densely.
const maxHidden = 48

// NewLinear returns the system with drift A and diffusion B. A must be stable.
func NewLinear(drift, diffusion mat.Matrix, observed int, step float64) (*Linear, error) {
	if drift == nil || diffusion == nil {
		return nil, errors.New("a linear system needs both its drift and its diffusion")
	}
	n, columns := drift.Dims()
	rows, _ := diffusion.Dims()
	switch total := mat.Sum(drift) + mat.Sum(diffusion) + step; {
	case n != columns || rows != n || n > maxHidden || observed < 1 || observed > n:
		return nil, fmt.Errorf("the drift is %d by %d, the diffusion has %d rows, and %d components are observed: "+
			"give a square drift of at most %d rows, a diffusion with as many, and observe from 1 to all",
			n, columns, rows, observed, maxHidden)
	case !(step > 0) || math.IsNaN(total) || math.IsInf(total, 0):
		return nil, errors.New("the step must be positive, and every parameter finite")
	}
	var eigen mat.Eigen
	if !eigen.Factorize(drift, mat.EigenNone) {
		return nil, errors.New("the drift's eigenvalues could not be found")
	}
	for _, value := range eigen.Values(nil) {
		if real(value) > -1e-12*mat.Norm(drift, 2) || real(value) == 0 {
			return nil, fmt.Errorf("the drift has the eigenvalue %.3g, so there is no stationary state: add friction",
				value)
		}
	}
	s := &Linear{step: step, dim: observed, transition: &mat.Dense{}}
	var scaled, noise mat.Dense
	scaled.Scale(step, drift)
	s.transition.Exp(&scaled)
	var err error
	if s.stationary, err = lyapunov(drift, diffusion); err != nil {
		return nil, err
	}
	noise.Sub(s.stationary, sandwich(s.transition, s.stationary))
	s.noise = affine.Symmetrize(&noise)
	if _, err := affine.Root(s.noise.SliceSym(0, observed)); err != nil {
		return nil, errors.New("no noise reaches some observed component: give a positive temperature or forcing")
	}
	return s, nil
}

func identity(n int) *mat.DiagDense {
	id := mat.NewDiagDense(n, nil)
	for i := range n {
		id.SetDiag(i, 1)
	}
	return id
}

// lyapunov solves A Σ + Σ Aᵀ + B Bᵀ = 0.
func lyapunov(a, b mat.Matrix) (*mat.SymDense, error) {
	n, _ := a.Dims()
	var left, right, source, solution mat.Dense
	left.Kronecker(a, identity(n))
	right.Kronecker(identity(n), a)
	left.Add(&left, &right)
	source.Mul(b, b.T())
	source.Scale(-1, &source)
	if err := solution.Solve(&left, mat.NewVecDense(n*n, source.RawMatrix().Data)); err != nil {
		return nil, fmt.Errorf("the stationary covariance could not be found; "+
			"the time scales may be too far apart: %w", err)
	}
	return affine.Symmetrize(mat.NewDense(n, n, solution.RawMatrix().Data)), nil
}

// sandwich returns a c aᵀ.
func sandwich(a, c mat.Matrix) *mat.SymDense {
	var product mat.Dense
	product.Product(a, c, a.T())
	return affine.Symmetrize(&product)
}

// root returns R with R Rᵀ = c, for a c that may be singular.
func root(c mat.Symmetric) *mat.Dense {
	var (
		eigen   mat.EigenSym
		vectors mat.Dense
	)
	eigen.Factorize(c, true) // it converges for every finite matrix
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	vectors.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(values[j], 0)) }, &vectors)
	return &vectors
}

// Step returns the time between observations.
func (s *Linear) Step() float64 { return s.step }

// Dim returns the number of observed components.
func (s *Linear) Dim() int { return s.dim }

// Simulate returns count stationary trajectories of steps steps, and so of steps + 1 rows.
func (s *Linear) Simulate(ctx context.Context, count, steps int, seed uint64) (*series.Set, error) {
	prior := []belief{{mat.NewVecDense(s.stationary.SymmetricDim(), nil), s.stationary}}
	return s.sample(ctx, prior, count, steps+1, seed)
}

// simulateEach fills count paths of rows rows from each of several starts.
func simulateEach(
	ctx context.Context, starts, count, rows, dim int, step float64,
	fill func(start, first int, paths [][]float64) error,
) (*series.Set, error) {
	if count < 1 || rows < 1 || float64(starts)*float64(count)*float64(rows)*float64(dim) > series.MaxValues {
		return nil, fmt.Errorf("cannot simulate %d paths of %d rows: give 1 or more of each, "+
			"and at most %d values in all", count, rows, series.MaxValues)
	}
	runs := make([][]float64, starts*count)
	for i := range runs {
		runs[i] = make([]float64, rows*dim)
	}
	size := count
	if starts == 1 && rows > 500 {
		size = 1 // long paths are worth sharing out one by one
	}
	err := parallel.Chunks(ctx, 0, len(runs), size, func(_, low, high int) error {
		return fill(low/count, low, runs[low:high])
	})
	if err != nil {
		return nil, err
	}
	return series.FromValues(step, make([]series.Column, dim), runs...)
}

// sample draws count paths of the rows that follow each belief.
func (s *Linear) sample(ctx context.Context, beliefs []belief, count, rows int, seed uint64) (*series.Set, error) {
	n := s.stationary.SymmetricDim()
	advance := mat.NewDense(2*n, n, nil) // from the state and the draws side by side
	advance.Stack(s.transition.T(), root(s.noise).T())
	move := affine.New(nil, advance, nil)
	return simulateEach(ctx, len(beliefs), count, rows, s.dim, s.step, func(start, first int, paths [][]float64) error {
		spread := affine.New(nil, root(beliefs[start].covariance).T(), beliefs[start].mean.RawVector().Data)
		for i, path := range paths {
			s.fill(path, spread, move, random.New(seed, first+i))
		}
		return nil
	})
}

func (s *Linear) fill(path []float64, spread, move *affine.Map, rng *rand.Rand) {
	n := s.stationary.SymmetricDim()
	state, next, draws := make([]float64, n), make([]float64, n), make([]float64, n)
	spread.Apply(state, random.Normals(draws, rng), nil)
	for at := 0; at < len(path); at += s.dim {
		move.Apply(next, state, random.Normals(draws, rng))
		state, next = next, state
		copy(path[at:], state[:s.dim])
	}
}

// Autocovariance returns the exact covariances of the observed components up to a lag.
func (s *Linear) Autocovariance(lags int) validate.Covariances {
	c, lagged := make(validate.Covariances, max(lags+1, 0)), mat.DenseCopyOf(s.stationary)
	for l := range c {
		c[l] = mat.DenseCopyOf(lagged.Slice(0, s.dim, 0, s.dim))
		lagged.Mul(s.transition, lagged)
	}
	return c
}
