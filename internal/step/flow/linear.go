package flow

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/seam"
	"github.com/langevin/langevin/memory"
)

// A Linear map is z = offset + condition W + L latent, where L Lᵀ is the
// covariance of the noise. It is immutable.
type Linear struct {
	mean *affine.Map
	root []float64 // L, row by row
	dim  int
	one  single
}

// NewLinear returns the map with the weights W, a row for each value of the
// condition, and the given noise. offset may be nil for zero.
func NewLinear(weights mat.Matrix, offset []float64, noise mat.Symmetric) (*Linear, error) {
	if seam.IsNil(weights) || seam.IsNil(noise) {
		return nil, errors.New("a linear map needs both its weights and its noise")
	}
	if size, dim := weights.Dims(); size == 0 || noise.SymmetricDim() != dim || offset != nil && len(offset) != dim {
		return nil, errors.New("the sizes disagree: the noise and the offset need a row for each column of the weights")
	}
	return newLinear(affine.New(nil, weights, offset), noise)
}

func newLinear(mean *affine.Map, noise mat.Symmetric) (*Linear, error) {
	root, err := affine.Root(noise)
	if err != nil {
		return nil, err
	}
	return &Linear{
		mean: mean.Folded(func(j int) float64 { return root.At(j, j) }),
		root: mat.DenseCopyOf(root).RawMatrix().Data, dim: noise.SymmetricDim(),
	}, nil
}

// FitLinear fits the mean by least squares, and the noise to what is left.
func FitLinear(t memory.Tuples) (*Linear, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	size, _ := t.Dims()
	return regress(affine.MomentsOf(t.Conditions, t.Increments), size)
}

// FitLinearStream is [FitLinear] on all the tuples of a stream, without holding them in memory.
func FitLinearStream(ctx context.Context, s memory.Stream, c memory.Conditioner) (*Linear, error) {
	if err := s.Validate(c); err != nil {
		return nil, err
	}
	size := c.Size(s.Data.Dim(), s.Memory.Size(s.Data.Dim()))
	w := walk.Walk{Data: s.Data, Memory: s.Memory, BurnIn: s.Memory.BurnIn(), Rest: s.Rest, Workers: s.Workers}
	moments, err := w.Moments(ctx, size+walk.Predicted(s.Data), 1, func(row []float64, sample *walk.Sample) int {
		c.Condition(row[:size], sample.X, sample.M)
		sample.Increment(row[size:])
		return 0
	})
	if err != nil {
		return nil, err
	}
	return regress(moments[0], size)
}

func regress(moments affine.Moments, size int) (*Linear, error) {
	r, err := moments.Regress(size)
	if err != nil {
		return nil, err
	}
	return newLinear(r.Predictor, r.Noise)
}

// Widened returns the map for conditions of the given size, which ignores the
// values beyond this map's own. It panics if size is smaller than that.
func (l *Linear) Widened(size int) *Linear {
	weights, own := mat.NewDense(size, l.dim, nil), l.mean.Weights()
	if rows, _ := weights.Copy(own); rows < own.RawMatrix().Rows {
		panic("flowmap: a linear map cannot be narrowed")
	}
	return &Linear{mean: affine.New(l.mean.Center(), weights, l.mean.Offset()), root: l.root, dim: l.dim}
}

// Dims implements [Map].
func (l *Linear) Dims() (condition, dim int) { return l.mean.Dims() }

// Weights returns a copy of W.
func (l *Linear) Weights() *mat.Dense { return l.mean.Weights() }

// Root returns a copy of L.
func (l *Linear) Root() *mat.Dense { return mat.NewDense(l.dim, l.dim, slices.Clone(l.root)) }

// Noise returns L Lᵀ.
func (l *Linear) Noise() *mat.SymDense {
	var noise mat.SymDense
	noise.SymOuterK(1, mat.NewDense(l.dim, l.dim, l.root))
	return &noise
}

// Map implements [Map].
func (l *Linear) Map(dst, condition, latent []float64) { l.one.apply(l, dst, condition, latent) }

// Batch implements [Batcher].
func (l *Linear) Batch(maxRows int) BatchFunc {
	if maxRows == 1 {
		mean, means := l.mean.Row(), l.mean.Output()
		return func(dst, condition, latent []float64, rows int) {
			if rows == 0 {
				return
			}
			mean(means, nil, condition)
			for i, mean := range means[:l.dim] {
				dst[i] = l.addNoise(mean, i, latent)
			}
		}
	}
	batch, dim := l.mean.Batch(maxRows), l.dim
	return func(dst, conditions, latents []float64, rows int) {
		means, stride := batch.Apply(nil, conditions, rows)
		for r := range rows {
			for i := range dim {
				dst[r*dim+i] = l.addNoise(means[r*stride+i], i, latents[r*dim:])
			}
		}
	}
}

// Mean returns the map that a latent of zero leaves.
func (l *Linear) Mean() *affine.Map { return l.mean }

// addNoise adds component i of L latent to its mean.
func (l *Linear) addNoise(mean float64, i int, latent []float64) float64 {
	for j, f := range l.root[i*l.dim:][:i+1] {
		mean += float64(f * latent[j]) // never fused, so that every way to step rounds alike
	}
	return mean
}

// eachResidual calls visit with the latent that maps to each tuple's increment.
func (l *Linear) eachResidual(t memory.Tuples, visit func(i int, residual []float64)) {
	l.mean.Each(t.Conditions, func(i int, residual []float64) {
		for j, z := range t.Increments.RawRowView(i) {
			z -= residual[j]
			for k, f := range l.root[j*l.dim:][:j] {
				z -= f * residual[k]
			}
			residual[j] = z / l.root[j*l.dim+j]
		}
		visit(i, residual)
	})
}

// Residuals returns, for each tuple, the latent that maps to its increment.
// It panics unless the tuples have the map's dimensions.
func (l *Linear) Residuals(t memory.Tuples) *mat.Dense {
	residuals := mat.NewDense(t.Len(), l.dim, nil)
	l.eachResidual(t, residuals.SetRow)
	return residuals
}

// logVolume is the part of the log score that does not depend on the residual.
func (l *Linear) logVolume() (sum float64) {
	for i := range l.dim {
		sum += math.Log(l.root[i*l.dim+i] * math.Sqrt(2*math.Pi))
	}
	return sum
}

// LogScores returns -log p(increment | condition) for each tuple. Lower is better.
func (l *Linear) LogScores(t memory.Tuples) []float64 {
	scores, volume := make([]float64, t.Len()), l.logVolume()
	l.eachResidual(t, func(i int, residual []float64) {
		scores[i] = volume
		for _, r := range residual {
			scores[i] += r * r / 2
		}
	})
	return scores
}
