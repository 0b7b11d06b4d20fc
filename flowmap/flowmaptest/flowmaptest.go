// Package flowmaptest checks implementations of [flowmap.FlowMap], for use in
// their own unit tests. The checks use standard normal values, and compare
// a fast path with the plain one at up to 20 times those too.
package flowmaptest

import (
	"cmp"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/testkit/conform"
)

// TestFlowMap checks what a model relies on: that Map is a pure function with finite results, so that all its
// randomness comes from the latent; that a [flowmap.Batcher] agrees with it; and, if its type has been registered,
// that it is the same after it is saved and loaded. It returns the first fault.
func TestFlowMap(f flowmap.FlowMap) error {
	return conform.Check(f, func() error {
		err := cmp.Or(
			conform.Sized("the first length from Dims", 1, func() int { size, _ := f.Dims(); return size }),
			conform.Sized("the second length from Dims", 1, func() int { _, dim := f.Dims(); return dim }),
		)
		if err != nil {
			return err
		}
		if err := mapOf(f).Pure(); err != nil {
			return err
		}
		if err := mapOf(f).Batched(func(maxRows int) conform.Batch { return flowmap.Batch(f, maxRows) }); err != nil {
			return err
		}
		return conform.Saved(f, mapOf)
	})
}

func mapOf(f flowmap.FlowMap) conform.Function {
	size, dim := f.Dims()
	return conform.Function{
		Name: "Map", Out: dim, Arguments: []int{size, dim},
		Call: func(dst []float64, in [][]float64) { f.Map(dst, in[0], in[1]) },
	}
}
