// Package memorytest checks implementations of package memory's interfaces, for
// use in their own unit tests. The checks use standard normal values, and compare
// a fast path with the plain one at up to 20 times those too.
package memorytest

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/conform"
	"github.com/langevin/langevin/memory"
)

// TestMemoryModel checks a model on states of dim components. Update must be a
// pure function that keeps m finite, and after twice the burn-in, at most a tenth of a
// difference in the start may be left. It returns the first fault.
func TestMemoryModel(model memory.MemoryModel, dim int) error {
	return conform.Guard(func() error {
		size := model.Size(dim)
		if size < 0 || model.BurnIn() < 0 {
			return fmt.Errorf("the size is %d and the burn-in %d, and neither may be negative", size, model.BurnIn())
		}
		update := conform.Function{Name: "Update", Out: size, Arguments: []int{size, dim, dim},
			Call: func(m []float64, in [][]float64) {
				copy(m, in[0])
				model.Update(m, in[1], in[2])
			}}
		if err := update.Pure(); err != nil {
			return err
		}
		rng := random.New(2, 0)
		settled, disturbed := make([]float64, size), random.Normals(make([]float64, size), rng)
		start, previous := floats.Norm(disturbed, 2), make([]float64, dim)
		for range min(2*model.BurnIn()+1, 1<<22) {
			current := random.Normals(make([]float64, dim), rng)
			model.Update(settled, previous, current)
			model.Update(disturbed, previous, current)
			previous = current
		}
		if left := floats.Distance(settled, disturbed, 2); left > start/10 || math.IsNaN(left) {
			return fmt.Errorf("the memory must forget its start within BurnIn = %d steps, "+
				"but %.2g of it is left after twice that", model.BurnIn(), left/start)
		}
		return nil
	})
}

// TestConditioner checks a conditioner on states and memories of these lengths.
// Condition must be a pure function, and a [memory.Batcher] must agree with it.
func TestConditioner(c memory.Conditioner, state, summary int) error {
	return conform.Guard(func() error {
		condition := conform.Function{Name: "Condition", Out: c.Size(state, summary), Arguments: []int{state, summary},
			Call: func(dst []float64, in [][]float64) { c.Condition(dst, in[0], in[1]) }}
		if condition.Out < 1 {
			return fmt.Errorf("Size(%d, %d) is %d, so the conditioner cannot take these lengths",
				state, summary, condition.Out)
		}
		if err := condition.Pure(); err != nil {
			return err
		}
		return condition.Batched(memory.Batch(c, conform.Trials))
	})
}
