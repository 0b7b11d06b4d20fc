package memory

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/step/seam"
)

// A Conditioner reads the condition c out of the state x and the memory m.
// It holds no state of its own, and goroutines may share it.
type Conditioner interface {
	// Size returns the length of c for these lengths of x and m, or 0 if it cannot take them.
	Size(state, memory int) int
	// Condition sets dst to c.
	Condition(dst, x, m []float64)
}

// A BatchFunc conditions many states at once. Each slice holds rows rows, packed.
// It belongs to one goroutine.
type BatchFunc func(dst, x, m []float64, rows int)

// A Batcher is a [Conditioner] with a faster path for many states. A row's
// result must not depend on the other rows, or on how many there are.
type Batcher interface {
	Conditioner
	// Batch returns a function for up to maxRows rows.
	Batch(maxRows int) BatchFunc
}

// Batch returns c's own batch function if it is a [Batcher], and otherwise one
// that goes row by row. A type that embeds a Batcher and overrides Condition goes
// row by row too, unless it declares a Batch of its own.
func Batch(c Conditioner, maxRows int) BatchFunc {
	if batcher, ok := c.(Batcher); ok && seam.StandsFor(c, "Batch", "Condition") {
		return batcher.Batch(maxRows)
	}
	return func(dst, x, m []float64, rows int) {
		size, state, memory := len(dst)/rows, len(x)/rows, len(m)/rows
		for r := range rows {
			c.Condition(dst[r*size:][:size], x[r*state:][:state], m[r*memory:][:memory])
		}
	}
}

// Full is the condition (x, m) itself.
type Full struct{}

// Size returns state + memory.
func (Full) Size(state, memory int) int { return state + memory }

// Condition lays x and m end to end.
func (Full) Condition(dst, x, m []float64) { copy(dst[copy(dst, x):], m) }

// An Affine is the condition ((x, m) - center) W + offset. It is immutable.
type Affine struct{ transform *affine.Map }

// NewAffine returns the conditioner with the weights W, a row for each value of
// x and m. center and offset may be nil for zero.
func NewAffine(center []float64, weights mat.Matrix, offset []float64) (*Affine, error) {
	if seam.IsNil(weights) {
		return nil, errors.New("the weights are nil: give a row for each value of the state and the memory")
	}
	if in, out := weights.Dims(); in == 0 || center != nil && len(center) != in || offset != nil && len(offset) != out {
		return nil, errors.New("the sizes disagree: the center needs a value for each row of the weights, " +
			"and the offset one for each column")
	}
	return &Affine{affine.New(center, weights, offset)}, nil
}

// Weights returns a copy of W.
func (a *Affine) Weights() *mat.Dense { return a.transform.Weights() }

// Size returns the number of W's columns, or 0 if it has not state + memory rows.
func (a *Affine) Size(state, memory int) int {
	if in, out := a.transform.Dims(); in == state+memory {
		return out
	}
	return 0
}

// Condition applies the map.
func (a *Affine) Condition(dst, x, m []float64) { a.transform.Apply(dst, x, m) }

// Batch implements [Batcher].
func (a *Affine) Batch(maxRows int) BatchFunc {
	_, size := a.transform.Dims()
	if maxRows == 1 {
		row, output := a.transform.Row(), a.transform.Output()
		return func(dst, x, m []float64, rows int) {
			if rows > 0 {
				row(output, x, m)
				copy(dst[:size], output)
			}
		}
	}
	batch := a.transform.Batch(maxRows)
	return func(dst, x, m []float64, rows int) {
		output, stride := batch.Apply(x, m, rows)
		if size == stride {
			copy(dst[:rows*size], output)
			return
		}
		for r := range rows {
			copy(dst[r*size:][:size], output[r*stride:])
		}
	}
}

// A Reduction fits a conditioner to data.
type Reduction interface {
	Fit(ctx context.Context, s Stream) (Conditioner, error)
}

// Whitened is the reduction to uncorrelated values of unit variance, in the
// order of (x, m). It drops only what is constant or redundant.
type Whitened struct{}

// Fit returns an [*Affine].
func (Whitened) Fit(ctx context.Context, s Stream) (Conditioner, error) {
	r, err := s.regress(ctx)
	if err != nil {
		return nil, err
	}
	return &Affine{r.Whitening.Folded(func(int) float64 { return 1 })}, nil
}

// IncrementPredictor is the reduction of the paper's Example 2: the condition
// is the least-squares prediction of the next increment. It loses nothing when
// the process is linear and Gaussian.
type IncrementPredictor struct{}

// Fit returns an [*Affine].
func (IncrementPredictor) Fit(ctx context.Context, s Stream) (Conditioner, error) {
	r, err := s.regress(ctx)
	if err != nil {
		return nil, err
	}
	return &Affine{r.Predictor}, nil
}

func init() {
	codec.Builtin("full", func(Full) (codec.Part, error) { return codec.Part{}, nil }, func(codec.Part) (Full, error) {
		return Full{}, nil
	})
	codec.Builtin("affine",
		func(a *Affine) (codec.Part, error) {
			return codec.Part{Arrays: a.transform.Store(map[string]npy.Array{}, "")}, nil
		},
		func(p codec.Part) (*Affine, error) {
			transform, err := affine.Restore(p, "")
			return &Affine{transform}, err
		})
}
