// Package flowmaptest checks implementations of [flowmap.FlowMap], for use in
// their own unit tests. The checks use standard normal values, and compare
// a fast path with the plain one at up to 20 times those too.
package flowmaptest

import (
	"fmt"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/conform"
)

// TestFlowMap checks that Map is a pure function with finite results, so that all
// its randomness comes from the latent, and that a [flowmap.Batcher] agrees with
// it. It returns the first fault.
func TestFlowMap(f flowmap.FlowMap) error {
	return conform.Guard(func() error {
		size, dim := f.Dims()
		if size < 1 || dim < 1 {
			return fmt.Errorf("the lengths from Dims are %d and %d, and both must be positive", size, dim)
		}
		apply := conform.Function{
			Name: "Map", Out: dim, Arguments: []int{size, dim}, Call: func(dst []float64, in [][]float64) {
				f.Map(dst, in[0], in[1])
			},
		}
		if err := apply.Pure(); err != nil {
			return err
		}
		return apply.Batched(flowmap.Batch(f, conform.Trials))
	})
}
