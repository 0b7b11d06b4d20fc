package memorytest_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/memory/memorytest"
)

// A runningSum never forgets.
type runningSum struct{}

func (runningSum) Size(int) int                   { return 1 }
func (runningSum) BurnIn() int                    { return 10 }
func (runningSum) Update(m, _, current []float64) { m[0] += current[0] }

func ExampleTestMemoryModel() {
	fmt.Println(memorytest.TestMemoryModel(memory.Window(3), 2))
	fmt.Println(memorytest.TestMemoryModel(runningSum{}, 1))
	// Output:
	// <nil>
	// the memory must forget its start within BurnIn = 10 steps, but 1 of it is left after twice that
}

type conditioner func(dst, x, m []float64)

func (conditioner) Size(int, int) int               { return 1 }
func (c conditioner) Condition(dst, x, m []float64) { c(dst, x, m) }

func TestFaultyConditionersAreCaught(t *testing.T) {
	calls := 0.0
	for want, faulty := range map[string]conditioner{
		"every value":      func(dst, x, _ []float64) { dst[0] += x[0] },
		"change its argum": func(dst, x, _ []float64) { dst[0], x[0] = x[0], 0 },
		"keep no state":    func(dst, _, _ []float64) { calls++; dst[0] = calls },
		"panicked":         func(dst, _, m []float64) { dst[0] = m[5] },
	} {
		assert.ErrorContains(t, memorytest.TestConditioner(faulty, 1, 1), want)
	}
}

type batched struct {
	conditioner
	batch memory.BatchFunc
}

func (b batched) Batch(int) memory.BatchFunc { return b.batch }

func TestFaultyBatchesAreCaught(t *testing.T) {
	state := conditioner(func(dst, x, _ []float64) { dst[0] = x[0] })
	right := func(dst, x, _ []float64, _ int) { copy(dst, x) }
	assert.NoError(t, memorytest.TestConditioner(batched{state, right}, 1, 1))
	for want, faulty := range map[string]memory.BatchFunc{
		"must agree with Condition": func(dst, _, m []float64, _ int) { copy(dst, m) },
		"change its arguments":      func(dst, x, m []float64, _ int) { copy(dst, x); clear(m) },
	} {
		assert.ErrorContains(t, memorytest.TestConditioner(batched{state, faulty}, 1, 1), want)
	}
}
