package memory_test

import (
	"fmt"
	"log"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/memory/memorytest"
)

func ExampleExpansion() {
	bank, err := memory.NewBank(0.5)
	if err != nil {
		log.Fatal(err)
	}
	expansion, err := memory.NewExpansion(bank, 2, []float64{-1}, []float64{1})
	if err != nil {
		log.Fatal(err)
	}
	m := make([]float64, expansion.Size(1))
	expansion.Update(m, []float64{0}, []float64{1})
	expansion.Update(m, []float64{1}, []float64{0})
	fmt.Printf("P₁ and its filter: %.1f; P₂ and its filter: %.1f\n", m[:2], m[2:])
	// Output: P₁ and its filter: [0.0 -0.5]; P₂ and its filter: [-0.5 -1.0]
}

func TestAnExpansionIsABankOnLegendrePolynomials(t *testing.T) {
	bank := fixture.Must(memory.NewBank(0.7, 0.3+0.4i))
	expansion := fixture.Must(memory.NewExpansion(bank, 4, []float64{0}, []float64{4}))
	assert.NoError(t, memorytest.TestMemoryModel(expansion, 2))
	polynomials := func(x float64) []float64 {
		u := min(max(x/2-1, -1), 1)
		return []float64{x/2 - 1, (3*u*u - 1) / 2, (5*u*u*u - 3*u) / 2, (35*u*u*u*u - 30*u*u + 3) / 8}
	}
	m, last, want := make([]float64, expansion.Size(2)), make([]float64, 4), make([]float64, 16)
	for _, x := range []float64{1, 3.5, 9, 0.2} {
		expansion.Update(m, []float64{0, 0}, []float64{x, 99})
		for k, value := range polynomials(x) {
			want[4*k] = value
			bank.Update(want[4*k+1:4*k+4], last[k:k+1], []float64{value})
			last[k] = value
		}
		assert.InDeltaSlice(t, want, m, 1e-12)
	}
	_, err := memory.NewExpansion(bank, 3, []float64{1}, []float64{1})
	assert.ErrorContains(t, err, "the lower first")
}
