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

// TestMemoryModel checks a model on states of dim components. Update must be a pure function that keeps m finite, and
// after twice the burn-in, at most a tenth of a difference in the start may be left. If its type has been registered,
// it must be the same after it is saved and loaded. It returns the first fault.
func TestMemoryModel(model memory.MemoryModel, dim int) error {
	updateOf := func(model memory.MemoryModel) conform.Function {
		size := model.Size(dim)
		return conform.Function{
			Name: "Update", Out: size, Arguments: []int{size, dim, dim},
			Call: func(m []float64, in [][]float64) {
				copy(m, in[0])
				model.Update(m, in[1], in[2])
			},
		}
	}
	return conform.Check(model, func() error {
		if err := conform.Sized("the size", 0, func() int { return model.Size(dim) }); err != nil {
			return err
		}
		if model.BurnIn() < 0 {
			return fmt.Errorf("the burn-in is %d, and may not be negative", model.BurnIn())
		}
		if err := updateOf(model).Pure(); err != nil {
			return err
		}
		size := model.Size(dim)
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
		return conform.Saved(model, updateOf)
	})
}

// TestConditioner checks a conditioner on states and memories of these lengths.
// Condition must be a pure function, and a [memory.Batcher] must agree with it. If its type has been registered, it
// must be the same after it is saved and loaded.
func TestConditioner(c memory.Conditioner, state, summary int) error {
	conditionOf := func(c memory.Conditioner) conform.Function {
		return conform.Function{
			Name: "Condition", Out: c.Size(state, summary), Arguments: []int{state, summary},
			Call: func(dst []float64, in [][]float64) { c.Condition(dst, in[0], in[1]) },
		}
	}
	return conform.Check(c, func() error {
		what := fmt.Sprintf("Size(%d, %d)", state, summary)
		if err := conform.Sized(what, 1, func() int { return c.Size(state, summary) }); err != nil {
			return fmt.Errorf("the conditioner cannot take these lengths: %w", err)
		}
		if err := conditionOf(c).Pure(); err != nil {
			return err
		}
		if err := conditionOf(c).Batched(func(maxRows int) conform.Batch { return memory.Batch(c, maxRows) }); err != nil {
			return err
		}
		return conform.Saved(c, conditionOf)
	})
}
