package flowmap

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/memory"
)

// A Linear map is z = offset + condition W + L latent, where L Lᵀ is the
// covariance of the noise. It is immutable.
type Linear flow.Linear

func (l *Linear) inner() *flow.Linear { return (*flow.Linear)(l) }

// NewLinear returns the map with the weights W, a row for each value of the
// condition, and the given noise. offset may be nil for zero.
func NewLinear(weights mat.Matrix, offset []float64, noise mat.Symmetric) (*Linear, error) {
	l, err := flow.NewLinear(weights, offset, noise)
	return (*Linear)(l), err
}

// FitLinear fits the mean by least squares, and the noise to what is left.
func FitLinear(t memory.Tuples) (*Linear, error) {
	l, err := flow.FitLinear(t)
	return (*Linear)(l), err
}

// FitLinearStream is [FitLinear] on all the tuples of a stream, without holding them in memory.
func FitLinearStream(ctx context.Context, s memory.Stream, c memory.Conditioner) (*Linear, error) {
	l, err := flow.FitLinearStream(ctx, s, c)
	return (*Linear)(l), err
}

// Widened returns the map for conditions of the given size, which ignores the
// values beyond this map's own. It panics if size is smaller than that.
//
// Deprecated: use [FitLinear] on the wider tuples.
func (l *Linear) Widened(size int) *Linear { return (*Linear)(l.inner().Widened(size)) }

// Weights returns a copy of W.
func (l *Linear) Weights() *mat.Dense { return l.inner().Weights() }

// Noise returns L Lᵀ.
func (l *Linear) Noise() *mat.SymDense { return l.inner().Noise() }

// Dims implements [FlowMap].
func (l *Linear) Dims() (condition, dim int) { return l.inner().Dims() }

// Map implements [FlowMap].
func (l *Linear) Map(dst, condition, latent []float64) { l.inner().Map(dst, condition, latent) }

// Batch implements [Batcher].
func (l *Linear) Batch(maxRows int) BatchFunc { return BatchFunc(l.inner().Batch(maxRows)) }

// Residuals returns, for each tuple, the latent that maps to its increment.
// It panics unless the tuples have the map's dimensions.
func (l *Linear) Residuals(t memory.Tuples) *mat.Dense { return l.inner().Residuals(t) }

// LogScores returns -log p(increment | condition) for each tuple. Lower is better.
func (l *Linear) LogScores(t memory.Tuples) []float64 { return l.inner().LogScores(t) }
