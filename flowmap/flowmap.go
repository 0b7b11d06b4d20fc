// Package flowmap has the maps that turn a condition and a standard normal
// latent draw into the next increment, at constant cost.
//
// A [Network] is the paper's, distilled from a sampler's labels. A [Linear] map
// is the best Gaussian model. A [Spline] lays a network over a linear map, and
// can be refined on the observed tuples themselves. It is for parts that are fitted by hand: the default
// learner has a mixture of its own.
//
// A fit by package langevin needs nothing from here. To plug in a map of your own, implement [FlowMap].
// To build one by hand, start with [FitLinear].
package flowmap

import "github.com/langevin/langevin/internal/step/flow"

// A FlowMap is a function z = G(condition, latent). It holds no state of its
// own, and goroutines may share it.
type FlowMap interface {
	// Dims returns the lengths of a condition, and of a latent and an increment.
	Dims() (condition, dim int)
	// Map sets dst to the increment.
	Map(dst, condition, latent []float64)
}

// A BatchFunc maps many rows at once. Each slice holds rows rows, packed. It
// belongs to one goroutine.
type BatchFunc func(dst, conditions, latents []float64, rows int)

// A Batcher is a [FlowMap] with a faster path for many rows. A row's result must
// not depend on the other rows, or on how many there are.
type Batcher interface {
	FlowMap
	// Batch returns a function for up to maxRows rows, which should not allocate.
	Batch(maxRows int) BatchFunc
}

// Batch returns f's own batch function if it is a [Batcher], and otherwise one
// that goes row by row. A type that embeds a Batcher and overrides Map goes row
// by row too, unless it declares a Batch of its own.
func Batch(f FlowMap, maxRows int) BatchFunc { return BatchFunc(flow.Batch(f, maxRows)) }
